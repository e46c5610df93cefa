"""A table that spans several days, as a CSV file for each day."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers import companions, times
from bbcm_pipeline.core.readers.cells import END, START
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.header import match_header
from bbcm_pipeline.core.readers.limits import MAX_DAYS_OF_A_ROW, refuse_days, refuse_rows
from bbcm_pipeline.core.readers.schema import Field, FileKind, TextTable
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import empty_database

_ROWS_IN_MEMORY = 100_000
# What they say is in the times once these are written out.
_OF_THE_TIMES = (
    *(companions.DATE, companions.CLOCK, companions.END_DATE, companions.END_CLOCK),
    *(companions.TIME_ZONE, companions.RESOLUTION, companions.POSITION),
)


@dataclass(frozen=True)
class Days:
    """They run from midnight to midnight in this zone."""

    zone: ZoneInfo
    # Whether a row that passes midnight has a part in each day, or belongs to its first.
    cut_rows: bool

    def of(self, utc: datetime) -> date:
        return utc.replace(tzinfo=UTC).astimezone(self.zone).date()

    def end_of(self, day: date) -> datetime:
        midnight = datetime.combine(day + timedelta(days=1), time(), self.zone)
        return midnight.astimezone(UTC).replace(tzinfo=None)


@dataclass
class Split:
    """The files, in a folder of drafts."""

    name: str
    folder: Path
    files: dict[date, Path] = field(default_factory=dict)
    rows: int = 0
    warnings: list[str] = field(default_factory=list)

    def write(self, header: Sequence[str], rows: Iterable[tuple[date, Sequence[str]]]) -> None:
        waiting: dict[date, list[Sequence[str]]] = {}
        days: set[date] = set()
        for day, cells in rows:
            self.rows += 1
            days.add(day)
            refuse_days(self.name, len(days))
            waiting.setdefault(day, []).append(cells)
            if self.rows % _ROWS_IN_MEMORY == 0:
                self._append(header, waiting)
        self._append(header, waiting)

    def _append(self, header: Sequence[str], waiting: dict[date, list[Sequence[str]]]) -> None:
        while waiting:
            day, rows = waiting.popitem()
            first = [header] if day not in self.files else []
            path = self.files.setdefault(day, self.folder / f"{day}.csv")
            with path.open("a", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerows([*first, *rows])


def split_table(
    name: str, kind: FileKind, text: TextTable, given: Conventions, days: Days, folder: Path
) -> Split:
    """Times and numbers are written so that they need no other row to be understood.

    Every other cell stays as it is, and so does one that cannot be read.
    """
    with empty_database() as con:
        split = Split(name, folder, warnings=stage(con, kind, [(name, text)], given))
        staged = con.table(kind.table).to_arrow_table().to_pydict()
    start, end = (next(f.name for f in kind.fields if f.type is type) for type in (START, END))
    _require_placeable(name, staged, start, end, bool(text.conventions))
    header, columns = _columns(kind, name, text, staged)
    at, stamp = header.index(start), cache(_stamp)
    day_of, end_of = cache(days.of), cache(days.end_of)
    periods = list(zip(staged[start], staged[end], strict=True))
    refuse_rows(name, sum(max((b - a).days, 1) for a, b in periods if b and days.cut_rows))

    figures = [staged[own.name] for own in kind.fields if own.required and own.is_number]

    def parts() -> Iterator[tuple[date, list[str]]]:
        for k, row in enumerate(zip(*columns, strict=True)):
            if text.is_download and any(values[k] is None for values in figures):
                continue
            since, until = periods[k]
            while True:
                day = day_of(since)
                stop = min(until, end_of(day)) if until and days.cut_rows else until
                yield day, [*row[:at], stamp(since), stamp(stop), *row[at + 2 :]]
                if stop == until:
                    break
                since = stop

    split.write(header, parts())
    if passing := sum(b > end_of(day_of(a)) for a, b in periods if b and days.cut_rows):
        split.warnings.append(f"{name}: {passing:,} row(s) pass midnight, and are cut there.")
    return split


def _require_placeable(
    name: str, staged: dict[str, list[Any]], start: str, end: str, is_converted: bool
) -> None:
    names = (start, end, "row_number", "unreadable_column", "unreadable")
    for since, until, row, column, reason in zip(*(staged[own] for own in names), strict=True):
        # Among a day's rows alone, what was ambiguous might be read the wrong way.
        if reason and (not since or column == end or is_converted or "ambiguous" in reason):
            raise InputError(f"{place(name, row, column)}: {reason.removesuffix('.')}.")
        if not 2000 < since.year < 2099:
            raise InputError(f"{place(name, row, start)}: the year is {since.year}. Correct it.")
        if until and (until - since).days > MAX_DAYS_OF_A_ROW:
            raise InputError(
                f"{place(name, row, end)}: the row runs from {since:%Y-%m-%d} to {until:%Y-%m-%d} "
                f"UTC, which is over {MAX_DAYS_OF_A_ROW} days. Correct the year, or split the row."
            )


def _columns(
    kind: FileKind, name: str, text: TextTable, staged: dict[str, list[Any]]
) -> tuple[list[str], list[Sequence[str]]]:
    """Of the staged rows. The start and the end stand together, and are left empty."""
    found = {i: match.field for i, match in match_header(kind, name, text).items()}
    index, numbers = {n: k for k, n in enumerate(text.row_numbers)}, staged["row_number"]
    # A platform's row may have given several, and none of those is passed over.
    rows = range(len(text.row_numbers)) if text.conventions else [index[n] for n in numbers]
    empty = [""] * len(numbers)
    period = [own.name for type in (START, END) for own in kind.fields if own.type is type]
    header, columns = list[str](), list[Sequence[str]]()
    for i, title in enumerate(text.header):
        own = found.get(i)
        if own in _OF_THE_TIMES or (own and own.name in period):
            if period[0] not in header:
                header, columns = [*header, *period], [*columns, empty, empty]
            continue
        cells = [text.columns[i][k] for k in rows]
        if own and own in kind.fields and (own.is_number or own.is_time):
            title, cells = own.name, _written(own, cells, staged[own.name])
        header.append(title)
        columns.append(cells)
    return header, columns


def _written(own: Field, cells: Sequence[str], values: Sequence[Any]) -> list[str]:
    write = cache(_stamp if own.is_time else lambda value: repr(value).removesuffix(".0"))
    pairs = zip(cells, values, strict=True)
    return [write(value) if value is not None and cell.strip() else cell for cell, value in pairs]


def _stamp(utc: datetime | None) -> str:
    return f"{utc.isoformat()}Z" if utc else ""


def split_large_csv(path: Path, kind: FileKind, days: Days, folder: Path) -> Split:
    """Of any size, as an operator publishes it: UTF-8, commas, and ISO times in UTC."""
    split, day_of = Split(path.name, folder), cache(lambda text: _iso_day(text, days))
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.reader(file, strict=True)

        def rows(header: list[str]) -> Iterator[tuple[date, list[str]]]:
            found = match_header(kind, path.name, TextTable(header, [[]] * len(header), []))
            at = next(i for i, match in found.items() if match.field.type is START)
            for row in (row for row in reader if any(row) and row != header):
                if len(row) != len(header):
                    raise csv.Error(f"{len(row)} cells, but the header has {len(header)}")
                yield day_of(row[at]), row

        try:
            split.write(header := next(reader), rows(header))
        except (csv.Error, UnicodeError, CellError) as error:
            raise InputError(
                f"{place(path.name, reader.line_num)}: {error}. A file of this size is read only "
                "as it was published. Download it again."
            ) from None
    return split


def _iso_day(text: str, days: Days) -> date:
    if not (text[:2] == "20" and times.has_clock(text) and text[4] == "-"):
        raise CellError(f"{text[:40]!r} is not a time like 2026-01-15T07:00:00")
    return days.of(times.parse_start(text, Conventions()))
