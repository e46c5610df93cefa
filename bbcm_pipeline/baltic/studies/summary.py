"""A study's stored rows as a page."""

from collections.abc import Mapping, Sequence
from datetime import date

from bbcm_pipeline.baltic.estimate.curves import CURVES
from bbcm_pipeline.baltic.estimate.directory import other_curves
from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.outputs.days import days_in
from bbcm_pipeline.baltic.studies.ranges import as_ranges
from bbcm_pipeline.baltic.studies.steps import KINDS
from bbcm_pipeline.baltic.studies.study import Study
from bbcm_pipeline.baltic.tables.studies import RUNS
from bbcm_pipeline.core.charts.grids import grid_of
from bbcm_pipeline.core.charts.page import Page, Section
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection, literal
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def study_page(data: DataDirectory, study: Study, days: Sequence[date]) -> tuple[Page, int]:
    """With the count of days that have rows."""
    others = {day: other_curves(data, day) if study.uses_bids else [] for day in days}
    with Warehouse(data.warehouse).reader() as con:
        _take(con, study, dict.fromkeys(days, study.stored_as))
        count = len(days_in(con, study.tables[0].name))
        notes = con.sql(f"""
            SELECT note, count(*) AS days, min(delivery_day) AS first
            FROM {RUNS.name}, unnest(string_split(notes, chr(10))) n(note)
            GROUP BY note ORDER BY first, note
        """)
        grid = grid_of(notes)
        has_ranges = bool(count) and any(others.values())
        if has_ranges:
            sections = _over_curves(con, study, others)
        else:
            sections = KINDS[study.kind].summarise(con) if count else []
    subtitle = [
        f"Study '{study.stored_as}', over {count} of {len(study.days)} day(s).",
        *data.provenance(study.days[0], study.days[-1]),
        *(["Each figure is the range over its flat, even and steep curves."] if has_ranges else []),
    ]
    if grid.rows:
        sections.append(Section("Notes", grids=[grid]))
    return Page(f"{study.title}, {name_days(study.days)}", " ".join(subtitle), sections), count


def _over_curves(
    con: Connection, study: Study, others: Mapping[date, Sequence[str]]
) -> list[Section]:
    kind, found = KINDS[study.kind], {}
    # The curve that the days' own bids have comes first.
    for curve in sorted(CURVES, key=lambda name: sum(name in own for own in others.values())):
        other = study.on_curve(curve).stored_as
        _take(
            con, study, {d: other if curve in own else study.stored_as for d, own in others.items()}
        )
        found[f"{curve} curve"] = (kind.summarise_all or kind.summarise)(con)
    return as_ranges(found)


def _take(con: Connection, study: Study, names: Mapping[date, str]) -> None:
    """Leave in the kind's tables each day's rows of that name."""
    days: dict[str, list[str]] = {}
    for day, name in names.items():
        days.setdefault(name, []).append(literal(day))
    parts = (f"study = {literal(n)} AND delivery_day IN ({', '.join(d)})" for n, d in days.items())
    where = f"({' OR '.join(['false', *parts])})"
    for table in (*study.tables, RUNS):
        of_its_kind = f"AND kind = '{study.kind}'" if table is RUNS else ""
        rows = f"FROM {table.name} WHERE {where} {of_its_kind}"
        con.execute(f"DROP TABLE IF EXISTS temp.{table.name}")
        con.execute(f"CREATE TEMP TABLE {table.name} AS {rows}")
