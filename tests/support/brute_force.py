"""Try every selection of a tiny book, and solve the POF's rows as printed for each.

It shares no code with the product's model or solver layer. Alpha must be 0.
"""

from collections import Counter
from itertools import product as combinations

import numpy as np
from scipy.optimize import linprog

from tests.support.auctions import AREAS, DIRECTIONS
from tests.support.rules import minimum, partners, selection_is_allowed

SUBSTITUTE = {
    "aFRR_up": "mFRR_up",
    "mFRR_up": "aFRR_up",
    "aFRR_down": "mFRR_down",
    "mFRR_down": "aFRR_down",
}


def decisions(auction):
    """The sets of (bid, MTU) that are switched on or off together."""
    found = {}
    for bid in auction.bids:
        pair = partners(auction, bid)
        mtus = [offer.mtu for offer in bid.offers]
        for span in [mtus] if any(b.block for b in pair) else [[t] for t in mtus]:
            limited = any(b.exclusive_group or b.max_duration_mtus for b in pair)
            if limited or minimum(auction, bid, span[0]):
                found[frozenset((b.key, t) for b in pair for t in span)] = None
    return list(found)


def optimum(auction):
    """The five steps' totals, and then the accepted and the shared volume."""
    switches = decisions(auction)
    switched = frozenset().union(*switches)
    problems = []
    for choice in combinations([False, True], repeat=len(switches)):
        on = frozenset().union(*(s for s, chosen in zip(switches, choice, strict=True) if chosen))
        if selection_is_allowed(auction, on):
            problems.append(_Problem(auction, on, switched - on))
    totals = []
    for step in range(7):
        values = [problem.minimise(step) for problem in problems]
        totals.append(min(values))
        problems = [p for p, v in zip(problems, values, strict=True) if v < totals[-1] + 1e-4]
    return totals


class _Problem:
    def __init__(self, auction, on, off):
        self.bounds, self.rows, self.constant = {}, [], 0.0
        self.goals = [Counter() for _ in range(7)]
        hours = auction.day.mtu_minutes / 60
        supply = self._bids(auction, on, off, hours)
        for t in sorted({d.mtu for d in auction.demand}):
            for p in auction.auction.products:
                self._balances(auction, supply, p, t)
            if auction.auction == "FRR":
                self._borders(auction, t, hours)

    def var(self, key, upper=None, lower=0):
        self.bounds[key] = lower, upper
        return key

    def at_least(self, plus, minus, value):
        row = Counter(plus)
        row.subtract(minus)
        self.rows.append((row, value))

    def _bids(self, auction, on, off, hours):
        supply = {}
        for bid in auction.bids:
            for offer in bid.offers:
                key = bid.key, offer.mtu
                low = minimum(auction, bid, offer.mtu) if key in on else 0
                q = self.var(key, 0 if key in off else offer.quantity_mw, low)
                supply.setdefault((bid.area, bid.product, offer.mtu), []).append(q)
                self.goals[2][q] = bid.resource == "backup"
                self.goals[4][q] = hours * float(offer.price_eur_mw_h)
                self.goals[5][q] = 1
                same = [(other.key, offer.mtu) for other in partners(auction, bid)]
                same += [(bid.key, o.mtu) for o in bid.offers if bid.block]
                for other in same:
                    self.at_least([q], [other], 0)
        return supply

    def _balances(self, auction, supply, p, t):
        for m, n in DIRECTIONS:
            self.goals[6][self.var(("f", m, n, p, t))] = 1
            others = [("f", k, m, p, t) for k, to in DIRECTIONS if to == m and k != n]
            if p != "FCR":
                self.at_least(supply.get((m, p, t), []) + others, [("f", m, n, p, t)], 0)
        for n in (*AREAS, "BALTIC"):
            rows = [d for d in auction.demand if (d.area, d.product, d.mtu) == (n, p, t)]
            demand = sum(d.quantity_mw for d in rows)
            c = self.var(("c", n, p, t), demand)
            self.goals[0][c] = 1
            local, beside = (
                [q for a in AREAS if n in (a, "BALTIC") for q in supply.get((a, own, t), [])]
                for own in (p, SUBSTITUTE.get(p))
            )
            inflow = [("f", m, n, p, t) for m, to in DIRECTIONS if to == n]
            for name, volumes in (("min_local_mw", local), ("min_local_frr_mw", local + beside)):
                if mw := sum(getattr(d, name) for d in rows):
                    self.goals[0][short := self.var((name, n, p, t))] = 1
                    self.at_least([*volumes, short], [], mw)
            if p == "FCR":
                outflow = [("f", n, m, p, t) for source, m in DIRECTIONS if source == n]
                self.at_least([*local, *inflow, c], outflow, demand)
                continue
            given = self.var(("s", n, p, t))
            self.goals[1][given] = p.startswith("m")
            self.at_least([*local, *inflow, c, ("s", n, SUBSTITUTE[p], t)], [given], demand)

    def _borders(self, auction, t, hours):
        curves = {curve.zone: curve for curve in auction.forecast if curve.mtu == t}
        self.constant -= hours * sum(c.price_eur_mwh * c.net_position_mw for c in curves.values())
        for row, markup in zip(auction.ntc, auction.markups, strict=True):
            if row.mtu != t:
                continue
            m, n = row.from_zone, row.to_zone
            energy, allocated = self.var(("e", m, n, t)), self.var(("a", m, n, t))
            self.goals[4][energy] = hours * (curves[m].price_eur_mwh - curves[n].price_eur_mwh)
            charged = energy if auction.settings.czc.markup_mode == "energy_tariff" else allocated
            self.goals[4][charged] += hours * markup.markup_eur_mwh
            for sense, ends in (("up", (m, n)), ("down", (n, m))):
                use = [("f", *ends, f"{kind}_{sense}", t) for kind in ("aFRR", "mFRR")]
                delta = self.var(("d", m, n, sense, t), 0.2 * row.ntc_mw)
                self.goals[3][delta] = 1
                self.at_least([], [*use, energy], -row.ntc_mw)
                self.at_least([delta], use, -0.5 * row.ntc_mw)
                self.at_least([allocated], use, 0)

    def minimise(self, step):
        def vector(terms):
            return [float(terms.get(key, 0)) for key in self.bounds]

        matrix = -np.array([vector(row) for row, _ in self.rows])
        limits = [-value for _, value in self.rows]
        result = linprog(
            vector(self.goals[step]),
            matrix,
            limits,
            bounds=list(self.bounds.values()),
            options={"presolve": False},
        )
        if result.status == 2:
            return np.inf
        assert result.success
        self.rows.append(({k: -float(v) for k, v in self.goals[step].items()}, -result.fun - 2e-7))
        return result.fun + (self.constant if step == 4 else 0)
