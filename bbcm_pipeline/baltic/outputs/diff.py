"""What differs between two results of an auction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bbcm_pipeline.baltic.pipeline.publication import FIRM_BIDS
from bbcm_pipeline.baltic.settlement.amounts import changed_amounts
from bbcm_pipeline.baltic.settlement.correction_causes import Making, differences
from bbcm_pipeline.baltic.tables import listing
from bbcm_pipeline.baltic.tables.results import BID_RESULTS, CLEARING_PRICES
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.steps.publication import is_same_result
from bbcm_pipeline.core.warehouse.rows import RowsOf, rows_of
from bbcm_pipeline.core.warehouse.table import Table

# Neighbouring MTUs with the same change are one row.
_RUNS = """
    SELECT {keys}, min(mtu) AS first, max(mtu) AS last, old, new
    FROM (
        SELECT *, mtu - row_number() OVER (PARTITION BY {keys}, old, new ORDER BY mtu) AS run
        FROM (
            SELECT {keys}, mtu, {old} AS old, {new} AS new
            FROM before FULL JOIN after USING ({keys}, mtu)
        )
        WHERE old IS DISTINCT FROM new
    )
    GROUP BY {keys}, old, new, run ORDER BY {keys}, first
"""


@dataclass(frozen=True)
class Difference:
    causes: Sequence[str]
    # A sentence for each valid bid that came, went or changed.
    bids: Sequence[str]
    # Area, product, MTUs, and the price before and after.
    prices: Sequence[Sequence[object]]
    # BSP, bid, area, product, MTUs, and the MW before and after.
    awards: Sequence[Sequence[object]]
    # Type of party, party, the EUR before and after, and the change.
    amounts: Sequence[Sequence[object]]
    # The names of the other tables that differ.
    others: Sequence[str]


def difference(old: RowsOf | None, new: RowsOf) -> Difference:
    """Without `old`, everything is new."""
    before = old or (lambda table: rows_of(table, [], {}))
    amounts = changed_amounts([before], new)
    others = [table for table in listing.RESULT if table is not CLEARING_PRICES and old]
    with empty_database() as con:

        def runs(table: Table, keys: str, value: str) -> list[Sequence[object]]:
            con.register("before", before(table))
            con.register("after", new(table))
            return _runs(con, keys, value)

        return Difference(
            list(differences(Making.of(old), Making.of(new))) if old else [],
            FIRM_BIDS.differing(old, new) if old else [],
            runs(CLEARING_PRICES, "area, product", "{}.price_eur_mw_h"),
            runs(BID_RESULTS, "bsp, bid_id, area, product", "coalesce({}.accepted_mw, 0)"),
            [(*party, was, now, now - was) for party, (was, now) in amounts.items()],
            [t.name for t in others if not is_same_result(t, before(t), new(t))],
        )


def _runs(con: Connection, keys: str, value: str) -> list[Sequence[object]]:
    query = _RUNS.format(keys=keys, old=value.format("before"), new=value.format("after"))
    found: list[Any] = con.sql(query).fetchall()
    return [
        (*own, str(first) if first == last else f"{first}-{last}", old, new)
        for *own, first, last, old, new in found
    ]
