"""Which entries count. A ledger is a CSV file with a line for each, and none is ever taken out."""

import os
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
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
        self._entries, self._by_partition = cache(self._in_order), cache(self._grouped)
        before = None
        while (now := {path: path.stat().st_size for path in _files(layout)}) != before:
            self._texts, before = {path.stem: path.read_bytes() for path in now}, now

    def names(self) -> list[str]:
        return sorted({*self._texts, *(path.name for path in self.layout.store.glob("tables/*"))})

    def entries(self, name: str) -> list[Entry]:
        """The oldest first."""
        return self._entries(name)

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
        own = self.parts(table, partition)
        return next((entry for entry in own if table.with_results or entry.part == part), None)

    def parts(self, table: Table, partition: object) -> list[Entry]:
        """Those whose rows the table shows for the partition."""
        return _latest(table, self.at(table.ledger, partition))

    def all_current(self, table: Table) -> list[Entry]:
        """Those whose rows the table shows."""
        return _latest(table, self.entries(table.ledger))

    def damaged_lines(self, name: str) -> int:
        text = self._texts.get(name, b"")
        return len(text.splitlines()) - len(list(self._parse(name, text)))

    def _in_order(self, name: str) -> list[Entry]:
        return sorted(self._read(name), key=lambda entry: entry.number)

    def _grouped(self, name: str) -> dict[str, list[Entry]]:
        found = defaultdict(list)
        for entry in self.entries(name):
            found[entry.partition].append(entry)
        return found

    def _read(self, name: str) -> Iterator[Entry]:
        """With the folders that it lacks, although they were once complete."""
        listed = {entry.name: entry for entry in self._parse(name, self._texts.get(name, b""))}
        yield from listed.values()
        home, path = self.layout.entries_of(name), self.layout.ledger_file(name)
        others = set(os.listdir(home) if home.is_dir() else ()).difference(listed)  # noqa: PTH208
        others = {own for own in others if self._is_wanted(own) and NAME.fullmatch(own)}
        # In this order, a folder that is being added, or has been since, is in one of the two.
        if others:
            others -= unfinished(self.layout, name)
            others -= {entry.name for entry in _entries_in(home, path)}
        for folder in (own for own in others if (home / own).exists()):
            entry = Entry(home, folder, "", problem=f"{path} lacks {folder}. {MEND}")
            with suppress(Damaged):
                entry = replace(entry, files=entry.record["files"])
            yield entry

    def _parse(self, name: str, text: bytes) -> Iterator[Entry]:
        lines = filter(self._is_wanted, text.decode("latin-1").split("\n"))
        return _entries(self.layout.entries_of(name), lines)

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


def _latest(table: Table, entries: Iterable[Entry]) -> list[Entry]:
    name, has_parts = table.sql_name, not table.with_results
    own = (entry for entry in entries if name in entry.shapes)
    return list({(e.partition, e.part if has_parts else ""): e for e in own}.values())


def line_of(entry: Entry, visible_by: float) -> str:
    fields = f"{entry.name},{entry.files},{min(entry.visible_from, visible_by):.6f}"
    return f"{fields},{_check(fields)}\n"


def unfinished(layout: Layout, name: str) -> set[str]:
    """The folders that a writer is adding, or was when it was killed."""
    found = set()
    for path in next_files(layout, name):
        first, entries = int(path.stem.rpartition("-")[2]), _entries_in(layout.root, path)
        found |= {entry.name for entry in entries if entry.number >= first}
    return found


def next_files(layout: Layout, name: str) -> list[Path]:
    """The ledger to be is named after its first new entry."""
    return list(layout.store.glob(f"ledger/{name}-[0-9]*.next"))


def newest_entries(layout: Layout) -> Iterator[Entry]:
    """Of each ledger. It is quick, however long they are."""
    for path in _files(layout):
        with path.open("rb") as file:
            file.seek(max(0, os.fstat(file.fileno()).st_size - 10_000))
            lines = file.read().decode("latin-1").split("\n")
        yield from _entries(layout.entries_of(path.stem), lines[-2:])


def _files(layout: Layout) -> Iterable[Path]:
    return layout.store.glob("ledger/*.csv")


def _entries_in(home: Path, path: Path) -> Iterator[Entry]:
    with suppress(FileNotFoundError):
        yield from _entries(home, path.read_bytes().decode("latin-1").split("\n"))


def _entries(home: Path, lines: Iterable[str]) -> Iterator[Entry]:
    """Without any damaged line."""
    for fields, _, check in (line.strip().rpartition(",") for line in lines):
        if fields and check == _check(fields):
            name, files, moment = fields.split(",")
            yield Entry(home, name, files, float(moment))


def _check(fields: str) -> str:
    return f"{zlib.crc32(fields.encode()):08x}"
