"""The tables of `raw/published/`. They belong to no auction."""

from bbcm_pipeline.baltic.tables.columns import DELIVERY_DAY, files_table
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.table import Column, Table

FIGURE = "DECIMAL(12, 4)"
_HOLDS = {
    kinds.RESULTS: "The production market's prices and procured volumes",
    kinds.DEMAND: "The production market's demand",
    kinds.OFFERS: "The production market's offered volumes, and their range of prices",
    kinds.CZC: "The border capacity that the production market allocated",
    kinds.LIMITS: "The production market's limits on border capacity",
    kinds.MARKUPS: "The production market's mark-ups",
    kinds.PROCURED_OFFERS: "The production market's procured offers, one by one",
}
_KIND = Column("kind", "VARCHAR", "The kind of file, such as results.")


def _table(kind: FileKind) -> Table:
    fields = {field.name: field for field in kind.fields}
    return Table(
        f"published_{kind.prefix}",
        f"{_HOLDS[kind]}, as published and at the source's resolution. A gap has no row.",
        (
            DELIVERY_DAY,
            *(Column(name, "VARCHAR", fields[name].description) for name in kind.series),
            Column("start_utc", "TIMESTAMP", "When the row begins, in UTC."),
            Column("mtu", "INTEGER", "The number of the MTU in which it begins, from 1."),
            Column("end_utc", "TIMESTAMP", "When it ends, in UTC. At midnight, at the latest."),
            *(Column(name, FIGURE, fields[name].description) for name in kinds.figures_of(kind)),
            Column("disputed", "BOOLEAN", "Whether files disagree on a figure. That one is NULL."),
            Column("file", "VARCHAR", "The first file, by name, that has the row."),
        ),
    )


PUBLISHED = {kind: _table(kind) for kind in kinds.KINDS}
FILES = files_table("published_files", "the TSOs' figures", _KIND.comment)
FAULTS = Table(
    "published_faults",
    "What is wrong or doubtful in the published files. A row with an error is in no other table.",
    (
        _KIND,
        Column("first_day", "DATE", "The first delivery day that it concerns. NULL: any."),
        Column("last_day", "DATE", "The last one."),
        Column("is_error", "BOOLEAN", "Whether it stops what needs these days."),
        Column("file", "VARCHAR", "The name of the file. NULL if the message has it."),
        Column("rows", "INTEGER", "How many rows of that file and day are like it."),
        Column("message", "VARCHAR", "What is wrong in the first of them, and the remedy."),
    ),
)
