"""What capacity flows take of each line and branch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bbcm_pipeline.coopt.market import DOWN, UP, Branch, Case, Line, Route


@dataclass(frozen=True)
class Load:
    element: Line | Branch
    name: str
    period: int
    most_mw: float
    up_mw: float
    down_mw: float

    @property
    def capacity_load_mw(self) -> float:
        return max(self.up_mw, self.down_mw)


def capacity_loads(case: Case, flows_mw: Mapping[Route, float]) -> Iterator[Load]:
    """Also of the directions that are not listed, and so have no capacity."""
    for line in case.lines_both_ways:
        m, n, t, most = line
        up, down = flows_mw.get(Route(m, n, UP, t), 0.0), flows_mw.get(Route(n, m, DOWN, t), 0.0)
        yield Load(line, f"{m}>{n}", t, most, up, down)
    index = {zone: k for k, zone in enumerate(case.flow_based_zones)}
    flows = {b.period: np.zeros((2, len(index), len(index))) for b in case.branches}
    for (m, n, market, t, is_flow_based), mw in flows_mw.items():
        if is_flow_based and t in flows:
            flows[t][(0, index[m], index[n]) if market == UP else (1, index[n], index[m])] = mw
    for branch in case.branches:
        loading = np.subtract.outer(branch.ptdfs, branch.ptdfs).clip(0)
        up, down = (flows[branch.period] * loading).sum(axis=(1, 2)).round(6).tolist()
        yield Load(branch, branch.branch, branch.period, branch.ram_mw, up, down)
