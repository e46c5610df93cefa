"""A bid's maximum and resting durations (POF 3.2), held against the MTUs that it won."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from bbcm_pipeline.baltic.results.records import Bundle


class Breach(NamedTuple):
    rule: str
    from_mtu: int
    message: str


def runs_of(mtus: Sequence[int]) -> list[range]:
    """Sorted MTUs as stretches without a gap."""
    runs: list[range] = []
    for t in mtus:
        runs.append(range(runs.pop().start if runs and runs[-1].stop == t else t, t + 1))
    return runs


def broken_durations(bundle: Bundle, accepted: Sequence[int]) -> Iterator[Breach]:
    """What the bundle would break if it were accepted in these MTUs."""
    runs = runs_of(accepted)
    for run in runs:
        if len(run) > (most := bundle.max_duration_mtus or len(run)):
            message = f"it runs for {len(run)} MTUs, and may run for {most}."
            yield Breach("max_duration", run.start, message)
    for earlier, later in pairwise(runs):
        if (pause := later.start - earlier.stop) < (bundle.resting_mtus or 0):
            message = f"it pauses for {pause} MTU(s), and needs {bundle.resting_mtus}."
            yield Breach("resting", earlier.stop, message)
