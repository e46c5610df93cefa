"""What the files of a day share: rows that hold from a start to an end, on the MTU grid."""

from collections.abc import Sequence

from bbcm_pipeline.baltic.inputs.kinds import figure_of
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.expect import Expectation
from bbcm_pipeline.core.quality.rules import Rule, no_repeat
from bbcm_pipeline.core.readers.cells import END
from bbcm_pipeline.core.readers.limits import MAX_ROWS
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection, identifier, is_among

# Volumes above this are a mistake of units, and would upset the solver's tolerances.
MAX_MW = 100_000

# A row whose product is misspelt still names its auction, if it names one at all.
AUCTION_OF_PRODUCT = """
    CASE WHEN product ILIKE '%FCR%' THEN 'FCR' WHEN product ILIKE '%FRR%' THEN 'FRR' END
"""

PERIOD = Rule(
    "period",
    "Every row lies on the MTU grid, within the delivery day.",
    expect.never(
        "start_outside",
        "{start} UTC is outside the delivery day, which runs from midnight to midnight "
        "CET/CEST. Move the row to its own day.",
        "start",
    ),
    expect.never("end_outside", "{end} UTC is after the delivery day. End it earlier.", "end"),
    expect.never("start_off_grid", "{start} UTC is not on the MTU grid. Move it.", "start"),
    expect.never("end_off_grid", "{end} UTC is not on the MTU grid. Move it.", "end"),
    expect.at_least("mtu_count", 1e-9, "the end is not after the start. Correct it.", "end"),
)
NO_OVERLAP = expect.absent(
    "conflicts_with",
    "{conflicts_with} gives other values for the same time. Keep one of the two.",
    "start",
)
NO_CONFLICT = Rule(
    "conflicting_rows", "No two rows give different values for one time.", NO_OVERLAP
)
NO_REPEAT = no_repeat("start")


def whole_mw(column: str) -> tuple[Expectation, ...]:
    """Needs the fact `<column>_fraction`."""
    return (
        expect.within(column, 0, MAX_MW, "MW"),
        expect.at_most(
            f"{column}_fraction", 1e-9, f"{{{column}}} is not a whole MW. Round it.", column
        ),
    )


def fractions(*columns: str) -> str:
    return ", ".join(f"abs({c} - round({c})) AS {c}_fraction" for c in columns)


def keep_own_day(
    con: Connection, kind: FileKind, downloads: Sequence[str], day: DeliveryDay
) -> list[str]:
    """A download may cover a year. Returns a warning for each that has nothing for the day."""
    if not downloads:
        return []
    first, last = f"TIMESTAMP '{day.start_utc}'", f"TIMESTAMP '{day.end_utc}'"
    its_rows = is_among("file", downloads)
    con.execute(f"""
        DELETE FROM {kind.table} WHERE {its_rows} AND (
            start >= {last} OR coalesce("end" <= {first}, start < {first})
            OR {figure_of(kind).name} IS NULL AND unreadable IS NULL
        );
        UPDATE {kind.table} SET start = {first} WHERE {its_rows} AND start < {first};
        UPDATE {kind.table} SET "end" = {last} WHERE {its_rows} AND "end" > {last}
    """)
    kept = {file for (file,) in con.sql(f"SELECT DISTINCT file FROM {kind.table}").fetchall()}
    return [f"{name}: it has nothing for {day.date}." for name in downloads if name not in kept]


def hourly_rows(con: Connection, kind: FileKind, day: DeliveryDay) -> list[str]:
    if day.mtu_minutes == 60 or not kind.field_of(END):
        return []
    groups = f"GROUPING SETS ((file), (file, {', '.join(kind.series)}))"
    rows = f"{kind.table} WHERE unreadable IS NULL"
    return hours_without_end(con, rows, groups, f"{day.mtu_minutes} minutes")


