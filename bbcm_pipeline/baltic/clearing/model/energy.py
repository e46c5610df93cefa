"""The day-ahead proxy, by which the energy market values CZC (POF 5 and 6.3)."""

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import DIRECTIONS, ZONES, Direction
from bbcm_pipeline.core.solver.compiled import Model


def add_energy_market(model: Model, auction: AuctionInput) -> None:
    given = {(curve.zone, curve.mtu): curve for curve in auction.forecast}
    curves = {(n, t): given[n, t] for t in auction.day.mtus for n in ZONES if (n, t) in given}
    ntc = {
        (*d, t): auction.czc(d, t).ntc_mw
        for t in auction.day.mtus
        for d in DIRECTIONS
        if (d.source, t) in curves and (d.sink, t) in curves
    }
    model.energy_flow = pyo.Var(list(ntc), bounds=lambda _, m, n, t: (0, ntc[m, n, t]))
    # v - V, the change of a zone's net position.
    model.shift = pyo.Var(list(curves))

    # POF 6.3: the net position is what flows out less what flows in.
    model.energy_balance = pyo.ConstraintList()
    for (n, t), curve in curves.items():
        out = [d for d in DIRECTIONS if d.source == n and (*d, t) in ntc]
        reference = curve.net_position_mw or 0.0
        exports = sum(model.energy_flow[*d, t] - model.energy_flow[*d.reverse, t] for d in out)
        model.energy_balance.add(reference + model.shift[n, t] == exports)
        model.shift[n, t].setlb(-sum(ntc[*d.reverse, t] for d in out) - reference)
        model.shift[n, t].setub(sum(ntc[*d, t] for d in out) - reference)

    # POF 5 prints the first sum with the sign of a gain. It is a cost.
    model.energy_cost = pyo.Expression(
        expr=pyo.quicksum(
            curve.price_eur_mwh * model.shift[key] + curve.alpha / 2 * model.shift[key] ** 2
            for key, curve in curves.items()
        )
        + pyo.quicksum(
            auction.czc(Direction(m, n), t).energy_markup_eur_mwh * flow
            for (m, n, t), flow in model.energy_flow.items()
        )
    )
