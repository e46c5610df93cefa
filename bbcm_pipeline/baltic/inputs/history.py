"""From staged history to series of known resolution."""

from bbcm_pipeline.baltic.inputs.periods import NO_CONFLICT
from bbcm_pipeline.baltic.market.network import ZONES
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule, between, one_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection

RULES = (
    HAS_ROWS,
    READABLE,
    Rule(
        "period",
        "Every row starts on a quarter-hour.",
        (between("off_grid", 0, 0, "{start} UTC is not on a quarter-hour. Move it.", "start"),),
    ),
    NO_CONFLICT,
    Rule(
        "unknown_code",
        "Every row names zones of this market. Others are not used.",
        (
            one_of(
                "zone_name", ZONES, "'{zone_name}' is not a zone of this market.", "{zone_column}"
            ),
        ),
        warns=True,
    ),
)


def check_history(con: Connection, kind: FileKind) -> list[Outcome]:
    """Check the staged rows, and create `<prefix>_series`.

    A series row has its key, `start`, `minutes` and an exact `value`.
    """
    *key_names, _, value = (field.name for field in kind.fields)
    key = ", ".join(key_names)
    zones = [name for name in key_names if name.endswith("zone")]
    known = f"{zones[0]} IN {ZONES}"
    facts = f"""
        SELECT file, row_number, start, unreadable_column, unreadable,
            (epoch_us(start) % 900_000_000 != 0)::INT AS off_grid,
            if({known}, {zones[-1]}, {zones[0]}) AS zone_name,
            if({known}, '{zones[-1]}', '{zones[0]}') AS zone_column,
            if(start IS NOT NULL AND abs({value} - first({value}) OVER same) > 1e-6,
                first(file || ', row ' || row_number) OVER same, NULL) AS conflicts_with
        FROM {kind.table}
        WINDOW same AS (PARTITION BY {key}, start ORDER BY {value} IS NULL, file, row_number)
        ORDER BY file, row_number
    """
    outcomes = validate(con, kind.prefix, facts, RULES)
    create_series(con, kind)
    return outcomes


def create_series(con: Connection, kind: FileKind) -> None:
    *key_names, _, value = (field.name for field in kind.fields)
    key = ", ".join(key_names)
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE {kind.prefix}_series AS
        WITH hours AS (
            SELECT {key}, date_trunc('hour', start) AS hour,
                bool_or(minute(start) > 0) AS has_quarters
            FROM {kind.table} GROUP BY ALL
        ),
        -- A lone row on the hour, among quarter-hours, is a quarter-hour before a gap.
        resolutions AS (
            SELECT *,
                lag(has_quarters) OVER series AS before, lead(has_quarters) OVER series AS after
            FROM hours
            WINDOW series AS (PARTITION BY {key} ORDER BY hour)
        )
        SELECT {", ".join(f"r.{name}" for name in key_names)}, start,
            if(has_quarters OR coalesce(before AND after, before, after), 15, 60) AS minutes,
            min({value})::DECIMAL(24, 6) AS value,
            max({value}) - min({value}) > 1e-6 AS disputed,
            min(file) AS file
        FROM {kind.table} r JOIN resolutions s
            ON {" AND ".join(f"r.{name} IS NOT DISTINCT FROM s.{name}" for name in key_names)}
            AND hour = date_trunc('hour', start)
        WHERE {value} IS NOT NULL AND unreadable IS NULL AND epoch_us(start) % 900_000_000 = 0
        GROUP BY ALL
    """)
