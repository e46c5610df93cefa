"""What has no versions, such as a study's day: a folder of Parquet files that one rename shows."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.core.warehouse.layout import MARKER, Layout, is_old
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, as_parquet, conformed, read_parquet
from bbcm_pipeline.core.warehouse.table import SNAPSHOT_ID, Table
from bbcm_pipeline.core.warehouse.visibility import soon_visible, wait_until
from bbcm_pipeline.core.whole_files import flush


@dataclass(frozen=True)
class Snapshot:
    folder: Path

    def has(self, table: Table) -> bool:
        return (self.folder / f"{table.sql_name}.parquet").exists()

    def rows(self, table: Table) -> Rows:
        path = self.folder / f"{table.sql_name}.parquet"
        return conformed(table, read_parquet(path)[0] if self.has(table) else pa.table({}))


def _shown(layout: Layout, key: str) -> list[Path]:
    """The oldest first."""
    return sorted(marker.parent for marker in layout.snapshots.glob(f"{key}.*/{MARKER}"))


def current_snapshot(layout: Layout, key: str) -> Snapshot | None:
    folders = _shown(layout, key)
    return Snapshot(folders[-1]) if folders else None


def snapshot_keys(layout: Layout) -> set[str]:
    return {folder.name.rsplit(".", 2)[0] for folder in layout.snapshots.glob("*.*.*")}


def current_values(layout: Layout, key: str, table: Table, column: str) -> list[object]:
    snapshot = current_snapshot(layout, key)
    return snapshot.rows(table)[column].to_pylist() if snapshot else []


def replace_snapshots(layout: Layout, snapshots: Mapping[str, Tables]) -> None:
    """What they replace is deleted in time."""
    with layout.scratch() as scratch:
        folders = {key: _write(layout, scratch, key, own) for key, own in snapshots.items()}

        def mark(visible_from: float) -> None:
            for key, folder in folders.items():
                write_marker(folder, key, visible_from)

        visible_from = soon_visible(mark)
        for folder in folders.values():
            folder.rename(layout.snapshots / folder.name)
        # They are out. What follows is tidying, which the next one can do as well.
        with suppress(OSError):
            for key in snapshots:
                settled = max(filter(is_old, _shown(layout, key)), default=None)
                for folder in layout.snapshots.glob(f"{key}.*"):
                    if settled and folder < settled:
                        folder.rename(scratch / folder.name)
    wait_until(visible_from)


def _write(layout: Layout, scratch: Path, key: str, tables: Tables) -> Path:
    earlier = (int(folder.name.split(".")[-2]) for folder in layout.snapshots.glob(f"{key}.*"))
    folder = scratch / f"{key}.{max(earlier, default=0) + 1:06d}.{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    for table, rows in tables.items():
        rows = rows.append_column(SNAPSHOT_ID.name, pa.repeat(folder.name, len(rows)))
        (folder / f"{table.name}.parquet").write_bytes(as_parquet(rows))
    for path in folder.iterdir():
        flush(path)
    return folder


def write_marker(folder: Path, key: str, visible_from: float) -> None:
    marker = {"_result_key": key, SNAPSHOT_ID.name: folder.name, "_visible_from": visible_from}
    (folder / MARKER).write_bytes(as_parquet(pa.Table.from_pylist([marker])))
    flush(folder / MARKER)
