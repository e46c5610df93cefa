"""Rows that may cover any stretch of days, as the TSOs' figures and a BSP's awards do."""

from bbcm_pipeline.baltic.inputs.periods import PERIOD, hours_without_end
from bbcm_pipeline.baltic.market.calendar import FIRST_QUARTER_HOUR_DAY, MARKET_TIME
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import Rule
from bbcm_pipeline.core.readers.limits import MAX_ROWS
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection

ON_QUARTER_HOURS = Rule(
    PERIOD.name,
    "Every row starts and ends on a quarter-hour, in that order.",
    expect.never("start_off_grid", "{start} UTC is not on a quarter-hour. Move it.", "start"),
    expect.never("end_off_grid", "{end} UTC is not on a quarter-hour. Move it.", "end"),
    expect.never("is_backwards", "the end is not after the start. Correct it.", "end"),
)
# What that rule is about.
SPAN_FACTS = """
    (epoch_us(start) % 900_000_000 != 0)::INT AS start_off_grid,
    (epoch_us("end") % 900_000_000 != 0)::INT AS end_off_grid,
    ("end" <= start)::INT AS is_backwards
"""
QUARTERS = "unnest(range(start, until, INTERVAL 15 MINUTE))"


def _in_market_time(utc: str) -> str:
    return f"timezone('{MARKET_TIME.key}', timezone('UTC', {utc}))"


def day_of(utc: str) -> str:
    return f"{_in_market_time(utc)}::DATE"


def clock_of(utc: str) -> str:
    """As text, in market time."""
    return f"strftime({_in_market_time(utc)}, '%Y-%m-%d %H:%M')"


def hour_of(utc: str) -> str:
    return f"hour({_in_market_time(utc)})"


def midnight_of(day: str) -> str:
    return f"timezone('UTC', timezone('{MARKET_TIME.key}', ({day})::TIMESTAMP))"


def minutes_on(day: str, mtu_minutes: int | None) -> str:
    return str(mtu_minutes or f"if({day} < DATE '{FIRST_QUARTER_HOUR_DAY}', 60, 15)")


def create_spans(
    con: Connection, kind: FileKind, mtu_minutes: int | None, is_series: bool = False
) -> list[str]:
    """Create `spans`: the staged rows, each with an `id`, its `day` and `until`. Returns warnings.

    Without an end a row holds for one MTU, unless its file shows another resolution. A list shows
    hours by having each of the day, and a series, which leaves nothing out, by two in a row.
    """
    series = ", ".join(("file", *kind.series))
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE spans AS
        WITH days AS (
            SELECT start, {day_of("start")} AS day, {minutes_on("day", mtu_minutes)} AS mtu_minutes,
                epoch({midnight_of("day + 1")} - {midnight_of("day")}) / 3600 AS hours
            FROM (SELECT DISTINCT start FROM {kind.table})
        )
        SELECT * EXCLUDE (hours, has_neighbour),
            coalesce("end", start + to_minutes(CASE
                WHEN bool_or(minute(start) % mtu_minutes > 0) OVER in_hour THEN 15
                WHEN max(minute(start)) OVER in_day = 0 AND (
                    count(DISTINCT start) OVER in_day = hours
                    OR {is_series} AND bool_or(has_neighbour AND "end" IS NULL) OVER in_day
                ) THEN 60
                ELSE mtu_minutes
            END)) AS until
        FROM (
            SELECT r.*, r.rowid AS id, day, mtu_minutes, hours,
                3600 IN (epoch(start - lag(start) OVER own), epoch(lead(start) OVER own - start))
                    AS has_neighbour
            FROM {kind.table} r LEFT JOIN days USING (start)
            WINDOW own AS (PARTITION BY {series}, "end" IS NULL ORDER BY start)
        )
        WINDOW in_hour AS (PARTITION BY {series}, date_trunc('hour', start)),
            in_day AS (PARTITION BY {series}, day)
    """)
    for (file,) in con.sql(f"""
        SELECT file FROM spans GROUP BY file
        HAVING sum(greatest(epoch(until - start), 0)) / 900 > {4 * MAX_ROWS}
    """).fetchall():
        raise InputError(
            f"{file}: its rows span more than {MAX_ROWS:,} hours in all. Check their ends."
        )
    short = "spans WHERE until < start + INTERVAL 1 HOUR"
    return hours_without_end(con, short, f"{series}, day", "one MTU")
