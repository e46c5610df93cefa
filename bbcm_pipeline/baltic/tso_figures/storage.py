"""Store the TSOs' figures, and the tables that rest on them."""

from collections.abc import Mapping, Sequence
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.baltic.pipeline.day_runs import migrate
from bbcm_pipeline.baltic.tso_figures import kinds, tables
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, key_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, concatenated
from bbcm_pipeline.core.warehouse.snapshots import (
    current_snapshot,
    replace_snapshots,
    snapshot_keys,
)
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def _prepared(data: DataDirectory, own: Sequence[Table]) -> Warehouse:
    migrate(data)
    (warehouse := Warehouse(data.warehouse)).prepare(also=own)
    return warehouse


def stored_figures(data: DataDirectory, wanted: Sequence[FileKind] = kinds.KINDS) -> TsoFigures:
    """Their tables are brought up to date with the files."""
    figures, warehouse = TsoFigures.load(data, wanted), _prepared(data, tables.TABLES)
    if changed := {key_of(kind): figures.tables[kind] for kind in figures.unstored}:
        replace_snapshots(warehouse, changed)
    return figures


def replace_days(data: DataDirectory, name: str, days: Sequence[date], new: Tables) -> None:
    """These days' rows, of what is stored under this name. Other days stay."""
    warehouse, day = _prepared(data, list(new)), pc.field("delivery_day")
    months: dict[str, list[date]] = {}
    for own in days:
        months.setdefault(f"{name}_{own:%Y-%m}", []).append(own)

    def month(key: str) -> Mapping[Table, Rows]:
        before, is_new = current_snapshot(warehouse, key), day.isin(pa.array(months[key]))
        kept = {table: [before.rows(table).filter(~is_new)] if before else [] for table in new}
        return {t: concatenated(t, [*kept[t], rows.filter(is_new)]) for t, rows in new.items()}

    with warehouse.locked(name):
        # A range may run on for years without a row.
        filled = {f"{name}_{own:%Y-%m}" for rows in new.values() for own in _days_in(rows)}
        keys = filled | set(months).intersection(snapshot_keys(warehouse))
        replace_snapshots(warehouse, {key: month(key) for key in sorted(keys)})


def _days_in(rows: Rows) -> list[date]:
    return list(rows["delivery_day"].unique().to_pylist())
