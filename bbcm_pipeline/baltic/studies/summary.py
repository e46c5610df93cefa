"""A study's stored rows as a page."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.studies.kinds import KINDS
from bbcm_pipeline.baltic.studies.study import Study
from bbcm_pipeline.baltic.studies.tables import RUNS
from bbcm_pipeline.core.charts.page import Page, Section, grid_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def study_page(data: DataDirectory, study: Study, days: Sequence[date]) -> tuple[Page, int]:
    """With the count of days that have rows."""
    kind = KINDS[study.kind]
    listed = ", ".join(["NULL", *map(literal, days)])
    where = f"study = {literal(study.name)} AND delivery_day IN ({listed})"
    with Warehouse(data.warehouse).reader() as con:
        con.execute("BEGIN")
        for table in kind.tables:
            con.execute(f"CREATE TEMP TABLE {table.name} AS FROM {table.name} WHERE {where}")
        [(count,)] = con.sql(
            f"SELECT count(DISTINCT delivery_day) FROM {kind.tables[0].name}"
        ).fetchall()
        notes = con.sql(f"""
            SELECT note, count(*) AS days, min(delivery_day) AS first
            FROM {RUNS.name}, unnest(string_split(notes, chr(10))) n(note)
            WHERE {where} AND kind = '{study.kind}' GROUP BY note ORDER BY first, note
        """)
        grid = grid_of("", notes)
        sections = kind.summarise(con) if count else []
    span = str(study.first) if study.first == study.last else f"{study.first} to {study.last}"
    subtitle = f"Study '{study.name}', over {count} of {len(study.days)} day(s)."
    subtitle += " Made from synthetic data." * data.is_synthetic(study.first, study.last)
    notes_section = [Section("Notes", grids=[grid])] if grid.rows else []
    return Page(f"{kind.title}, {span}", subtitle, [], sections + notes_section), count
