"""Columns that every auction has for what it reads."""

from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table

MONEY = "DECIMAL(18, 6)"
SOURCE = (
    Column("file", "VARCHAR", "The name of the file."),
    Column("row_number", "INTEGER", "The row of the sheet, or the line of the file."),
)
FAULT = (
    *SOURCE,
    Column("rule", "VARCHAR", "The name of the rule."),
    Column("message", "VARCHAR", "What is wrong in that row, and the remedy."),
)


def staged(kind: FileKind, partition: Column, more: str = "") -> Table:
    return Table(
        kind.table,
        f"The rows of the {kind.prefix} files, typed, whether valid or not.{more}",
        (
            partition,
            *SOURCE,
            *(Column(f.name, f.type.sql_type, f.description) for f in kind.fields),
            Column("unreadable_column", "VARCHAR", "The first cell that could not be read."),
            Column("unreadable", "VARCHAR", "Why it could not be read."),
        ),
        kept=Kept.DRAFT,
    )


AUDIT_FAULT = (
    Column("rule", "VARCHAR", "The name of the rule."),
    Column("place", "VARCHAR", "What breaks it, and when."),
    Column("message", "VARCHAR", "What is wrong, and by how much."),
)
WARNING = Column("message", "VARCHAR", "The warning.")
SETTINGS = Column("settings", "VARCHAR", "All settings, as JSON.")
VERSION = Column("version", "INTEGER", "The current version of the result, from 1.")
REASON = Column("reason", "VARCHAR", "Why it was published: as given, or else what had changed.")
