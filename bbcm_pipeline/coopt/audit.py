"""An independent check of one case's tables. It shares no code with the clearing or the prices.

Under A1 it proves a competitive equilibrium: at the prices, no divisible order or link could gain
more, and the network could earn no more rent.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from bbcm_pipeline.core.linear_programs import Floats, minimise
from bbcm_pipeline.core.quality.rules import Finding, Rule
from bbcm_pipeline.core.sql import Connection

_VIEWS = """
    WITH orders AS (
        SELECT o.*, price_eur, if(side = 'sell', 1, -1) AS sign,
            sign * (price_eur - limit_eur)::DOUBLE AS margin, scenario || ' ' || order_id AS name,
            scenario || coalesce(' link ' || link_id, ' order ' || order_id) AS owner
        FROM coopt_orders o LEFT JOIN coopt_prices USING (scenario, zone, market, period)
    ),
    -- What a zone sells beyond what it buys, and sends away by no listed flow.
    leftovers AS (
        SELECT scenario, zone, market, period, sum(mw) AS mw
        FROM (
            SELECT scenario, zone, market, period, sign * accepted_mw AS mw FROM orders
            UNION ALL SELECT scenario, from_zone, market, period, -flow_mw FROM coopt_flows
            UNION ALL SELECT scenario, to_zone, market, period, flow_mw FROM coopt_flows
        )
        GROUP BY ALL
    ),
    ptdfs AS (
        SELECT scenario, branch, period, key AS zone, value::DOUBLE AS ptdf
        FROM coopt_branches, json_each(ptdfs)
    ),
    domain AS (SELECT DISTINCT zone FROM audited_zones),
    -- Down capacity loads the network against the way that it is sent.
    loads AS (
        SELECT *, if(market = 'down', to_zone, from_zone) AS a,
            if(market = 'down', from_zone, to_zone) AS b
        FROM coopt_flows
    ),
    equilibria AS (FROM coopt_summary WHERE scenario = 'A1' AND objective = 'welfare')
