"""Store the TSOs' figures, and the tables that rest on them."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.tso_figures import kinds, tables
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, part_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.rows import Tables
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def stored_figures(data: DataDirectory, wanted: Sequence[FileKind] = kinds.KINDS) -> TsoFigures:
    """Their tables are brought up to date with the files."""
    (warehouse := Warehouse(data.warehouse)).prepare(tables.TABLES)
    figures = TsoFigures.load(data, wanted)
    for kind in figures.unstored:
        warehouse.replace_days(part_of(kind), figures.tables[kind])
    return figures


def replace_days(data: DataDirectory, name: str, days: Sequence[date], new: Tables) -> None:
    """These days' rows, of what is stored under this name. Other days stay."""
    (warehouse := Warehouse(data.warehouse)).prepare(list(new))
    warehouse.replace_days(name, new, days)
