"""Store the TSOs' figures."""

from collections.abc import Sequence

from bbcm_pipeline.baltic.tso_figures import kinds, tables
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, part_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.builds import replace_days
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def stored_figures(data: DataDirectory, wanted: Sequence[FileKind] = kinds.KINDS) -> TsoFigures:
    """Their tables are brought up to date with the files."""
    (warehouse := Warehouse(data.warehouse)).prepare(tables.TABLES)
    figures = TsoFigures.load(data, wanted)
    for kind in figures.unstored:
        replace_days(warehouse, part_of(kind), figures.tables[kind])
    return figures
