"""A zone's dispatchable generation in each hour in which it is known whole."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.history.generation import types_lacking
from bbcm_pipeline.baltic.history.series import DAY_OF_START
from bbcm_pipeline.baltic.market.production import KNOWN_TYPES, types_called
from bbcm_pipeline.baltic.market.settings import AlphaSettings
from bbcm_pipeline.core.sql import Connection, is_among


def create_dispatchable(
    con: Connection, by_type: str, zones: Sequence[str], settings: AlphaSettings
) -> list[str]:
    """Create `dispatchable` from the query `by_type`, which has whole hours. Returns warnings."""
    excluded = {name for word in settings.non_dispatchable for name in types_called(word)}
    steerable = [name for name in KNOWN_TYPES if name not in excluded]
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE hours_by_type AS
        SELECT *, {DAY_OF_START} AS day FROM ({by_type})
        WHERE {is_among("zone", zones)}
            AND (production_type IS NULL OR {is_among("production_type", steerable)});

        CREATE OR REPLACE TEMP VIEW parts AS FROM hours_by_type WHERE production_type IS NOT NULL;

        -- A total is the dispatchable one. Among its parts in one file, it may be any total.
        CREATE OR REPLACE TEMP VIEW totals AS
        SELECT *, bool_or((zone, hour, file) IN (SELECT (zone, hour, file) FROM parts))
            OVER (PARTITION BY zone, file) AS is_among_parts
        FROM hours_by_type WHERE production_type IS NULL
    """)
    lacking = types_lacking(con, "FROM parts")
    con.execute(
        """
        CREATE OR REPLACE TEMP TABLE dispatchable AS
        WITH own_totals AS (FROM totals WHERE NOT is_among_parts),
        lacking AS (SELECT unnest($1::VARCHAR[]) AS zone, unnest($2::DATE[]) AS day),
        reported AS (
            SELECT zone, day, count(DISTINCT production_type) AS types FROM parts GROUP BY ALL
        )
        SELECT zone, hour, mw_minutes FROM own_totals
        UNION ALL
        -- An hour that lacks a type would understate the total.
        SELECT zone, hour, sum(mw_minutes)
        FROM parts JOIN reported USING (zone, day) ANTI JOIN own_totals USING (zone, hour)
        ANTI JOIN lacking USING (zone, day)
        GROUP BY zone, hour, types HAVING count(*) = types
        """,
        [[row[k] for row in lacking] for k in (0, 1)],
    )
    beside = con.sql("""
        SELECT zone, min(file), is_among_parts FROM totals
        WHERE is_among_parts OR (zone, hour) IN (SELECT (zone, hour) FROM parts)
        GROUP BY ALL ORDER BY ALL
    """).fetchall()
    return _days_left_out(lacking) + [
        f"{file}: in {zone}, rows without a production type are a total beside its parts. "
        f"Only the {'parts count' if is_among_parts else 'total counts'}."
        for zone, file, is_among_parts in beside
    ]


def _days_left_out(lacking: Sequence[tuple[str, date, str]]) -> list[str]:
    days: dict[tuple[str, str], list[date]] = defaultdict(list)
    for zone, day, type in lacking:
        days[zone, type].append(day)
    return [
        f"Alpha in {zone} is fitted without {len(own)} day(s) that lack {type}, the last of them "
        f"{own[-1]}. `bbcm fetch` asks for them again."
        for (zone, type), own in days.items()
    ]
