"""How prices relate across borders (Market note 11) and across products."""

from collections.abc import Sequence

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.network import AREAS, BLOCK
from bbcm_pipeline.baltic.market.results import DemandCoverage, ReserveFlow
from bbcm_pipeline.core.solver.compiled import Model


def add_price_coupling(model: Model, flows: Sequence[ReserveFlow]) -> None:
    """FCR is never congested, so it gets one price."""
    model.open_border = pyo.ConstraintList()
    model.importer_pays_more = pyo.ConstraintList()
    by_key = {(f.from_area, f.to_area, f.product, f.mtu): f for f in flows}
    for (m, n, p, t), flow in by_key.items():
        back = by_key[n, m, p, t]
        if not flow.congested:
            model.open_border.add(model.price[n, p, t] <= model.price[m, p, t])
        one_way = back.flow_mw == 0 or (flow.congested and back.congested)
        if flow.flow_mw > back.flow_mw and one_way:
            model.importer_pays_more.add(model.price[n, p, t] >= model.price[m, p, t])


def forbid_price_reversal(model: Model, coverage: Sequence[DemandCoverage]) -> None:
    """Where aFRR stands in for mFRR, it earns at least the mFRR price."""
    model.no_reversal = pyo.ConstraintList()
    for row in coverage:
        if row.substituted_mw and not row.product.is_afrr:
            for area in AREAS if row.area == BLOCK else [row.area]:
                afrr = model.price[area, row.product.substitute, row.mtu]
                model.no_reversal.add(afrr >= model.price[area, row.product, row.mtu])
