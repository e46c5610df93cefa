"""The baseline: the POF's equations as printed, handed to SCIP.

It shares only the input records with the product, and follows docs/explanation/market-rules.md
where the POF is silent. It leaves out one reading: that a product with a local minimum covers
itself first.
"""

import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from pyscipopt import Model, quicksum

from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.network import (
    AREAS,
    BALTIC_DIRECTIONS,
    BLOCK,
    PERIMETERS,
    Direction,
)
from bbcm_pipeline.baltic.market.products import DOWN, UP, Product, Resource


@dataclass(frozen=True)
class BaselineResult:
    # The steps that got a result: four scarcity totals, then the objective.
    totals: tuple[float, ...]
    bound: float | None
    seconds: float


def solve_baseline(
    auction: AuctionInput, seconds: float, good_enough: float | None = None, gap: float = 1e-4
) -> BaselineResult:
    """The last step stops as soon as its objective is `good_enough`."""
    began = time.monotonic()
    formulation = _Formulation(auction)
    scip, totals, bound = formulation.scip, [], None
    for step, goal in enumerate(formulation.steps):
        is_last = step == len(formulation.steps) - 1
        scip.setObjective(quicksum(goal))
        scip.setParam("limits/time", max(0.0, seconds - (time.monotonic() - began)))
        if is_last and good_enough is not None:
            scip.setParam("limits/primal", good_enough)
        elif is_last:
            scip.setParam("limits/gap", gap)
        scip.optimize()
        if not scip.getNSols():
            break
        totals.append(scip.getObjVal() if is_last else round(scip.getObjVal(), 4))
        bound = scip.getDualbound() if is_last else None
        scip.freeTransform()
        if goal:
            scip.addCons(quicksum(goal) <= totals[-1] + (1e-6 if totals[-1] else 0))
    return BaselineResult(tuple(totals), bound, time.monotonic() - began)


