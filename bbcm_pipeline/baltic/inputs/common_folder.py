"""A folder whose files span many days. A wrong file or row is left out, and listed."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import ClassVar

from bbcm_pipeline.baltic.inputs.entries import Entry
from bbcm_pipeline.baltic.inputs.file_cache import FileCache, Staged, cache_key
from bbcm_pipeline.baltic.inputs.folder import Folder, read_entry
from bbcm_pipeline.baltic.inputs.source import general_settings, not_read, path_of
from bbcm_pipeline.baltic.market.calendar import midnight_utc, to_market_time
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Outcome
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.unread import unread_error
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.steps.step import RawFolder
from bbcm_pipeline.core.warehouse.rows import Rows, queried, rows_of
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class Fault:
    kind: str
    is_error: bool
    message: str
    first_day: date | None = None
    last_day: date | None = None
    file: str | None = None
    rule: str = ""
    rows: int = 1


@dataclass(frozen=True)
class Reading:
    file: str
    kind: str
    reading: str


@dataclass(frozen=True)
class Figures:
    """Of one kind of file."""

    rows: Rows
    faults: Sequence[Fault]

    @property
    def warnings(self) -> list[str]:
        return _messages(fault for fault in self.faults if not fault.is_error)

    def errors(self, first: date = date.min, last: date = date.max) -> list[str]:
        """Those that concern these days."""
        own = (f for f in self.faults if (f.first_day or first) <= last and f.is_error)
        return _messages(fault for fault in own if (fault.last_day or last) >= first)


# The last whole staging of each kind, with all that it depends on.
_whole: dict[FileKind, tuple[object, Figures]] = {}


class CommonFolder(ABC):
    raw: ClassVar[RawFolder]
    tables: ClassVar[Mapping[FileKind, Table]]
    # The list of its files, and perhaps that of their faults.
    lists: ClassVar[tuple[Table, ...]]
    listed_as: ClassVar[type[Folder]] = Folder

    def __init__(self, data: DataDirectory) -> None:
        self.data, self.settings = data, general_settings(data)
        self.folder = self.listed_as(data.root / self.raw.key, tuple(self.tables))
        self._conventions = conventions_of(self.settings.input)

    @classmethod
    @abstractmethod
    def part_of(cls, kind: FileKind) -> str:
        """Under which its rows are stored."""

    @abstractmethod
    def refine(self, con: Connection, kind: FileKind) -> tuple[str, list[Outcome], list[str]]:
        """From the files' rows: the query for its table, its rules' outcomes, and warnings."""

    @staticmethod
    def read(entry: Entry, conventions: Conventions) -> TextTable:
        return read_entry(entry, conventions)

    def not_read(self) -> list[str]:
        return not_read(self.data, self.folder)

    def readings(self, kind: FileKind) -> list[Reading]:
        """All that the kind's table depends on."""
        keys = ((e.file.name, cache_key(e, self._conventions)) for e in self.folder.files(kind))
        minutes = self.settings.market.mtu_minutes
        return [Reading(name, kind.prefix, digest(key, minutes)) for name, key in keys]

    def parse(self, con: Connection, kind: FileKind, where: str = "true") -> Staged:
        """Into the kind's own table of rows."""
        files = self.folder.files(kind)
        return FileCache(self.data.cache, self.read).stage(
            con, kind, files, self._conventions, where
        )

    def figures(self, kind: FileKind, days: Sequence[date] = ()) -> Figures:
        """Of at least these days, or else of all."""
        unread = [
            str(unread_error(path_of(self.data, entry), kind, entry.reason))
            for entry in self.folder.entries
            if kind in entry.may_hold[:1]
        ]
        # Hashed before they are read, so that a change meanwhile shows afterwards.
        identity = self.readings(kind), unread
        if kind in _whole and _whole[kind][0] == identity:
            return _whole[kind][1]
        rows, outcomes = rows_of(self.tables[kind], [], {}), list[Outcome]()
        with empty_database() as con:
            staged = self.parse(con, kind, _near(days))
            warnings, errors = staged.warnings, [*unread, *map(str, staged.errors)]
            try:
                if len(con.table(kind.table)):
                    query, outcomes, more = self.refine(con, kind)
                    rows, warnings = queried(con, self.tables[kind], query), warnings + more
            except InputError as error:
                errors.append(str(error))
        faults = [Fault(kind.prefix, text in errors, text) for text in (*warnings, *errors)]
        found = Figures(rows, [*faults, *_by_day(kind, outcomes)])
        if not days:
            _whole[kind] = identity, found
        return found


def _near(days: Sequence[date]) -> str:
    """With the days beside them, since a row's neighbours tell how long it holds."""
    if not days:
        return "true"
    since, until = midnight_utc(days[0] - timedelta(1)), midnight_utc(days[-1] + timedelta(2))
    return f"""start IS NULL OR (start < '{until}' AND greatest(start, "end") >= '{since}')"""


def _by_day(kind: FileKind, outcomes: Iterable[Outcome]) -> Iterator[Fault]:
    """A wrong file is wrong in thousands of rows."""
    faults: dict[object, Fault] = {}
    for outcome in (outcome for outcome in outcomes if outcome.rule is not HAS_ROWS):
        for finding in outcome.findings:
            first = last = None
            if start := finding.facts["start"]:
                final = max(start, finding.facts.get("until", start) - timedelta(seconds=1))
                first, last = (to_market_time(moment).date() for moment in (start, final))
            key = first, last, finding.file, finding.rule
            own = faults.get(key) or Fault(
                kind.prefix, not outcome.rule.warns, str(finding), *key, 0
            )
            faults[key] = replace(own, rows=own.rows + 1)
    yield from faults.values()


def _messages(faults: Iterable[Fault]) -> list[str]:
    """One for each file and rule."""
    alike: dict[object, list[Fault]] = {}
    for fault in faults:
        alike.setdefault((fault.file or fault.message, fault.rule), []).append(fault)
    return [
        own[0].message + (f" Rows like it: {more:,} more." if more else "")
        for own in alike.values()
        for more in [sum(fault.rows for fault in own) - 1]
    ]
