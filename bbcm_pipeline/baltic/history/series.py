"""From staged history to series of known resolution."""

from bbcm_pipeline.baltic.history.downloads import FETCHED
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.periods import NO_CONFLICT
from bbcm_pipeline.baltic.inputs.spans import day_of
from bbcm_pipeline.baltic.market.network import ZONES
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection

RULES = (
    HAS_ROWS,
    READABLE,
    Rule(
        "period",
        "Every row starts on a quarter-hour, and holds for whole quarter-hours, an hour at most.",
        expect.never("off_grid", "{start} UTC is not on a quarter-hour. Move it.", "start"),
        expect.absent(
            "odd_minutes",
            "the row holds for {odd_minutes:g} minutes. Give hours or quarter-hours.",
            "end",
        ),
    ),
    NO_CONFLICT,
    Rule(
        "unknown_code",
        "Every row names zones of this market. Others are not used.",
        expect.one_of(
            "zone_name", ZONES, "'{zone_name}' is not a zone of this market.", "{zone_column}"
        ),
        warns=True,
    ),
    Rule(
        "two_resolutions",
        "An hour that is also given in quarter-hours has all four, and is their mean.",
        expect.absent(
            "mean_of_quarters",
            "this hour's quarter-hours are given too, and count. Their mean is another: "
            "{mean_of_quarters:g}.",
            "start",
        ),
        expect.absent(
            "lone_quarter",
            "this hour is also given whole. That counts, since it lacks some quarter-hours.",
            "start",
        ),
        warns=True,
    ),
)
DAY_OF_START = day_of("start")
# An end such as 00:59 stands for the next minute.
_MINUTES = """(epoch("end") - epoch(start)) / 60"""
_QUARTERS = f"""
    if({_MINUTES} BETWEEN 14 AND 60 AND ({_MINUTES} + 1) % 15 <= 1, round({_MINUTES} / 15), NULL)
"""


def check_history(con: Connection, kind: FileKind) -> list[Outcome]:
    """Check the staged rows, and create `<prefix>_series`.

    A series row has its key, `start`, `minutes` and an exact `value`.
    """
    create_series(con, kind)
    zones = [name for name in kind.series if name.endswith("zone")]
    known = f"{zones[0]} IN {ZONES}"
    facts = f"""
        WITH compared AS (
            SELECT id, if(is_outdone AND abs(value - quarters_mean) > 0.01 AND minutes = 60,
                    quarters_mean, NULL) AS mean_of_quarters,
                if(is_outdone AND minutes = 15, value, NULL) AS lone_quarter,
                if(abs(value - first(value) OVER same) > 1e-6,
                    first(file || ', row ' || row_number) OVER same, NULL) AS conflicts_with
            FROM {kind.prefix}_pieces
            WINDOW same AS (
                PARTITION BY {", ".join(kind.series)}, start, minutes ORDER BY file, row_number
            )
        ),
        doubts AS (
            SELECT id, min(mean_of_quarters) AS mean_of_quarters,
                min(lone_quarter) AS lone_quarter, min(conflicts_with) AS conflicts_with
            FROM compared
            WHERE coalesce(mean_of_quarters, lone_quarter) IS NOT NULL OR conflicts_with IS NOT NULL
            GROUP BY id
        )
        SELECT file, row_number, start, unreadable_column, unreadable,
            (epoch_us(start) % 900_000_000 != 0)::INT AS off_grid,
            if({_QUARTERS} IS NULL, {_MINUTES}, NULL) AS odd_minutes,
            if({known}, {zones[-1]}, {zones[0]}) AS zone_name,
            if({known}, '{zones[-1]}', '{zones[0]}') AS zone_column,
            conflicts_with, mean_of_quarters, lone_quarter
        FROM {kind.prefix}_numbered LEFT JOIN doubts USING (id)
        ORDER BY file, row_number, id
    """
    return validate(con, kind.prefix, facts, RULES)


