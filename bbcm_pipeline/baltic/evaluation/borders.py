"""The parts on border capacity: what went beyond the first limit, and what energy trade lost."""

from dataclasses import replace

from bbcm_pipeline.baltic.outputs.report.prices import MONTH, SOURCES, Source
from bbcm_pipeline.core.charts.charts import charts_of
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.sql import Connection

KNOWN_CZC = "stg_czc_quarters WHERE allocated_mw NOT NULL"
_DIRECTION = "from_area || '>' || to_area AS direction"
_BEYOND, _LOSS = "CZC beyond the first limit", "The day-ahead market's loss"
_ADD_CZC = (
    "Add the allocated CZC: clear the days with `bbcm run`, or get the TSOs' figures with "
    "`bbcm fetch --published`."
)
_ADD_NTC = (
    "Add each day's NTCs as raw/DAY/ntc.csv. `bbcm fetch --published` gets them, if it has a token "
    "for the Transparency Platform."
)
ADD_HISTORY = (
    "Add the day-ahead prices of EE, LV and LT for these days to raw/history/. `bbcm fetch` gets "
    "those before the day that you name."
)


def border_parts(con: Connection, source: Source | None) -> list[Section]:
    parts = [_beyond_the_first_limit(con, source), _day_ahead_loss(con, source)]
    query = "SELECT count(*) * 0.25 FROM stg_czc_quarters WHERE allocated_mw IS NULL"
    [(hours,)] = con.sql(query).fetchall()
    if source == "ours" or not hours:
        return parts
    said = f"The TSOs' figures leave the CZC open in {hours:,} hours of a direction, left out here."
    remedy = "Add those hours' totals, or each product's figure with its up or down."
    return [
        replace(
            own, text=f"{said} {remedy} {own.text}", answer=own.answer and f"{own.answer} {said}"
        )
        for own in parts
    ]


def _beyond_the_first_limit(con: Connection, source: Source | None) -> Section:
    own = f"{KNOWN_CZC} AND source = '{source}'"
    [(days, hours, known, beyond)] = con.sql(f"""
        SELECT count(DISTINCT delivery_day), count(*) * 0.25, count(ntc_mw) * 0.25,
            count(*) FILTER (beyond_mw > 0) * 0.25
        FROM {own}
    """).fetchall()
    if not (source and known):
        return Section(_BEYOND, _ADD_NTC if hours else f"{_ADD_CZC} {_ADD_NTC}")
    directions = con.sql(f"""
        SELECT {_DIRECTION}, count(*) * 0.25 AS "hours with an NTC",
            count(*) FILTER (beyond_mw > 0) * 0.25 AS "hours beyond",
            avg(100 * (beyond_mw > 0)::INT)::DECIMAL(5, 2) AS "beyond, %",
            round(avg(ntc_mw), 1) AS "mean NTC, MW",
            round(avg(allocated_mw), 1) AS "mean CZC, MW",
            round(avg(ntc_mw) FILTER (beyond_mw > 0), 1) AS "mean NTC when beyond, MW",
            round(avg(allocated_mw) FILTER (beyond_mw > 0), 1) AS "mean CZC when beyond, MW"
        FROM {own} AND ntc_mw NOT NULL GROUP BY ALL ORDER BY ALL
    """)
    grid = grid_of(directions)
    named = ", ".join(f"{row[2]:,} hours on {row[0]}" for row in grid.rows if row[2])
    what = f"passed the first limit for {named}" if beyond else "stayed within the first limit"
    answer = f"Over {days:,} day(s), the reserves' border capacity {what}."
    text = (
        "Cross-zonal capacity (CZC) is the part of a border's net transfer capacity (NTC) that is "
        "kept for reserves. It may pass the first limit only in scarcity. These are "
        f"{SOURCES[source]}, for {days:,} day(s)."
    )
    if known < hours:
        answer += " Some of its hours lack an NTC, and are not judged."
        text += f" {hours - known:,} hours of a direction lack an NTC, and are left out. {_ADD_NTC}"
    return Section(_BEYOND, text, grids=[grid], answer=answer)


def _day_ahead_loss(con: Connection, source: Source | None) -> Section:
    own = f"day_ahead_loss WHERE source = '{source}'"
    # A sum that lacks a day's part would look like the whole.
    beyond = "if(count(beyond_first_limit_eur) = count(*), sum(beyond_first_limit_eur), NULL)"
    amounts = f"""
        sum(loss_eur)::DECIMAL(18, 2) AS "loss, EUR",
        {beyond}::DECIMAL(18, 2) AS "of which beyond the first limit, EUR"
    """
    [(loss, part, days, priced, hours)] = con.sql(f"""
        SELECT {amounts}, count(DISTINCT delivery_day), sum(hours),
            (SELECT count(*) * 0.25 FROM {KNOWN_CZC} AND source = '{source}')
        FROM {own}
    """).fetchall()
    if not (source and priced):
        return Section(_LOSS, ADD_HISTORY if hours else f"{_ADD_CZC} It also needs the history.")
    directions = f"SELECT {_DIRECTION}, sum(hours) AS hours, {amounts} FROM {own} GROUP BY 1"
    months = con.sql(f"""
        SELECT 'Loss by month', {_DIRECTION}, {MONTH} AS month, sum(loss_eur) FROM {own}
        GROUP BY ALL ORDER BY month, direction
    """).fetchall()
    answer = f"The day-ahead market lost {loss:,} EUR to the reserves' CZC, over {days:,} day(s)."
    text = (
        "The loss is the allocated CZC times the realised day-ahead spread, where that is "
        f"positive. These are {SOURCES[source]}."
    )
    if priced < hours:
        text += f" {hours - priced:,} hours of a direction lack prices, and are left out."
    if part is None:
        text += f" The part beyond the first limit is not known. {_ADD_NTC}"
    note = "" if part is None else f"{part:,} EUR of it beyond the first limit"
    return Section(
        _LOSS,
        text,
        charts_of(months, "month", "EUR", "bars", type="category"),
        [grid_of(con.sql(f"{directions} ORDER BY 1"))],
        answer=answer,
        figures=[Figure("Day-ahead loss", f"{loss:,} EUR", note)],
    )
