"""An entry: tables that were stored in one stroke, as a folder of files that never change.

Its name ends in the hash of its `entry.json`, which has each file's rows and hash.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.layout import RESTORE, Damaged
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, as_parquet, conformed, from_parquet
from bbcm_pipeline.core.warehouse.table import DAY, Column, Table
from bbcm_pipeline.core.whole_files import flush_folder, write_whole

HASH_DIGITS = 16
NAME = re.compile(r"(\d+)\.([\w-]+)\.v(\d+)\.([\w-]+)\.([0-9a-f]{16})")
# The part of what is no result, and has no other.
BUILD = "built"
_RECORD = "entry.json"


@dataclass(frozen=True)
class Entry:
    # The folder of its ledger's entries.
    home: Path
    # From 1 in each ledger.
    number: int
    # An auction's schema, or the like. The next version of a partition's part replaces it.
    part: str
    version: int
    partition: str
    hash: str
    # The shape of each table by its SQL name. Empty for one without rows, which has no file.
    shapes: Mapping[str, str]
    # From when other programs see it, in seconds since 1970.
    visible_from: float = float("inf")
    # Why nothing may rest on it.
    problem: str = ""

    @classmethod
    def named(cls, home: Path, name: str, shapes: Mapping[str, str], **more: Any) -> "Entry":
        number, part, version, partition, hash = name.split(".")
        return cls(home, int(number), part, int(version[1:]), partition, hash, shapes, **more)

    @property
    def name(self) -> str:
        return f"{self.number:06}.{self.part}.v{self.version}.{self.partition}.{self.hash}"

    def path(self, table: str) -> Path:
        return self.home.joinpath(self.name, file_name(table, self.shapes[table]))

    def has(self, table: Table) -> bool:
        """An earlier release stored fewer tables."""
        return table.sql_name in self.shapes

    @cached_property
    def record(self) -> dict[str, Any]:
        return dict(json.loads(_held(self.home.joinpath(self.name, _RECORD), self.hash)))

    def definition(self, table: str) -> Table:
        """As it was stored."""
        file = self.record["files"][table]
        columns = tuple(Column(name, type, "") for name, type in file["types"].items())
        return replace(Table.from_json(file["table"]), columns=columns)

    def content(self, table: str) -> bytes:
        if self.problem:
            raise Damaged(self.problem)
        return _held(self.path(table), self.record["files"][table]["sha256"])

    def stored_rows(self, table: str) -> Rows:
        return from_parquet(self.content(table)) if self.shapes.get(table) else pa.table({})

    def rows(self, table: Table) -> Rows:
        try:
            return conformed(table, self.stored_rows(table.sql_name))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            raise BbcmError(
                f"{table.name} was stored for {self.partition} with other types than its model "
                f"has now: {error}. Change the model back, or run that day again."
            ) from None

    def faults(self) -> list[str]:
        """One for each file that is not as it was stored."""
        found = []
        reads = [partial(self.content, table) for table, shape in self.shapes.items() if shape]
        for read in reads or [partial(getattr, self, "record")]:
            try:
                read()
            except Damaged as error:
                found.append(str(error))
        return [self.problem] if self.problem else [*dict.fromkeys(found)]

    def require_whole(self) -> None:
        if faults := self.faults():
            raise Damaged("\n".join(faults))


@dataclass(frozen=True)
class NewEntry:
    partition: str
    part: str
    # They share a ledger.
    tables: Tables
    note: str = ""

    @cached_property
    def contents(self) -> dict[str, bytes]:
        return {t.sql_name: as_parquet(rows) for t, rows in self.tables.items() if len(rows)}

    @cached_property
    def record(self) -> dict[str, Any]:
        shapes, files = {}, {}
        for table, rows in self.tables.items():
            name, stored = table.sql_name, table
            if table.is_daily and {*map(str, rows[DAY].unique().to_pylist())} - {self.partition}:
                stored = replace(table, has_other_days=True)
            shapes[name] = stored.shape if len(rows) else ""
            if len(rows):
                files[name] = {
                    "rows": len(rows),
                    "sha256": hashlib.sha256(self.contents[name]).hexdigest(),
                    "types": {column.name: column.type for column in table.columns},
                    "table": replace(stored, description="", columns=()).as_json(),
                }
        return {"shapes": shapes, "files": files, "note": self.note}

    def write(self, scratch: Path, home: Path, number: int, version: int) -> Entry:
        """Its folder is left in `scratch`."""
        label = [number, self.part, version, self.partition]
        record = json.dumps({"entry": label, **self.record}).encode()
        hash, shapes = hashlib.sha256(record).hexdigest()[:HASH_DIGITS], self.record["shapes"]
        entry = Entry(home, number, self.part, version, self.partition, hash, shapes)
        (folder := scratch / entry.name).mkdir()
        for table, content in self.contents.items():
            write_whole(folder / entry.path(table).name, content)
        write_whole(folder / _RECORD, record)
        flush_folder(folder)
        return entry


def file_name(table: str, shape: str) -> str:
    return f"{table}-{shape}.parquet"


def _held(path: Path, hash: str) -> bytes:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise Damaged(f"{path} is lost. {RESTORE}") from None
    except OSError as error:
        raise Damaged(f"{path} cannot be read: {error.strerror}.") from None
    if not hashlib.sha256(content).hexdigest().startswith(hash):
        raise Damaged(f"{path} has changed since it was stored. {RESTORE}")
    return content
