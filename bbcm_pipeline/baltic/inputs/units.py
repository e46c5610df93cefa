"""The register of prequalified units."""

from datetime import date
from typing import NamedTuple

from bbcm_pipeline.baltic.inputs.bid_rules import KNOWN_AREA, KNOWN_PRODUCT
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.spellings import name_key, respell
from bbcm_pipeline.core.sql import Connection

RULES = (
    HAS_ROWS,
    READABLE,
    Rule("unknown_code", "Area and product are known.", KNOWN_AREA, KNOWN_PRODUCT),
    Rule(
        "quantity",
        "No volume is negative.",
        expect.at_least("max_mw", 0, "{max_mw:g} MW is negative. Correct it."),
    ),
    Rule(
        "conflicting_rows",
        "A unit has one entry for each area and product.",
        expect.absent(
            "conflicts_with", "{conflicts_with} says otherwise. Keep one of the two.", "unit"
        ),
    ),
)


class Register(NamedTuple):
    """As it stands on one day."""

    # False on a day before all of its entries, which is cleared without it.
    has_begun: bool
    hash: str


def keep_valid_entries(con: Connection, day: date) -> Register:
    """Leave only the day's entries in `unit_rows`, so that no other can change it."""
    con.execute(f"""
        UPDATE unit_rows SET unreadable_column = 'valid_to',
            unreadable = 'the last day is before valid_from. Correct one of the two'
        WHERE valid_to < valid_from;

        CREATE OR REPLACE TEMP TABLE other_entries AS
        SELECT rowid AS id, valid_from > '{day}' AS is_to_come FROM unit_rows
        WHERE (valid_from > '{day}' OR valid_to < '{day}')
            AND coalesce(unreadable_column NOT IN ('valid_from', 'valid_to'), true);

        DELETE FROM unit_rows WHERE rowid IN (SELECT id FROM other_entries)
    """)
    entries = con.sql("""
        SELECT DISTINCT bsp, unit, area, product, max_mw, indivisible_allowed, unreadable
        FROM unit_rows ORDER BY ALL
    """).fetchall()
    others = {own for (own,) in con.sql("SELECT DISTINCT is_to_come FROM other_entries").fetchall()}
    if not entries and others - {True}:
        raise InputError(
            f"No entry of the register of units is valid on {day}, so every bid would be set "
            "aside. Check its columns valid_from and valid_to."
        )
    return Register(bool(entries or not others), digest(entries))


def spell_register(con: Connection) -> None:
    """Create `register`: `unit_rows` with one spelling of each name, and before every bid."""
    con.execute("""
        CREATE OR REPLACE TEMP TABLE register AS
        SELECT bsp, unit, area, product, max_mw, indivisible_allowed,
            -row_number() OVER (ORDER BY file DESC, row_number DESC) AS arrival
        FROM unit_rows
    """)
    for column, scope in (("bsp", "''"), ("unit", "bsp")):
        known = f"SELECT {column} AS name, {scope} AS scope, arrival AS turn FROM register"
        respell(con, "register", column, known, scope)


def check_units(con: Connection) -> list[Outcome]:
    facts = f"""
        SELECT *,
            if((max_mw, indivisible_allowed) != first((max_mw, indivisible_allowed)) OVER entry,
                first(file || ', row ' || row_number) OVER entry, NULL) AS conflicts_with
        FROM unit_rows
        WINDOW entry AS (
            PARTITION BY {name_key("bsp")}, {name_key("unit")}, area, product
            ORDER BY file, row_number
        )
        ORDER BY file, row_number
    """
    return validate(con, "units", facts, RULES)