def as_stored(kind: FileKind) -> str:
    """The query for its history table. It reads `<prefix>_series`."""
    keys = ", ".join(kind.series)
    return f"""
        SELECT {DAY_OF_START} AS delivery_day, {keys}, start AS start_utc, minutes,
            if(disputed, NULL, value) AS {kinds.figure_of(kind).name}, disputed, file
        FROM {kind.prefix}_series
        WHERE {" AND ".join(f"{key} IN {ZONES}" for key in kind.series if key.endswith("zone"))}
        ORDER BY {keys}, start
    """


def create_series(con: Connection, kind: FileKind) -> None:
    key, name = ", ".join(kind.series), kind.prefix
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE {name}_numbered AS
        SELECT *, row_number() OVER () AS id FROM {kind.table};

        -- Each row as an hour, or as quarter-hours. Without an end, its series tells which.
        CREATE OR REPLACE TEMP TABLE {name}_pieces AS
        WITH stated AS (
            SELECT id, file, row_number, {key}, start, {_QUARTERS}::INT AS quarters,
                if(unreadable IS NULL, {kinds.figure_of(kind).name}, NULL) AS value,
                CASE WHEN quarters = 4 AND minute(start) = 0 THEN 60 WHEN quarters > 0 THEN 15 END
                    AS stated
            FROM {name}_numbered JOIN (
                SELECT file, {FETCHED} AS fetched FROM (SELECT DISTINCT file FROM {kind.table})
            ) USING (file)
            WHERE epoch_us(start) % 900_000_000 = 0 AND ("end" IS NULL OR quarters IS NOT NULL)
            -- Of two downloads, the later counts.
            QUALIFY fetched >= max(fetched) OVER (PARTITION BY {key}, start) IS NOT FALSE
        ),
        pieces AS (
            SELECT * REPLACE (start + to_minutes(15 * n) AS start),
                date_trunc('hour', start + to_minutes(15 * n)) AS hour
            FROM (SELECT *, unnest(range(if(stated = 15, quarters, 1))) AS n FROM stated)
        ),
        hours AS (
            SELECT {key}, hour,
                bool_or(minute(start) > 0 OR stated IS NOT DISTINCT FROM 15) AS has_quarters,
                bool_or(stated IS NOT DISTINCT FROM 60 AND value IS NOT NULL) AS has_hour,
                bit_or(1 << minute(start) // 15) FILTER (is_part) = 15 AS has_all_quarters,
                avg(value) FILTER (is_part) AS quarters_mean
            FROM (SELECT *, stated IS DISTINCT FROM 60 AND value IS NOT NULL AS is_part FROM pieces)
            GROUP BY ALL
        ),
        -- A lone row on the hour, among quarter-hours, is a quarter-hour before a gap.
        resolutions AS (
            SELECT *,
                lag(has_quarters) OVER series AS before, lead(has_quarters) OVER series AS after
            FROM hours
            WINDOW series AS (PARTITION BY {key} ORDER BY hour)
        )
        SELECT r.* EXCLUDE (hour), quarters_mean,
            coalesce(stated, if(
                has_quarters OR NOT has_hour AND coalesce(before AND after, before, after), 15, 60
            )) AS minutes,
            -- Of an hour and its quarter-hours, the finer count if they are all there.
            has_hour AND (minutes = 60) = coalesce(has_all_quarters, false) AS is_outdone
        FROM pieces r JOIN resolutions s
            ON {" AND ".join(f"r.{own} IS NOT DISTINCT FROM s.{own}" for own in kind.series)}
            AND r.hour = s.hour
        WHERE value IS NOT NULL;

        CREATE OR REPLACE TEMP TABLE {name}_series AS
        SELECT {key}, start, min(minutes) AS minutes, min(value)::DECIMAL(24, 6) AS value,
            max(value) - min(value) > 1e-6 AS disputed, min(file) AS file
        FROM {name}_pieces WHERE NOT is_outdone
        GROUP BY ALL
    """)