"""
# Each query gives the place and the size of every breach.
_CHECKS = {
    "quantity": (
        "the MW accepted are not what the order allows",
        """SELECT name, accepted_mw FROM orders
        WHERE accepted_mw NOT BETWEEN -1e-6 AND quantity_mw + 1e-6
            OR NOT divisible AND accepted_mw BETWEEN 1e-6 AND quantity_mw - 1e-6""",
    ),
    "link": (
        "its acceptance ratios add up to",
        """SELECT owner, sum(accepted_mw / quantity_mw) AS total FROM orders
        WHERE quantity_mw > 0 GROUP BY ALL HAVING total > 1 + 1e-5""",
    ),
    "balance": (
        "supply, demand and exchanges differ by MW",
        """SELECT concat_ws(' ', scenario, market, period,
            if(market = 'energy' AND zone IN (FROM domain), 'the flow-based zones', zone)),
            sum(mw) AS excess
        FROM leftovers GROUP BY ALL HAVING abs(excess) > 1e-4""",
    ),
    "line": (
        "its capacity is passed by MW",
        """SELECT concat_ws(' ', scenario, a || '>' || b, period),
            energy + greatest(up, down) - coalesce(capacity_mw, 0) AS excess
        FROM (
            SELECT scenario, a, b, period,
                coalesce(sum(mw) FILTER (market = 'energy'), 0) AS energy,
                coalesce(sum(mw) FILTER (market = 'up'), 0) AS up,
                coalesce(sum(mw) FILTER (market = 'down'), 0) AS down
            FROM (
                SELECT scenario, a, b, period, market, flow_mw AS mw FROM loads WHERE NOT flow_based
                UNION ALL
                SELECT scenario, b, a, period, market, -flow_mw FROM loads WHERE market = 'energy'
            )
            GROUP BY ALL
        )
        LEFT JOIN (SELECT *, from_zone AS a, to_zone AS b FROM coopt_czc)
            USING (scenario, a, b, period)
        WHERE excess > 1e-4""",
    ),
    "branch": (
        "its margin is passed by MW, under O3",
        """SELECT concat_ws(' ', scenario, branch, period),
            coalesce(energy, 0) + coalesce(capacity, 0) - ram_mw AS excess
        FROM coopt_branches
        LEFT JOIN (
            SELECT scenario, branch, period, sum(ptdf * mw) AS energy
            FROM ptdfs JOIN leftovers USING (scenario, zone, period)
            WHERE market = 'energy' GROUP BY ALL
        ) USING (scenario, branch, period)
        LEFT JOIN (
            SELECT scenario, branch, period, market,
                sum(greatest(x.ptdf - y.ptdf, 0) * flow_mw) AS capacity
            FROM loads
            JOIN (SELECT *, zone AS a FROM ptdfs) x USING (scenario, period, a)
            JOIN (SELECT *, zone AS b FROM ptdfs) y USING (scenario, branch, period, b)
            WHERE flow_based GROUP BY ALL
        ) USING (scenario, branch, period)
        WHERE excess > 1e-4""",
    ),
    "no_loss": (
        "it is accepted without a price, or loses EUR for each MW",
        """SELECT name, -margin FROM orders
        WHERE accepted_mw > 1e-6 AND NOT coalesce(margin > -1e-4, false)""",
    ),
    "welfare": (
        "the reported figure is off by EUR",
        """SELECT scenario, welfare_eur - total AS excess FROM coopt_summary JOIN (
            SELECT scenario, -sum(sign * limit_eur * accepted_mw) AS total, sum(accepted_mw) AS mw
            FROM orders GROUP BY ALL
        ) USING (scenario) WHERE abs(excess) > 0.004 + 5e-7 * mw""",
    ),
    "equilibrium_of_orders": (
        "it would gain EUR by choosing freely",
        """SELECT owner, greatest(max(margin * quantity_mw), 0) - sum(margin * accepted_mw) AS more
        FROM orders SEMI JOIN equilibria USING (scenario) GROUP BY owner
        HAVING bool_and(divisible) AND more > 1e-4 * sum(quantity_mw)""",
    ),
}
RULE = Rule(
    "verify", f"Each result keeps every rule: {', '.join(_CHECKS)}, equilibrium_of_network."
)


def audit(con: Connection, flow_based_zones: tuple[str, ...]) -> list[Finding]:
    """`con` holds one case."""
    con.execute(
        "CREATE OR REPLACE TEMP TABLE audited_zones AS SELECT unnest(?::VARCHAR[]) AS zone",
        [list(flow_based_zones)],
    )
    faults = [
        Finding(rule, place, None, "", f"{message}: {size}.")
        for rule, (message, query) in _CHECKS.items()
        for place, size in con.sql(f"{_VIEWS} {query}").fetchall()
    ]
    return [*faults, *_network_equilibrium(con, flow_based_zones)]


def _network_equilibrium(con: Connection, zones: tuple[str, ...]) -> Iterator[Finding]:
    def by_period(table: str, columns: str) -> dict[int, list[Any]]:
        rows = defaultdict(list)
        query = (
            f"{_VIEWS} SELECT period, {columns} FROM {table} SEMI JOIN equilibria USING (scenario)"
        )
        for period, *row in con.sql(query).fetchall():
            rows[period].append(tuple(row))
        return rows

    prices = by_period("coopt_prices", "zone, market, price_eur::DOUBLE")
    lines = by_period("coopt_czc", "from_zone, to_zone, capacity_mw")
    branches = by_period("coopt_branches", "ram_mw, ptdfs")
    for t, rent, mw in con.sql(f"""{_VIEWS}
        SELECT period, coalesce(-sum(sign * price_eur * accepted_mw), 0), sum(quantity_mw)
        FROM orders SEMI JOIN equilibria USING (scenario) GROUP BY period
    """).fetchall():
        price = {(zone, market): eur for zone, market, eur in prices[t]}
        more = _most_rent(price, lines[t], branches[t], zones, mw) - rent
        if more > 1e-3 + 2e-6 * mw * max(len(zones) ** 2, len(lines[t]), 1):
            message = f"at these prices, other flows would earn {more:.2f} EUR more rent."
            yield Finding("equilibrium_of_network", f"A1 period {t}", None, "", message)


def _most_rent(
    price: dict[Any, Any],
    lines: list[Any],
    branches: list[Any],
    zones: tuple[str, ...],
    most: float,
) -> float:
    """Energy through the domain is written as trades between pairs, which may relieve a branch."""
    capacity = {(n, m): 0.0 for m, n, _ in lines} | {(m, n): mw for m, n, mw in lines}
    routes = [(*pair, False) for pair in capacity] + [(*p, True) for p in permutations(zones, 2)]
    ptdfs = [json.loads(text) for _, text in branches]
    limits = np.array([*capacity.values(), *(ram for ram, _ in branches)])

    def load(m: str, n: str, is_flow_based: bool) -> Floats:
        on_lines = [0 if is_flow_based else (d == (m, n)) - (d == (n, m)) for d in capacity]
        return np.array(on_lines + [(f[m] - f[n]) if is_flow_based else 0 for f in ptdfs], float)

    gains, columns = [], []
    for m, n, is_flow_based in routes:
        signed = load(m, n, is_flow_based)
        rows = {
            "energy": (signed, signed),
            "up": (signed.clip(0), 0 * signed),
            "down": (0 * signed, (-signed).clip(0)),
        }
        for market, both in rows.items():
            if (m, market) in price and (n, market) in price:
                gains.append(price[n, market] - price[m, market])
                columns.append(np.concatenate(both))
    if not gains:
        return 0.0
    cost = -np.array(gains)
    limited = {"A_ub": np.array(columns).T, "b_ub": np.tile(limits, 2)} if len(limits) else {}
    return -float(minimise(cost, 0 * cost, 0 * cost + most, **limited).fun)
