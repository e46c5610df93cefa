"""An entry: tables that were stored in one stroke, as a folder of files that never change.

Its name ends in the hash of its `entry.json`, which has each file's rows and hash.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bbcm_pipeline.core.warehouse.layout import RESTORE, Damaged
from bbcm_pipeline.core.warehouse.table import Column, Table

if TYPE_CHECKING:
    from bbcm_pipeline.core.warehouse.rows import Rows

HASH_DIGITS = 16
NAME = re.compile(r"\d+\.[\w-]+\.v\d+\.[\w-]+\.[0-9a-f]{16}")
# The part of what is no result, and has no other.
BUILD = "built"
RECORD = "entry.json"


@dataclass
class Entry:
    """The next version of the same partition and part replaces it."""

    # The folder of its ledger's entries.
    home: Path
    name: str
    # Each table's SQL name and shape, as in `a-1f2e3d4c b-`. One without rows has no file.
    files: str
    # From when other programs see it, in seconds since 1970.
    visible_from: float = float("inf")
    # Why nothing may rest on it.
    problem: str = ""

    def __post_init__(self) -> None:
        # The number runs from 1 in each ledger. The part is an auction's schema, or the like.
        number, self.part, version, self.partition, self.hash = self.name.split(".")
        self.number, self.version = int(number), int(version[1:])
        self.shapes = _shapes(self.files)

    def path(self, table: str) -> Path:
        return self.home.joinpath(self.name, file_name(table, self.shapes[table]))

    def has(self, table: Table) -> bool:
        """An earlier release stored fewer tables."""
        return table.sql_name in self.shapes

    @property
    def record(self) -> dict[str, Any]:
        return dict(json.loads(_held(self.home.joinpath(self.name, RECORD), self.hash)))

    @cached_property
    def hashes(self) -> dict[str, str]:
        """Of each table's file."""
        return {table: file["sha256"] for table, file in self.record["tables"].items()}

    def definition(self, table: str) -> Table:
        """As it was stored."""
        file = self.record["tables"][table]
        columns = tuple(Column(name, type, "") for name, type in file["types"].items())
        return replace(Table.from_json(file["table"]), columns=columns)

    def content(self, table: str) -> bytes:
        if self.problem:
            raise Damaged(self.problem)
        return _held(self.path(table), self.hashes[table])

    def rows(self, table: Table) -> "Rows":
        from bbcm_pipeline.core.warehouse.rows import rows_in  # A query needs no Arrow.

        name = table.sql_name
        return rows_in(table, self.content(name) if self.shapes.get(name) else b"")

    def faults(self) -> list[str]:
        """One for each file that is not as it was stored."""
        found = {}
        for table in self.shapes:
            try:
                if table in self.hashes:
                    self.content(table)
            except Damaged as error:
                found[str(error)] = table
        return [self.problem] if self.problem else [*found]

    def require_whole(self) -> None:
        if faults := self.faults():
            raise Damaged("\n".join(faults))


def file_name(table: str, shape: str) -> str:
    return f"{table}-{shape}.parquet"


@cache
def _shapes(files: str) -> Mapping[str, str]:
    return {table: shape for table, _, shape in (own.rpartition("-") for own in files.split())}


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