class _Formulation:
    def __init__(self, auction: AuctionInput) -> None:
        self.auction, self.scip = auction, Model()
        self.scip.hideOutput()
        # The NLP heuristics of PySCIPOpt's wheel crash on full-size days. The squares are
        # still exact, through SCIP's own cuts.
        self.scip.setParam("nlp/disable", True)
        self.hours = auction.day.mtu_minutes / 60
        self.steps: list[list[Any]] = [[], [], [], [], []]
        self.supply: dict[tuple[str, Product, int], list[Any]] = defaultdict(list)
        self._sell_orders()
        for t in auction.day.mtus:
            flows = self._balances(t) if t in auction.demand_mtus else {}
            self._energy_and_capacity(t, flows)

    def _sell_orders(self) -> None:
        add, q, u = self.scip.addCons, {}, {}
        links: dict[object, list[Bid]] = defaultdict(list)
        for o in self.auction.bids:
            links[o.bsp, o.link_id or o.key].append(o)
            for offer in o.offers:
                t = offer.mtu
                q[o.key, t], u[o.key, t] = self.scip.addVar(), self.scip.addVar(vtype="B")
                least = offer.min_quantity_mw if o.divisible else offer.quantity_mw
                add(least * u[o.key, t] <= q[o.key, t])
                add(q[o.key, t] <= offer.quantity_mw * u[o.key, t])
                if o.block and offer is not o.offers[0]:
                    add(q[o.key, t] == q[o.key, o.offers[0].mtu])
                self.supply[o.area, o.product, t].append(q[o.key, t])
                self.steps[4].append(self.hours * float(offer.price_eur_mw_h) * q[o.key, t])
                if o.resource is Resource.BACKUP:
                    self.steps[2].append(q[o.key, t])

        groups = defaultdict(list)
        for pair in links.values():
            first, mtus = pair[0], [offer.mtu for offer in pair[0].offers]
            for t in mtus:
                for other in pair[1:]:
                    add(q[other.key, t] == q[first.key, t])
                    add(u[other.key, t] == u[first.key, t])
                for group in {o.exclusive_group for o in pair} - {None}:
                    groups[first.bsp, group, t].append(u[first.key, t])
            rests = all(
                any(
                    (x.min_quantity_mw if o.divisible else x.quantity_mw) > 1
                    for o, x in zip(pair, offers, strict=True)
                )
                for offers in zip(*(o.offers for o in pair), strict=True)
            )
            for o in pair:
                self._durations(o, {t: u[o.key, t] for t in mtus}, rests)
        for flags in groups.values():
            add(quicksum(flags) <= 1)

    def _durations(self, o: Bid, u: dict[int, Any], rests: bool) -> None:
        for t in u:
            if most := o.max_duration_mtus:
                self.scip.addCons(quicksum(u[s] for s in u if t <= s <= t + most) <= most)
            for s in u if rests and o.resting_mtus else ():
                if t + 2 <= s <= t + o.resting_mtus:
                    self.scip.addCons(u[s] <= 1 - (u[t] - u.get(t + 1, 0)))

    def _balances(self, t: int) -> dict[tuple[Direction, Product], Any]:
        add, products = self.scip.addCons, self.auction.auction.products
        f = {(d, p): self.scip.addVar() for d in BALTIC_DIRECTIONS for p in products}
        s = {
            (n, p): self.scip.addVar() for n in PERIMETERS for p in products if p is not Product.FCR
        }
        self.steps[1] += [given for (_, p), given in s.items() if not p.is_afrr]
        for p in products:
            for n in PERIMETERS:
                demand = self.auction.demand_of(n, p, t)
                c = self.scip.addVar(ub=demand.quantity_mw)
                self.steps[0].append(c)
                areas = AREAS if n == BLOCK else [n]
                local = quicksum(q for area in areas for q in self.supply[area, p, t])
                inflow = quicksum(f[d, p] for d in BALTIC_DIRECTIONS if d.sink == n)
                if p is Product.FCR:
                    leaving = quicksum(f[d, p] for d in BALTIC_DIRECTIONS if d.source == n)
                else:
                    leaving = s[n, p] - s[n, p.substitute]
                add(local + inflow - leaving + c >= demand.quantity_mw)
                for mw, of_total in ((demand.min_local_mw, False), (demand.min_local_frr_mw, True)):
                    if mw:
                        self.steps[0].append(short := self.scip.addVar())
                        beside = (
                            q for a in areas if of_total for q in self.supply[a, p.substitute, t]
                        )
                        add(local + quicksum(beside) + short >= mw)
            for d in BALTIC_DIRECTIONS if p is not Product.FCR else ():
                others = (
                    f[k, p] for k in BALTIC_DIRECTIONS if k.sink == d.source and k != d.reverse
                )
                add(f[d, p] <= quicksum(self.supply[d.source, p, t]) + quicksum(others))
        return f

    def _energy_and_capacity(self, t: int, f: dict[tuple[Direction, Product], Any]) -> None:
        add, cost = self.scip.addCons, self.steps[4]
        directions = [Direction(n.from_zone, n.to_zone) for n in self.auction.ntc if n.mtu == t]
        energy = {d: self.scip.addVar(ub=self.auction.czc(d, t).ntc_mw) for d in directions}
        for curve in (curve for curve in self.auction.forecast if curve.mtu == t):
            shift, square = self.scip.addVar(lb=None), self.scip.addVar()
            exports = quicksum(e for d, e in energy.items() if d.source == curve.zone)
            imports = quicksum(e for d, e in energy.items() if d.sink == curve.zone)
            add((curve.net_position_mw or 0) + shift == exports - imports)
            if curve.alpha:
                add(square >= curve.alpha / 2 * shift * shift)
            cost.append(self.hours * (curve.price_eur_mwh * shift + square))
        for d in directions:
            czc, allocated = self.auction.czc(d, t), self.scip.addVar()
            cost.append(self.hours * czc.energy_markup_eur_mwh * energy[d])
            cost.append(self.hours * czc.reserve_markup_eur_mwh * allocated)
            for way, products in (
                ((d, UP), (d.reverse, DOWN)) if f and d in BALTIC_DIRECTIONS else ()
            ):
                use = quicksum(f[way, p] for p in products)
                delta = self.scip.addVar(ub=czc.second_limit_mw - czc.first_limit_mw)
                self.steps[3].append(delta)
                add(use + energy[d] <= czc.ntc_mw)
                add(use <= czc.first_limit_mw + delta)
                add(use <= allocated)
