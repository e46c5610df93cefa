"""An independent check of one day's tables. It shares no code with the clearing or the pricing."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bbcm_pipeline.core.linear_programs import minimise
from bbcm_pipeline.core.quality.rules import Finding, Rule
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.eac.market.products import EacSection

_VIEWS = """
    WITH orders AS (
        SELECT *, acceptance_ratio AS ratio, acceptance_ratio * quantity_mw AS mw,
            date_diff('minute', start_utc, end_utc) / 60 AS hours,
            side || ' order ' || if(product_id IS NULL, order_id,
                min(order_id) OVER (PARTITION BY basket_id, product_id)) AS name,
            product || ' from ' || start_utc AS market,
            mw * hours * (coalesce(price_gbp_mw_h, 0) - limit_gbp_mw_h) AS surplus,
            dense_rank() OVER (ORDER BY product, start_utc, end_utc) - 1 AS k
        FROM eac_order_results
        LEFT JOIN eac_prices USING (delivery_day, product, start_utc, end_utc)
    ),
    sells AS (FROM orders WHERE side = 'sell'),
    buys AS (FROM orders WHERE side = 'buy'),
    whole AS (
        SELECT DISTINCT name, order_type, basket_id, family, unit, start_utc, end_utc, ratio
        FROM sells
    ),
    parents AS (FROM whole WHERE order_type = 'parent')
