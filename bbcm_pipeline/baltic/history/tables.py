"""The tables of `raw/history/`. They belong to no auction."""

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.tables.columns import files_table
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.table import Column, Table


def _history(kind: FileKind) -> Table:
    keys, value = kind.fields[: len(kind.series)], kinds.figure_of(kind)
    return Table(
        f"history_{kind.prefix}",
        f"The {kind.prefix} files of raw/history/: each hour or quarter-hour of a series, once.",
        (
            Column("delivery_day", "DATE", "The calendar day in CET/CEST."),
            *(Column(key.name, "VARCHAR", key.description) for key in keys),
            Column("start_utc", "TIMESTAMP", "When the row begins, in UTC."),
            Column("minutes", "INTEGER", "How long it holds: 15 or 60."),
            Column(value.name, "DECIMAL(24, 6)", "The value. NULL where the files disagree."),
            Column("disputed", "BOOLEAN", "Whether the files disagree."),
            Column("file", "VARCHAR", "The first file, by name, that has the row."),
        ),
        stored_with="history",
    )


HISTORY = {kind: _history(kind) for kind in kinds.HISTORY_KINDS}
HISTORY_FILES = files_table(
    "history_files",
    "the history tables",
    "prices, exchanges, generation or residual_load.",
    "history",
)
