"""What the layouts share: someone else's columns become rows of one of our kinds."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.network import DIRECTIONS, ZONE_NAMES, ZONES
from bbcm_pipeline.core.errors import InputError, place, some_of
from bbcm_pipeline.core.readers import times, units
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.columns import Cells, Mask, together
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.header import split_remark
from bbcm_pipeline.core.readers.marks import fault_of, is_missing
from bbcm_pipeline.core.readers.schema import FileKind, Look, TextTable
from bbcm_pipeline.core.readers.sheets import Located
from bbcm_pipeline.core.readers.spans import Dash, split_span
from bbcm_pipeline.core.readers.time_zones import CENTRAL, EASTERN, WESTERN, read_remark

_ZONES = {squash(name): zone for name, zone in ({z: z for z in ZONES} | ZONE_NAMES).items()}
# The site's present files are named after the time that they cover, in UTC.
_SPAN_IN_NAME = re.compile(r"[A-Z]_(20\d\d[01]\d[0-3]\d[0-2]\d00)-\d{12}")


class Downloaded:
    """A download's columns, by their headers without case, spacing and remark."""

    def __init__(self, located: Located) -> None:
        self.name, self.header = located.name, located.header
        self.names = names_of(located.header)
        # The site's old prices name their zone in a last header, with no cells below it.
        is_short = re.fullmatch("bzn[a-z0-9]{2,9}", self.names[-1])
        self.table = located.table(len(self.names) - 1 if is_short else None)
        self.notes = list(located.warnings)

    def find(self, pattern: str) -> list[int]:
        return [i for i, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    def at(self, index: int) -> Cells:
        return Cells.of(self.table.columns[index])

    def column(self, *patterns: str) -> Cells:
        """The first that is there. Otherwise an empty one."""
        found = [i for pattern in patterns for i in self.find(pattern)]
        return self.at(found[0]) if found else self.all_of("")

    def all_of(self, text: str) -> Cells:
        return Cells(np.zeros(len(self.table.row_numbers), np.intp), [text])

    def where(self, name: str, holds: Callable[[str], object]) -> Mask:
        """A row is not left out for a cell that cannot be read."""
        cells = self.column(name)
        if (broken := cells.where(fault_of)).any():
            raise self.error(broken, name, str(fault_of(cells.at(int(broken.argmax())))))
        return cells.where(holds)

    def error(self, rows: Mask, name: str, reason: str) -> InputError:
        number, column = self.table.row_numbers[int(rows.argmax())], self.header[self.find(name)[0]]
        return InputError(f"{place(self.name, number, column)}: {reason}.")


@dataclass(frozen=True)
class Part:
    """A column of values, with the series that each of its rows belongs to."""

    column: int
    keys: Sequence[Cells]
    # The rows that are of the kind at all.
    rows: Mask | bool = True


@dataclass(frozen=True)
class Download:
    kind: FileKind
    # A pattern for each header that it has. The first is that of its times.
    headers: tuple[str, ...]
    parts: Callable[[Downloaded, list[int]], Iterable[Part]]
    # What the file's name must hold, where other data have the same headers.
    named: str = ""
    # Of a format that has one.
    time_zone: tzinfo | None = None

    def suits(self, names: Iterable[str]) -> bool:
        return any(
            name.startswith(self.kind.prefix) or re.search(self.named, squash(name))
            for name in names
        )

    def fits(self, header: Sequence[str]) -> bool:
        names = names_of(header)
        return all(any(re.fullmatch(own, name) for name in names) for own in self.headers)

    def convert(self, located: Located, given: Conventions) -> TextTable:
        source = Downloaded(located)
        starts = source.at(time := source.find(self.headers[0])[0])
        zone = read_remark(split_remark(source.header[time])[1]).zone or self.time_zone
        conventions = Conventions(zone or _time_zone(source, time, given), day_first=True)
        resolutions = source.column("resolutioncode")
        header = [*self.kind.series, "start", kinds.figure_of(self.kind).name, "resolution"]
        columns: list[list[str]] = [[] for _ in header]
        numbers: list[int] = []
        others: set[str] = set()
        for part in self.parts(source, source.find(self.headers[-1])):
            keys = [
                cells.map(_zone) if name.endswith("zone") else cells
                for name, cells in zip(self.kind.series, part.keys, strict=True)
            ]
            values = source.at(part.column)
            rows = part.rows & self._ours(keys, values, others)
            rows &= ~_are_skipped(starts, values, rows, conventions)
            self._require_unit(source, part.column, rows)
            for column, cells in zip(columns, (*keys, starts, values, resolutions), strict=True):
                column += np.array(cells.texts, object)[cells.codes[rows]].tolist()
            numbers += np.array(source.table.row_numbers, int)[rows].tolist()
        look = source.table.look
        notes = source.notes + [doubt for _, doubt in look.column_doubts]
        if others:
            notes.append(
                f"{source.name}: skipped {some_of(sorted(others))}: not a zone of this market, "
                "or no border of it."
            )
        return replace(
            TextTable(header, columns, numbers, notes),
            conventions=conventions,
            typed=source.table.typed,
            look=Look(look.hidden_rows, counts_from_1904=look.counts_from_1904),
            is_download=True,
        )

    def _ours(self, keys: Sequence[Cells], values: Cells, others: set[str]) -> Mask:
        """The rows of this market's series that have any value."""
        codes, series = together(keys)
        has_values = np.bincount(codes, ~values.where(_is_gap), len(series)) > 0
        count = sum(name.endswith("zone") for name in self.kind.series)
        is_ours = [key[0] in ZONES if count == 1 else key in DIRECTIONS for key in series]
        # A zone that cannot be read is left for staging to name.
        is_ours = [own or any(map(fault_of, key)) for own, key in zip(is_ours, series, strict=True)]
        others |= {
            ">".join(key[:count]) for key, own in zip(series, is_ours, strict=True) if not own
        }
        return (np.array(is_ours, bool) & has_values)[codes]  # type: ignore[no-any-return]

    def _require_unit(self, source: Downloaded, column: int, rows: Mask) -> None:
        unit, stated = kinds.figure_of(self.kind).unit, split_remark(source.header[column])[1]
        if source.find("currency"):
            stated = re.sub("(?i)currency", "EUR", stated)
        if stated and not units.fits(stated, unit):
            raise InputError(
                f"{source.name}: the column '{source.header[column]}' is not in {unit}. "
                f"Download it in {unit}."
            )
        foreign = rows & source.where("currency", lambda own: own and not units.fits(own, "EUR"))
        if foreign.any():
            currency = source.column("currency").at(int(foreign.argmax()))[:20]
            raise source.error(foreign, "currency", f"the price is in {currency}. Get it in EUR")


def names_of(header: Sequence[str]) -> list[str]:
    """A border's header, `A > B [MW]`, may have brackets in a zone's name."""
    return [
        "border" if ">" in cell[:200] else squash(split_remark(cell)[0]) for cell in header[:500]
    ]


def _zone(text: str) -> str:
    return _ZONES.get(squash(text[:60]), text[:30])


def _is_gap(text: str) -> bool:
    return not text or is_missing(text)


def _are_skipped(starts: Cells, values: Cells, rows: Mask, conventions: Conventions) -> Mask:
    """The site's old layouts have empty rows for the hour that spring skips."""

    def is_skipped(text: str) -> bool:
        try:
            times.parse_start(split_span(text, Dash.SPAN)[0], conventions)
        except CellError as error:
            return isinstance(error, times.SkippedHour)
        return False

    gaps = rows & values.where(_is_gap)
    # Only the night of a clock change has such an hour.
    skipped = [
        code
        for code in np.unique(starts.codes[gaps])
        if re.search(r"[ T]0?[123]:", starts.texts[code]) and is_skipped(starts.texts[code])
    ]
    return gaps & np.isin(starts.codes, skipped)


def _time_zone(source: Downloaded, column: int, given: Conventions) -> tzinfo | None:
    """Of times whose header names none: as their cells state it, or as the file's name shows."""
    if split_remark(header := source.header[column])[1]:
        raise InputError(
            f"{source.name}: the column '{header}' names no known time zone. "
            "Download the file in UTC, CET or EET."
        )
    starts = source.at(column)
    for text in starts.texts:
        if text.endswith(")") and (zone := read_remark(text.rpartition("(")[2][:-1]).zone):
            return zone
    if len(starts.codes) and (named := _SPAN_IN_NAME.search(source.name)):
        first = split_span(starts.at(0), Dash.SPAN)[0]
        for zone in (UTC, CENTRAL, EASTERN, WESTERN):
            if _starts_at(first, zone, named[1]):
                return zone
    if given.local_zone is None:
        raise InputError(
            f"{source.name}: nothing names the time zone that you chose on the site. Give the file "
            f"its first name, name the zone in the header, like '{header} (EET)', or set "
            "input.time_zone."
        )
    return given.local_zone


def _starts_at(text: str, zone: tzinfo, utc: str) -> bool:
    try:
        return f"{times.parse_start(text, Conventions(zone, day_first=True)):%Y%m%d%H%M}" == utc
    except CellError:
        return False