def hours_without_end(con: Connection, rows: str, groups: str, length: str) -> list[str]:
    """A warning for each file in which hours have most likely been given without their end."""
    found = con.sql(f"""
        SELECT file, min(first_row) FROM (
            SELECT file, min(row_number) AS first_row, list(DISTINCT start) AS starts
            FROM {rows} AND "end" IS NULL GROUP BY {groups} HAVING max(minute(start)) = 0
        )
        WHERE list_has_any(starts, [own + INTERVAL 1 HOUR FOR own IN starts])
        GROUP BY file ORDER BY file
    """).fetchall()
    return [
        f"{place(file, row, 'end')}: rows start on the hour and have no end, so each holds for "
        f"{length} only. Give them an end."
        for file, row in found
    ]


def place_on_grid(con: Connection, rows: str, day: DeliveryDay, into: str) -> None:
    """Create `<into>_periods`: the rows, with the facts that `PERIOD` is about."""
    micros = day.mtu_minutes * 60_000_000
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE {into}_periods AS
        SELECT
            *,
            row_number() OVER (ORDER BY file, row_number) AS position,
            (epoch_us(start) - epoch_us(TIMESTAMP '{day.start_utc}')) / {micros} AS mtus_before,
            (epoch_us("end") - epoch_us(start)) / {micros} AS mtu_count,
            (start < '{day.start_utc}' OR start >= '{day.end_utc}')::INT AS start_outside,
            ("end" > '{day.end_utc}')::INT AS end_outside,
            (epoch_us(start) % {micros} != 0)::INT AS start_off_grid,
            (epoch_us("end") % {micros} != 0)::INT AS end_off_grid
        FROM {rows}
    """)
    [(spanned,)] = con.sql(f"""
        SELECT sum(greatest(mtu_count, 1)) FROM {into}_periods WHERE start_outside + end_outside = 0
    """).fetchall()
    if (spanned or 0) > MAX_ROWS:
        raise InputError(
            f"The {into} rows span more than {MAX_ROWS:,} MTUs in all. Remove the files that do "
            "not belong to this day."
        )


def expand(
    con: Connection,
    rows: str,
    day: DeliveryDay,
    *,
    key: Sequence[str],
    values: Sequence[str],
    into: str,
) -> None:
    """Create `<into>_facts`, the rows with their period's facts, and `<into>_mtus`, one per MTU."""
    place_on_grid(con, rows, day, into)
    same = ", ".join(map(identifier, key))
    content = f"row({', '.join(map(identifier, values))})"
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE {into}_spread AS
        SELECT file, row_number, position, {same}, {", ".join(map(identifier, values))},
            unnest(range(
                mtus_before::INT + 1, (mtus_before + coalesce(mtu_count, 1))::INT + 1
            ))::INT AS mtu
        FROM {into}_periods
        WHERE unreadable IS NULL AND start_outside + start_off_grid = 0
            AND coalesce(end_outside + end_off_grid, 0) = 0;

        CREATE OR REPLACE TEMP TABLE {into}_mtus AS
        FROM {into}_spread
        QUALIFY row_number() OVER (PARTITION BY {same}, mtu ORDER BY position) = 1;

        CREATE OR REPLACE TEMP TABLE {into}_facts AS
        WITH earlier AS (
            SELECT later.position,
                first.file || ', row ' || first.row_number AS place,
                later.content IS NOT DISTINCT FROM first.content AS is_same
            FROM (SELECT position, {same}, mtu, {content} AS content FROM {into}_spread) later
            JOIN (SELECT *, {content} AS content FROM {into}_mtus) first USING ({same}, mtu)
            WHERE later.position > first.position
        ),
        overlap AS (
            SELECT position,
                min(place) FILTER (NOT is_same) AS conflicts_with,
                min(place) FILTER (is_same) AS repeats
            FROM earlier GROUP BY position
        )
        FROM {into}_periods LEFT JOIN overlap USING (position)
    """)
