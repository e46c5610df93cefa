"""From staged rows to demand."""

from collections import defaultdict
from collections.abc import Sequence

from bbcm_pipeline.baltic.inputs import periods
from bbcm_pipeline.baltic.inputs.kinds import TOTAL_FRR
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Requirement
from bbcm_pipeline.baltic.market.network import PERIMETERS
from bbcm_pipeline.baltic.market.products import Auction, Product
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection

_ROW_RULES = (
    HAS_ROWS,
    READABLE,
    Rule(
        "unknown_code",
        "Area and product are known.",
        expect.known("area", PERIMETERS, "an area"),
        expect.known("product", (*Product, *TOTAL_FRR), "a product"),
    ),
    Rule(
        "quantity",
        "Quantities are whole MW and not negative, and the local minimum is within the demand.",
        *periods.whole_mw("quantity_mw"),
        *periods.whole_mw("min_local_mw"),
        expect.at_most(
            "min_local_mw",
            "demanded_mw",
            "{min_local_mw:g} MW exceed the demand of {quantity_mw:g} MW. Lower the minimum.",
        ),
    ),
    periods.PERIOD,
    periods.NO_CONFLICT,
    periods.NO_REPEAT,
)
_TOTAL_FRR = Rule(
    "total_frr",
    "Total FRR covers the aFRR demand, and agrees with any mFRR demand that is also given.",
    expect.at_most(
        "afrr_mw",
        "quantity_mw",
        "total FRR of {quantity_mw:g} MW is below the aFRR demand of {afrr_mw:g} MW. Raise it.",
        "quantity_mw",
    ),
    expect.never(
        "disagreement_mw",
        "total FRR of {quantity_mw:g} MW is not the sum of the aFRR and mFRR rows. "
        "Give either total FRR or mFRR.",
        "quantity_mw",
    ),
)
RULES = (*_ROW_RULES, _TOTAL_FRR)


def check_demand(
    con: Connection, day: DeliveryDay, auction: Auction
) -> tuple[list[Requirement], list[Outcome]]:
    """A bad row that names neither auction is a fault of both."""
    values = ("quantity_mw", "min_local_mw")
    periods.expand(con, "demand_rows", day, key=("area", "product"), values=values, into="demand")
    facts = f"""
        SELECT *, {periods.fractions(*values)}, {periods.AUCTION_OF_PRODUCT} AS auction,
            if(quantity_mw >= 0, quantity_mw, NULL) AS demanded_mw
        FROM demand_facts ORDER BY position
    """
    outcomes = validate(con, "demand", facts, _ROW_RULES)
    con.execute("""
        CREATE OR REPLACE TEMP TABLE demand_totals AS
        SELECT total.*, 'FRR' AS auction,
            coalesce(a.quantity_mw, 0) AS afrr_mw,
            total.quantity_mw - afrr_mw AS mfrr_mw,
            coalesce(m.min_local_mw, 0) AS mfrr_local_mw,
            mfrr_mw - m.quantity_mw AS disagreement_mw
        FROM demand_mtus total
        LEFT JOIN demand_mtus a
            ON (a.area, a.mtu, a.product) = (total.area, total.mtu, 'a' || total.product)
        LEFT JOIN demand_mtus m
            ON (m.area, m.mtu, m.product) = (total.area, total.mtu, 'm' || total.product)
        WHERE total.product IN ('FRR_up', 'FRR_down')
    """)
    outcomes += validate(con, "demand", "FROM demand_totals ORDER BY position, mtu", [_TOTAL_FRR])
    own = [outcome.where("auction", auction) for outcome in outcomes]
    if faults_of(own):
        return [], own
    rows = con.sql(f"""
        WITH from_totals AS (
            SELECT area, 'm' || product AS product, mtu, mfrr_mw, mfrr_local_mw, min_local_mw
            FROM demand_totals
        )
        FROM (
            SELECT area, product, mtu, quantity_mw, min_local_mw, 0
            FROM demand_mtus ANTI JOIN from_totals USING (area, product, mtu)
            WHERE product NOT IN ('FRR_up', 'FRR_down')
            UNION ALL FROM from_totals
        )
        WHERE {periods.AUCTION_OF_PRODUCT} = '{auction}'
        ORDER BY mtu, product, area
    """).fetchall()
    return [Requirement(n, Product(p), t, *map(round, mw)) for n, p, t, *mw in rows], own


def holes(day: DeliveryDay, demand: Sequence[Requirement]) -> list[str]:
    covered = defaultdict(set)
    for row in demand:
        covered[row.area, row.product].add(row.mtu)
    return [
        f"{area} {product} has no demand row, and so no demand, in {day.describe(missing)}."
        for (area, product), mtus in sorted(covered.items())
        if (missing := [t for t in day.mtus if t not in mtus])
    ]
