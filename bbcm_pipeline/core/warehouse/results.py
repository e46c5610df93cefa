"""A result is a folder of Parquet files that never change. A marker that names it publishes it."""

import os
import shutil
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import duckdb

from bbcm_pipeline.core.sql import Connection, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse.catalogue import MARKER
from bbcm_pipeline.core.warehouse.table import Table

_MARKER_FILE = f"{MARKER}.parquet"
# How long a replaced result stays on disk, for the queries that may still be reading it.
_GRACE_SECONDS = 3600
# A result shows only this long after its marker is written, by when it must be in place.
_DELAY_SECONDS = 0.08


def published(root: Path, key: str) -> list[Path]:
    return sorted(marker.parent for marker in root.glob(f"{key}.*/{_MARKER_FILE}"))


def publish(
    con: Connection, root: Path, scratch: Path, rows: Mapping[str, str], tables: Sequence[Table]
) -> None:
    earlier = [folder for key in rows for folder in root.glob(f"{key}.*")]
    number = max((int(folder.name.split(".")[-2]) for folder in earlier), default=0) + 1
    # With one suffix, the same run wins for every key if two publish at once.
    suffix = f"{number:06d}.{uuid.uuid4().hex[:12]}"
    ids = {key: f"{key}.{suffix}" for key in rows}
    for key, where in rows.items():
        (folder := scratch / ids[key]).mkdir()
        for path in write_tables(con, folder, ids[key], tables, where):
            _flush(path)
    # The last folder's marker names them all, so one rename publishes them all.
    *others, last = ids.values()
    for result_id in others:
        (scratch / result_id).rename(root / result_id)
    delay, visible_from = _DELAY_SECONDS, 0.0
    while visible_from - time.time() < _DELAY_SECONDS / 2:
        visible_from, delay = time.time() + delay, delay * 2
        _flush(write_marker(con, scratch / last, ids, visible_from))
    (scratch / last).rename(root / last)
    # The results are out. What follows is tidying, which the next publication can do as well.
    with suppress(OSError, duckdb.Error):
        _share_marker(con, root / last, scratch)
        for key in rows:
            _remove_replaced(con, root, key, scratch)
    time.sleep(max(0, visible_from - time.time()))


def _share_marker(con: Connection, folder: Path, scratch: Path) -> None:
    """Give each result that the folder's marker names a copy, so that it outlasts the folder."""
    marker = folder / _MARKER_FILE
    source = f"read_parquet({path_literal(marker)}, hive_partitioning = false)"
    for (result_id,) in con.sql(f"SELECT _result_id FROM {source}").fetchall():
        target = folder.parent / result_id / _MARKER_FILE
        if target.parent.exists() and not target.exists():
            move(Path(shutil.copyfile(marker, scratch / _MARKER_FILE)), target)


def _remove_replaced(con: Connection, root: Path, key: str, scratch: Path) -> None:
    settled = max(filter(is_old, published(root, key)), default=None)
    for folder in root.glob(f"{key}.*"):
        if settled and folder < settled:
            if (folder / _MARKER_FILE).exists():
                _share_marker(con, folder, scratch)
            folder.rename(scratch / folder.name)


def write_tables(
    con: Connection, folder: Path, result_id: str, tables: Sequence[Table], where: str
) -> list[Path]:
    return [
        _write(
            con,
            f"SELECT {table.casts}, {literal(result_id)} AS _result_id "
            f"FROM {identifier(table.name)} WHERE {where}",
            folder / f"{table.name}.parquet",
        )
        for table in tables
    ]


def write_marker(
    con: Connection, folder: Path, ids: Mapping[str, str], visible_from: float
) -> Path:
    rows = (f"({literal(key)}, {literal(id)}, {visible_from}::DOUBLE)" for key, id in ids.items())
    query = f"FROM (VALUES {', '.join(rows)}) t(_result_key, _result_id, _visible_from)"
    return _write(con, query, folder / _MARKER_FILE)


def _write(con: Connection, query: str, path: Path) -> Path:
    con.execute(f"COPY ({query}) TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)")
    return path


def is_old(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > _GRACE_SECONDS


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    _flush(source)
    source.replace(target)
