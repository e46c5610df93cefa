"""The register of prequalified units."""

from bbcm_pipeline.baltic.inputs.bid_rules import KNOWN_AREA, KNOWN_PRODUCT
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
