"""The published versions of a day's auctions, or of a case, as they stand at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from bbcm_pipeline.core.warehouse.ledger import Entry, Ledger
from bbcm_pipeline.core.warehouse.migration import old_results
from bbcm_pipeline.core.warehouse.rows import Rows
from bbcm_pipeline.core.warehouse.snapshots import Snapshot
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


class Result(Protocol):
    @property
    def version(self) -> int: ...

    def has(self, table: Table) -> bool:
        """An earlier release stored fewer tables."""

    def rows(self, table: Table) -> Rows: ...


@dataclass(frozen=True)
class _OfFormat1(Snapshot):
    version: int


def versions_of(warehouse: Warehouse, key: str) -> Sequence[Result]:
    """The oldest first. In format 1, they have the numbers that the migration will give them."""
    if warehouse.is_format_1:
        found = old_results(warehouse, key).get(key, [])
        return [_OfFormat1(snapshot.folder, n) for n, snapshot in enumerate(found, 1)]
    return Ledger(warehouse, RESULTS_LEDGER).entries(key)


def published_keys(warehouse: Warehouse) -> set[str]:
    if warehouse.is_format_1:
        return set(old_results(warehouse))
    return Ledger(warehouse, RESULTS_LEDGER).keys()


def build_key(partition: str, table: Table) -> str:
    return f"{partition} {table.key}"


@dataclass(frozen=True)
class Standing:
    """One reading of the ledger of results."""

    warehouse: Warehouse
    partition: str
    # The key of each auction's result, by its schema.
    keys: Mapping[str, str]

    @cached_property
    def _latest(self) -> dict[str, Entry]:
        entries = Ledger(self.warehouse, RESULTS_LEDGER).entries_beside(self.partition)
        return {entry.key: entry for entry in entries}

    @property
    def results(self) -> dict[str, Entry]:
        """The current one of each auction that has one, by its schema."""
        return {s: self._latest[key] for s, key in self.keys.items() if key in self._latest}

    def built(self, table: Table) -> Entry | None:
        key = build_key(self.partition, table)
        if table.with_results:
            return self._latest.get(key)
        return Ledger(self.warehouse, table.ledger).current(key)
