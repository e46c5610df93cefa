"""Which of a zone's production types can be added up, and which days lack one."""

from datetime import date

from bbcm_pipeline.baltic.market.production import FAMILIES, KNOWN_TYPES
from bbcm_pipeline.core.sql import Connection, is_among, literal

# A type may be published weeks late. One that is new was missing from few days, if any.
_DAYS_BEFORE, _DAYS_AFTER = 56, 7
_USUAL_SHARE = 0.25


def set_types_aside(con: Connection) -> list[str]:
    """Create `generation_parts`: `generation_series` without what is unknown or a total of others.

    Returns a warning for each such type. Rows without a type are left for the fit to judge.
    """
    is_known = is_among("production_type", KNOWN_TYPES)
    unknown = con.sql(f"""
        SELECT production_type, min(file) FROM generation_series
        WHERE production_type IS NOT NULL AND NOT {is_known} GROUP BY ALL ORDER BY ALL LIMIT 20
    """).fetchall()
    members = ", ".join(
        f"({literal(family)}, {literal(member)})"
        for family in FAMILIES
        for member in FAMILIES[family]
    )
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE generation_totals AS
        WITH members(family, production_type) AS (VALUES {members}),
        hours AS (
            SELECT zone, production_type, date_trunc('hour', start) AS hour, min(file) AS file,
                sum(value * minutes) / 60 AS mw
            FROM generation_series
            WHERE zone IN (
                SELECT zone FROM generation_series WHERE {is_among("production_type", FAMILIES)}
            )
            GROUP BY ALL HAVING sum(minutes) = 60
        ),
        parts AS (
            SELECT zone, family AS production_type, hour, sum(mw) AS parts_mw, count(*) AS parts
            FROM hours JOIN members USING (production_type) GROUP BY ALL
        )
        -- A total is never less than its parts, but for their rounding.
        SELECT zone, production_type, min(file) AS file
        FROM hours JOIN parts USING (zone, production_type, hour)
        GROUP BY ALL HAVING bool_and(mw >= parts_mw - parts) AND bool_or(parts_mw > 0);

        CREATE OR REPLACE TEMP VIEW generation_parts AS
        FROM generation_series ANTI JOIN generation_totals USING (zone, production_type)
        WHERE production_type IS NULL OR {is_known}
    """)
    totals = con.sql("FROM generation_totals ORDER BY ALL").fetchall()
    return [
        f"{file}: '{name[:60]}' is no production type of ENTSO-E, and does not count as "
        "dispatchable. Use a code or a name such as B04 or Fossil Gas, and give no totals."
        for name, file in unknown
    ] + [
        f"{file}: in {zone}, '{name}' looks like the total of the finer types beside it, "
        "so only these count."
        for zone, name, file in totals
    ]


def types_lacking(con: Connection, reported: str) -> list[tuple[str, date, str]]:
    """Each zone, day and type that the day lacks, although its neighbours have it.

    The query `reported` gives zone, day and production_type.
    """

    def share(frame: str) -> str:
        window = f"PARTITION BY zone, production_type ORDER BY day RANGE BETWEEN {frame}"
        return f"avg(is_there::INT) OVER ({window}) >= {_USUAL_SHARE}"

    return con.sql(f"""
        WITH reported AS (
            SELECT DISTINCT zone, day, production_type, true AS found FROM ({reported})
        )
        SELECT zone, day, production_type
        FROM (
            SELECT *, found IS NOT NULL AS is_there
            FROM (SELECT DISTINCT zone, day FROM reported)
            JOIN (SELECT DISTINCT zone, production_type FROM reported) USING (zone)
            LEFT JOIN reported USING (zone, day, production_type)
        )
        QUALIFY NOT is_there AND (
            {share(f"INTERVAL {_DAYS_BEFORE} DAY PRECEDING AND INTERVAL 1 DAY PRECEDING")}
            OR {share(f"INTERVAL 1 DAY FOLLOWING AND INTERVAL {_DAYS_AFTER} DAY FOLLOWING")}
        )
        ORDER BY ALL
    """).fetchall()
