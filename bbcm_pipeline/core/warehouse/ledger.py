"""What stays. Rows are appended to their tables' files, and count once the ledger has their entry.

The latest entry of a key is its current one. Nothing is ever taken out.
"""

import json
import re
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.warehouse import growing_file
from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.rows import Rows, as_read, conformed, values
from bbcm_pipeline.core.warehouse.table import ENTRY, Table
from bbcm_pipeline.core.warehouse.visibility import soon_visible

_COLUMNS = pa.schema(
    {
        "delivery_day": pa.date32(),
        "_key": pa.string(),
        ENTRY.name: pa.int64(),
        "_version": pa.int32(),
        "_visible_from": pa.float64(),
        "_files": pa.string(),
        "_note": pa.string(),
    }
)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RANDOM_BITS = 20
LOCK = "ledger"


@dataclass(frozen=True)
class Entry:
    layout: Layout
    key: str
    id: int
    # From 1 for a result, and 0 for anything else.
    version: int
    # The file of each of its tables. Empty for a table without rows.
    files: Mapping[str, str]
    note: str

    def has(self, table: Table) -> bool:
        """An earlier release stored fewer tables."""
        return table.key in self.files

    def stored_rows(self, table: Table) -> Rows | None:
        """With the columns that the table had then. None if there are no rows."""
        if not (name := self.files.get(table.key)):
            return None
        rows = growing_file.rows_where(self.layout.folder_of(table) / name, ENTRY.name, self.id)
        return rows.drop_columns(ENTRY.name)

    def rows(self, table: Table) -> Rows:
        return conformed(table, self.stored_rows(table) or pa.table({}))


@dataclass(frozen=True)
class NewEntry:
    # It names the day, if there is one.
    key: str
    tables: Sequence[Table]
    # Asked for one table at a time, so that many entries need little memory.
    rows: Callable[[Table], Rows]
    version: int = 0
    note: str = ""

    @classmethod
    def of(
        cls, key: str, tables: Mapping[Table, Rows], version: int = 0, note: str = ""
    ) -> "NewEntry":
        return cls(key, list(tables), tables.__getitem__, version, note)


def day_of(key: str) -> date | None:
    return date.fromisoformat(found[0]) if (found := _DAY.search(key)) else None


def _shelf_of(key: str) -> str:
    """A year of days, or one case."""
    return str(day.year) if (day := day_of(key)) else key.partition(" ")[0]


@dataclass(frozen=True)
class Ledger:
    layout: Layout
    name: str

    def entries(self, key: str) -> list[Entry]:
        """The oldest first."""
        return [entry for entry in self.entries_beside(key) if entry.key == key]

    def entries_beside(self, key: str) -> list[Entry]:
        """Of all keys of the same day, or of the same case."""
        if not (path := self._path(key)).exists():
            return []
        rows = growing_file.rows_where(path, "delivery_day", day_of(key) or date.min)
        return [
            Entry(self.layout, own, id, version, json.loads(files), note)
            for own, id, version, files, note in values(
                rows, "_key", ENTRY.name, "_version", "_files", "_note"
            )
        ]

    def keys(self) -> set[str]:
        found = set()
        for path in self.layout.ledger(self.name).glob("[!_.]*.parquet"):
            with pq.ParquetFile(path) as file:
                found.update(file.read(["_key"], use_threads=False)[0].to_pylist())
        return found

    def current(self, key: str) -> Entry | None:
        return next(reversed(self.entries(key)), None)

    def add(self, scratch: Path, entries: Sequence[NewEntry], merge: bool = False) -> float:
        """Within `layout.locked(LOCK)`. Returns from when queries see them.

        They are of one year or case, and one rename adds them all. `merge` is for many at once.
        """
        path, draft = self._path(entries[0].key), scratch / "longer.parquet"
        assert {self._path(entry.key) for entry in entries} == {path}
        first = _next_id(path)
        ids = range(first, first + len(entries))
        files: list[dict[str, str]] = [{} for _ in entries]
        for table in dict.fromkeys(table for entry in entries for table in entry.tables):
            parts = defaultdict(list)
            for entry, id, own in zip(entries, ids, files, strict=True):
                if table in entry.tables:
                    own[table.key] = ""
                    if len(rows := entry.rows(table)):
                        rows = as_read(rows).append_column(ENTRY.name, pa.repeat(id, len(rows)))
                        # A model's columns may change, and a file has one set of them.
                        own[table.key] = f"{path.stem}.{digest(_columns(rows))[:8]}.parquet"
                        parts[own[table.key]].append(rows)
            for name, rows in parts.items():
                target = self.layout.folder_of(table) / name
                growing_file.write_longer(target, pa.concat_tables(rows), draft, merge)
                growing_file.put(draft, target)

        def write(visible_from: float) -> None:
            cells = (
                (day_of(e.key), e.key, id, e.version, visible_from, json.dumps(own), e.note)
                for e, id, own in zip(entries, ids, files, strict=True)
            )
            rows = pa.table(list(zip(*cells, strict=True)), schema=_COLUMNS)
            growing_file.write_longer(path, rows, draft, merge)

        visible_from = soon_visible(write)
        growing_file.put(draft, path)
        return visible_from

    def _path(self, key: str) -> Path:
        return self.layout.ledger(self.name) / f"{_shelf_of(key)}.parquet"


def _next_id(path: Path) -> int:
    """Above all before it, whatever the clock says, and unlike any that a killed run has used."""
    last = 0
    if path.exists():
        with pq.ParquetFile(path) as file:
            last = max(file.read([ENTRY.name], use_threads=False)[0].to_pylist())
    moment = max((last >> _RANDOM_BITS) + 1, time.time_ns() // 10**6)
    return (moment << _RANDOM_BITS) + secrets.randbits(_RANDOM_BITS - 1)


def _columns(rows: Rows) -> list[tuple[str, str]]:
    return [(field.name, str(field.type)) for field in rows.schema]
