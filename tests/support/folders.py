"""What a folder's files become, without the steps of a run."""

from datetime import date
from types import SimpleNamespace

from bbcm_pipeline.baltic.history.staging import HistoryFolder
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.core.sql import connect, empty_database
from bbcm_pipeline.core.warehouse.rows import show
from tests.support.site import DAY, DEMAND


def put(site, name, content):
    path = site.write(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def day_rows(site, columns, kind=kinds.BIDS):
    """These columns of the staged rows, and the warnings as one text."""
    site.write("demand.csv", DEMAND)
    source = Folders(site.data, date.fromisoformat(DAY))
    with empty_database() as con:
        warnings = source.stage(con, kind) + source.warnings()
        rows = con.sql(f"SELECT {columns} FROM {kind.table} ORDER BY ALL").fetchall()
    return rows, "\n".join(warnings)


def history_of(site):
    """Its tables in `con`, with its `notes` and `problems`."""
    folder = HistoryFolder(site.data)
    history = SimpleNamespace(con=connect(), notes=folder.not_read(), problems=[])
    for kind, table in folder.tables.items():
        show(history.con, table, (figures := folder.figures(kind)).rows)
        history.notes += figures.warnings
        history.problems += figures.errors()
    return history


def series_of(history, kind):
    """Each row's series, start, minutes and value."""
    columns = (*kind.series, "start_utc", "minutes", f"{kinds.figure_of(kind).name}::DOUBLE")
    query = f"SELECT {', '.join(columns)} FROM history_{kind.prefix} ORDER BY ALL"
    return history.con.sql(query).fetchall()
