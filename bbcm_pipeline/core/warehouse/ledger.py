"""Which entries count. A ledger is a CSV file with a line for each, and none is ever taken out."""

import os
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from bbcm_pipeline.core.warehouse.entries import BUILD, NAME, Entry
from bbcm_pipeline.core.warehouse.layout import Damaged, Layout
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Table

MEND = "Restore it from a backup, or run `bbcm verify --storage --mend`."


class Ledger:
    """All ledgers as they stood at one moment. With `only`, it has just those partitions."""

    def __init__(self, layout: Layout, only: Collection[object] | None = None) -> None:
        self.layout, self._only = layout, None if only is None else set(map(str, only))
        self._texts = self._read_all()
        while (again := self._read_all()) != self._texts:
            self._texts = again
        self._entries: dict[str, dict[str, list[Entry]]] = {}

    def _read_all(self) -> dict[str, bytes]:
        return {path.stem: path.read_bytes() for path in self.layout.store.glob("ledger/*.csv")}

    def names(self) -> list[str]:
        return sorted({*self._texts, *(path.name for path in self.layout.store.glob("tables/*"))})

    def entries(self, name: str) -> list[Entry]:
        """The oldest first."""
        found = (entry for own in self._by_partition(name).values() for entry in own)
        return sorted(found, key=lambda entry: entry.number)

    def at(self, name: str, partition: object) -> list[Entry]:
        """The oldest first. It is an error if the ledger lacks one of them."""
        found = self._by_partition(name).get(str(partition), [])
        for problem in filter(None, (entry.problem for entry in found)):
            raise Damaged(problem)
        return found

    def versions(self, partition: object, schema: str) -> list[Entry]:
        """Of an auction's result, from version 1 on."""
        found = [entry for entry in self.at(RESULTS_LEDGER, partition) if entry.part == schema]
        if found and found[-1].version != len(found):
            raise Damaged(
                f"{self.layout.store} lacks a version of {schema.upper()} on {partition}, in the "
                "ledger and among the files. Restore it from a backup."
            )
        return found

    def current(self, table: Table, partition: object, part: str = BUILD) -> Entry | None:
        own = (entry for entry in reversed(self.at(table.ledger, partition)) if entry.has(table))
        return next((entry for entry in own if table.with_results or entry.part == part), None)

    def all_current(self, table: Table) -> list[Entry]:
        """Those whose rows the table shows."""
        name, has_parts = table.sql_name, not table.with_results
        own = (entry for entry in self.entries(table.ledger) if name in entry.shapes)
        return list({(e.partition, e.part if has_parts else ""): e for e in own}.values())

    def newest(self) -> Iterator[Entry]:
        """Of each ledger. It is quick, however long they are."""
        for name, text in self._texts.items():
            yield from self._parse(name, text[text.rfind(b"\n", 0, -1) + 1 :])

    def damaged_lines(self, name: str) -> int:
        text = self._texts.get(name, b"")
        return len(text.splitlines()) - len(list(self._parse(name, text)))

    def _by_partition(self, name: str) -> dict[str, list[Entry]]:
        if name not in self._entries:
            found = defaultdict(list)
            for entry in sorted(self._read(name), key=lambda entry: entry.number):
                found[entry.partition].append(entry)
            self._entries[name] = found
        return self._entries[name]

    def _read(self, name: str) -> Iterator[Entry]:
        """With the folders that it lacks, although they were once complete."""
        listed = {entry.name: entry for entry in self._parse(name, self._texts.get(name, b""))}
        yield from listed.values()
        home, path = self.layout.entries_of(name), self.layout.ledger_file(name)
        others = set(os.listdir(home) if home.is_dir() else ()).difference(listed)  # noqa: PTH208
        others = {own for own in others if self._is_wanted(own) and NAME.fullmatch(own)}
        # In this order, a folder that is being added, or has been since, is in one of the two.
        for later in (next_file(path), path) if others else ():
            others -= {entry.name for entry in self.entries_in(name, later)}
        for folder in (own for own in others if (home / own).exists()):
            entry = Entry.named(home, folder, {}, problem=f"{path} lacks {folder}. {MEND}")
            with suppress(Damaged):
                entry = replace(entry, shapes=entry.record["shapes"])
            yield entry

    def entries_in(self, name: str, path: Path) -> list[Entry]:
        with suppress(FileNotFoundError):
            return list(self._parse(name, path.read_bytes()))
        return []

    def _parse(self, name: str, text: bytes) -> Iterator[Entry]:
        """Without any damaged line."""
        home = self.layout.entries_of(name)
        for line in filter(self._is_wanted, text.decode("latin-1").splitlines()):
            fields, _, check = line.rpartition(",")
            if fields and check == _check(fields):
                folder, shapes, moment = fields.split(",")
                yield Entry.named(home, folder, _shapes(shapes), visible_from=float(moment))

    def _is_wanted(self, name: str) -> bool:
        return self._only is None or not self._only.isdisjoint(name.split(".", 4)[3:4])


@dataclass(frozen=True)
class Standing:
    """One partition in one state of the ledger."""

    ledger: Ledger
    partition: str
    schemas: Collection[str]

    @property
    def results(self) -> dict[str, Entry]:
        """The current one of each auction that has one, by its schema."""
        found = {schema: self.ledger.versions(self.partition, schema) for schema in self.schemas}
        return {schema: own[-1] for schema, own in found.items() if own}

    def built(self, table: Table) -> Entry | None:
        return self.ledger.current(table, self.partition)


def line_of(entry: Entry, visible_by: float) -> str:
    shapes = " ".join(f"{table}-{shape}" for table, shape in entry.shapes.items())
    fields = f"{entry.name},{shapes},{min(entry.visible_from, visible_by):.6f}"
    return f"{fields},{_check(fields)}\n"


def next_file(ledger: Path) -> Path:
    """The ledger to be. A folder that only this names is not complete."""
    return ledger.with_suffix(".next")


def _check(fields: str) -> str:
    return f"{zlib.crc32(fields.encode()):08x}"


@cache
def _shapes(text: str) -> Mapping[str, str]:
    return {table: shape for table, _, shape in (own.rpartition("-") for own in text.split())}
