"""A border's two directions as one flow."""

from bbcm_pipeline.core.sql import Connection

# Two sides' figures for one flow may be rounded differently.
_SAME_MW = 1.0


def net_of(there: float, back: float) -> float | None:
    """300 one way and -300 the other is one flow, seen from both sides. None if it is unclear."""
    if min(there, back) >= 0 or 0 in (there, back):
        return there - back
    return (there - back) / 2 if there * back < 0 and abs(there + back) <= _SAME_MW else None


def unclear_flows(con: Connection) -> list[str]:
    """Reads `exchanges_series`."""
    pairs = con.sql("""
        WITH quarters AS (
            SELECT *, start + to_minutes(unnest(range(0, minutes, 15))) AS quarter
            FROM exchanges_series WHERE value != 0
        )
        SELECT a.from_zone, a.to_zone, quarter, a.file, a.value::DOUBLE, b.value::DOUBLE
        FROM quarters a JOIN quarters b USING (quarter)
        WHERE (a.from_zone, a.to_zone) = (b.to_zone, b.from_zone) AND a.from_zone < a.to_zone
            AND least(a.value, b.value) < 0
        ORDER BY ALL
    """).fetchall()
    first: dict[tuple[str, str], str] = {}
    for source, sink, start, file, there, back in pairs:
        if net_of(there, back) is None:
            first.setdefault(
                (source, sink),
                f"{file}: at {start} UTC, {source}>{sink} is {there:g} MW and {sink}>{source} is "
                f"{back:g} MW. That is neither one signed flow nor two, so such times are gaps.",
            )
    return list(first.values())