"""
# Each query gives the place and the size of every breach.
_CHECKS = {
    "ratio": (
        "a ratio is outside what the order's type allows, or differs by product (rules 1 and 2)",
        """SELECT name, max(ratio) FROM orders GROUP BY name
        HAVING min(ratio) != max(ratio) OR min(ratio) < 0 OR max(ratio) > 1
            OR bool_or(order_type = 'parent' AND ratio NOT IN (0, 1))""",
    ),
    "substitutable": (
        "the ratios of a family add up to more than 1 (rule 3, and 5.2)",
        """SELECT 'basket ' || basket_id, sum(ratio) AS total FROM whole
        WHERE order_type = 'substitutable_child' GROUP BY ALL HAVING total > 1 + 1e-6
        UNION ALL
        SELECT 'buy family ' || family, sum(ratio) AS total FROM buys
        WHERE family IS NOT NULL GROUP BY ALL HAVING total > 1 + 1e-6""",
    ),
    "parent": (
        "an order is accepted, and a parent of its basket or loop is not (rules 4 and 5)",
        """SELECT name, ratio FROM whole
        WHERE ratio > 0 AND family IN (SELECT family FROM parents WHERE ratio = 0)""",
    ),
    "exclusive": (
        "baskets of one unit overlap (rule 6)",
        """SELECT 'baskets ' || a.basket_id || ' and ' || b.basket_id, 2
        FROM (FROM parents WHERE ratio > 0) a JOIN (FROM parents WHERE ratio > 0) b USING (unit)
        WHERE a.basket_id < b.basket_id AND a.start_utc < b.end_utc AND b.start_utc < a.end_utc""",
    ),
    "surplus": (
        "it loses GBP (rules 7 and 8)",
        """SELECT name, sum(surplus) AS gbp FROM sells WHERE order_type != 'parent'
        GROUP BY ALL HAVING gbp < -1e-3 - 2e-6 * sum(mw * hours)
        UNION ALL
        SELECT 'the family of basket ' || family, sum(surplus) AS gbp FROM sells
        GROUP BY ALL HAVING gbp < -1e-3 - 2e-6 * sum(mw * hours)""",
    ),
    "paradox": (
        "it pays above its price, which it forbids (5.3)",
        """SELECT name, price_gbp_mw_h - limit_gbp_mw_h AS excess FROM buys
        WHERE NOT may_be_paradoxical AND (ratio > 0 OR accepted_mw > 0) AND excess > 0""",
    ),
    "balance": (
        "the MW sold, bought and reported differ",
        """SELECT any_value(market), greatest(
            abs(sum(if(side = 'sell', mw, -mw))), abs(sum(if(side = 'sell', 1, -1) * accepted_mw)),
            abs(sum((side = 'sell')::INT * accepted_mw) - coalesce(any_value(cleared_mw), -1))
        ) AS excess FROM orders GROUP BY k HAVING excess > 1e-3""",
    ),
    "rounding": (
        "the award is not its rounded volume (8.2)",
        """SELECT name, accepted_mw FROM orders WHERE accepted_mw < 0 OR side = 'sell'
        AND accepted_mw != floor(mw + if(order_type = 'substitutable_child', 0, 0.5) + 1e-6)""",
    ),
    "price": (
        "the price is out of bounds, or is not there exactly where there is trade (7.3)",
        """SELECT any_value(market), any_value(price_gbp_mw_h) AS price FROM orders GROUP BY k
        HAVING (price IS NULL) != (coalesce(sum(mw) FILTER (side = 'sell'), 0) = 0)
            OR price::DOUBLE NOT BETWEEN {floor} - 1e-9 AND {cap} + 1e-9""",
    ),
    "totals": (
        "the reported figure is off by GBP",
        """FROM (
            SELECT unnest(['welfare_gbp', 'procurement_cost_gbp', 'eac_payments', 'bound_gbp']),
                unnest([
                    welfare_gbp - welfare, procurement_cost_gbp - cost,
                    (SELECT coalesce(sum(amount_gbp), 0) FROM eac_payments) - cost,
                    least(bound_gbp - welfare_gbp, 0)
                ]) AS excess
            FROM eac_summary, (
                SELECT coalesce(sum(if(side = 'buy', 1, -1) * mw * hours * limit_gbp_mw_h), 0),
                    coalesce(sum((side = 'sell')::INT * accepted_mw * hours * price_gbp_mw_h), 0)
                FROM orders
            ) t(welfare, cost)
        ) WHERE abs(excess) > 0.004""",
    ),
}
RULE = Rule("verify", f"The result keeps every rule: {', '.join(_CHECKS)}, least_cost.")


def audit(con: Connection, settings: EacSection) -> list[Finding]:
    """`con` holds one day."""
    bounds = {"floor": settings.price_floor_gbp_mw_h, "cap": settings.price_cap_gbp_mw_h}
    faults = [
        Finding(rule, place, None, "", f"{message}: {size}.")
        for rule, (message, query) in _CHECKS.items()
        for place, size in con.sql(f"{_VIEWS} {query.format_map(bounds)}").fetchall()
    ]
    return faults or list(_least_cost(con, **bounds))


def _least_cost(con: Connection, floor: float, cap: float) -> Iterator[Finding]:
    """7.2: within the penny below each price, there must be prices of the least cost."""
    markets = con.sql(f"""{_VIEWS}
        SELECT coalesce(sum(mw * hours) FILTER (side = 'sell'), 0),
            least({cap}, min(limit_gbp_mw_h) FILTER (NOT may_be_paradoxical AND ratio > 0)),
            coalesce(any_value(price_gbp_mw_h), {floor})
        FROM orders GROUP BY k ORDER BY k
    """).fetchall()
    terms = con.sql(f"""{_VIEWS}
        SELECT dense_rank() OVER (ORDER BY claim) - 1, k,
            mw * hours / sum(mw * hours) OVER (PARTITION BY claim), limit_gbp_mw_h
        FROM (
            SELECT *, unnest(['family ' || family, if(order_type = 'parent', NULL, name)]) AS claim
            FROM sells WHERE mw > 0
        )
        WHERE claim IS NOT NULL
    """).fetchall()
    if not terms:
        return
    volume, highest, price = np.array(markets, dtype=float).T
    rows, columns, weight, asked = np.array(terms, dtype=float).T
    rows = rows.astype(int)
    matrix = sparse.csr_array((weight, (rows, columns.astype(int))), (rows.max() + 1, len(price)))
    claims = {"A_ub": -matrix, "b_ub": -np.bincount(rows, weight * asked)}
    least = minimise(volume, 0 * price + floor, highest, **claims).fun
    near = minimise(volume, np.maximum(price - 0.01 + 5e-7, floor), highest, **claims).fun
    if near - least > 2e-7 * volume[volume > 0].min() + 1e-12 * np.abs(volume * price).sum():
        message = f"other prices cost at least {near - least:.2f} GBP less (7.2)."
        yield Finding("least_cost", "eac_prices", None, "", message)
