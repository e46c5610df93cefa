"""From format 1 to 2. Each step leaves a warehouse that reads as before, and can be repeated."""

from pathlib import Path

from bbcm_pipeline.core.sql import connect, literal
from bbcm_pipeline.core.warehouse.catalogue import copy, files, stored_rows
from bbcm_pipeline.core.warehouse.layout import MARKER, Layout
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.core.whole_files import move_whole


def number_versions(layout: Layout, scratch: Path) -> None:
    """Give each published result a marker of its own, with its version."""
    if not any(layout.results.glob(f"*/{MARKER}")):
        return
    with connect() as con:
        named = con.sql(f"""
            SELECT DISTINCT _result_key, _result_id FROM {files(layout.results, f"*/{MARKER}")}
            WHERE _result_id != '' ORDER BY ALL
        """).fetchall()
        count: dict[str, int] = {}
        markers = {}
        for key, result_id in named:
            if (folder := layout.results / result_id).is_dir():
                count[key] = count.get(key, 0) + 1
                markers[folder / MARKER] = (
                    f"SELECT {literal(key)} AS _result_key, {literal(result_id)} AS _result_id, "
                    f"0::DOUBLE AS _visible_from, {count[key]} AS _version"
                )
        # A marker of format 1 may be all that names its neighbour, so those without one go first.
        for marker in sorted(markers, key=Path.exists):
            copy(con, markers[marker], scratch / MARKER)
            move_whole(scratch / MARKER, marker)


def move_out_of_results(layout: Layout, scratch: Path, old: Table, new: Table) -> None:
    """Format 1 kept transfers and users' tables with each result. They are now built from it."""
    (folder := layout.folder_of(new)).mkdir(parents=True, exist_ok=True)
    days = {path.name[:10] for path in layout.results.glob("????-??-??_*")}
    columns = "*" if new.follows_result else "* EXCLUDE (_result_id)"
    with connect() as con:
        con.execute(
            f"CREATE TABLE moved AS {stored_rows(layout, old, ', _result_id')} ORDER BY _result_id"
        )
        # A day without rows gets its file too, which shows that it was built.
        for day in sorted(days):
            own = f"SELECT {columns} FROM moved WHERE starts_with(_result_id, {literal(day)})"
            copy(con, own, scratch / "moved.parquet")
            move_whole(scratch / "moved.parquet", folder / f"{day}.parquet")
