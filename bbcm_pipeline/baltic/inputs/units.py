"""The register of prequalified units."""

from collections.abc import Sequence
from typing import NamedTuple

from bbcm_pipeline.baltic.inputs.bid_rules import KNOWN_AREA, KNOWN_PRODUCT
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule, absent, between
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection

RULES = (
    HAS_ROWS,
    READABLE,
    Rule("unknown_code", "Area and product are known.", (KNOWN_AREA, KNOWN_PRODUCT)),
    Rule(
        "quantity",
        "No volume is negative.",
        (between("max_mw", 0, None, "{max_mw:g} MW is negative. Correct it."),),
    ),
    Rule(
        "conflicting_rows",
        "A unit has one entry for each area and product.",
        (
            absent(
                "conflicts_with", "{conflicts_with} says otherwise. Keep one of the two.", "unit"
            ),
        ),
    ),
)


def check_units(con: Connection) -> list[Outcome]:
    facts = """
        SELECT *,
            if((max_mw, indivisible_allowed) != first((max_mw, indivisible_allowed)) OVER entry,
                first(file || ', row ' || row_number) OVER entry, NULL) AS conflicts_with
        FROM unit_rows
        WINDOW entry AS (PARTITION BY bsp, unit, area, product ORDER BY file, row_number)
        ORDER BY file, row_number
    """
    return validate(con, "units", facts, RULES)


class Entry(NamedTuple):
    """What a unit is prequalified for. Without a register, that is not known."""

    max_mw: float | None
    indivisible_allowed: bool | None


def entries_of(con: Connection, bids: Sequence[Bid]) -> list[Entry]:
    """They are stored beside the bids, so that the auditor needs no raw file."""
    rows = con.sql("SELECT bsp, unit, area, product, max_mw, indivisible_allowed FROM unit_rows")
    register = {row[:4]: Entry(*row[4:]) for row in rows.fetchall()}
    missing = Entry(0, False) if register else Entry(None, None)
    return [register.get((bid.bsp, bid.unit, bid.area, bid.product), missing) for bid in bids]
