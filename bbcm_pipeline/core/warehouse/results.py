"""A result is a folder of Parquet files that never change. One rename publishes it."""

import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.core.warehouse.layout import MARKER, Layout, is_old
from bbcm_pipeline.core.warehouse.rows import Rows, as_parquet, conformed, read_parquet
from bbcm_pipeline.core.warehouse.table import RESULT_ID, Table
from bbcm_pipeline.core.whole_files import flush

# A result shows only this long after its marker is written, by when it must be in place.
_DELAY_SECONDS = 0.08

Tables = Mapping[Table, Rows]


@dataclass(frozen=True)
class Result:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def version(self) -> int:
        return int(read_parquet(self.folder / MARKER)[0]["_version"][0].as_py())

    def has(self, table: Table) -> bool:
        """An earlier release stored fewer tables."""
        return (self.folder / f"{table.name}.parquet").exists()

    def rows(self, table: Table) -> Rows:
        path = self.folder / f"{table.name}.parquet"
        return conformed(table, read_parquet(path)[0] if self.has(table) else pa.table({}))


def current(layout: Layout, key: str) -> Result | None:
    folders = layout.published(key)
    return Result(folders[-1]) if folders else None


def current_values(layout: Layout, key: str, table: Table, column: str) -> list[object]:
    result = current(layout, key)
    return result.rows(table)[column].to_pylist() if result else []


def add_version(
    layout: Layout, key: str, tables_after: Callable[[Result | None], Tables | None]
) -> tuple[Result, float | None]:
    """`tables_after` gets the current version, and gives the next, or None to leave it at that.

    Returns the version that is then current and, if it is new, from when queries will see it.
    """
    with layout.locked("versions") as scratch:
        earlier = current(layout, key)
        if (tables := tables_after(earlier)) is None and earlier:
            return earlier, None
        version = earlier.version + 1 if earlier else 1
        [folder], visible_from = _publish(layout, scratch, {key: tables or {}}, version)
    return Result(folder), visible_from


def replace_results(layout: Layout, results: Mapping[str, Tables]) -> None:
    """For what has no versions, such as a study's days. What they replace is deleted in time."""
    with layout.scratch() as scratch:
        _, visible_from = _publish(layout, scratch, results, None)
        # The results are out. What follows is tidying, which the next publication can do as well.
        with suppress(OSError):
            for key in results:
                settled = max(filter(is_old, layout.published(key)), default=None)
                for folder in layout.results.glob(f"{key}.*"):
                    if settled and folder < settled:
                        folder.rename(scratch / folder.name)
    wait_until(visible_from)


def _publish(
    layout: Layout, scratch: Path, results: Mapping[str, Tables], version: int | None
) -> tuple[list[Path], float]:
    folders = {}
    for key, tables in results.items():
        earlier = (int(folder.name.split(".")[-2]) for folder in layout.results.glob(f"{key}.*"))
        result_id = f"{key}.{max(earlier, default=0) + 1:06d}.{uuid.uuid4().hex[:12]}"
        folder = folders[key] = scratch / result_id
        folder.mkdir()
        for table, rows in tables.items():
            rows = rows.append_column(RESULT_ID.name, pa.repeat(result_id, len(rows)))
            (folder / f"{table.name}.parquet").write_bytes(as_parquet(rows))
        for path in folder.iterdir():
            flush(path)
    delay, visible_from = _DELAY_SECONDS, 0.0
    while visible_from - time.time() < _DELAY_SECONDS / 2:
        visible_from, delay = time.time() + delay, delay * 2
        for key, folder in folders.items():
            marker = {
                "_result_key": [key],
                RESULT_ID.name: [folder.name],
                "_visible_from": [visible_from],
                "_version": pa.array([version], pa.int32()),
            }
            (folder / MARKER).write_bytes(as_parquet(pa.table(marker)))
            flush(folder / MARKER)
    return [f.rename(layout.results / f.name) for f in folders.values()], visible_from


def wait_until(moment: float) -> None:
    time.sleep(max(0, moment - time.time()))
