"""Day-ahead prices as the sites of ENTSO-E, Nord Pool and Elering hand them out."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from bbcm_pipeline.baltic.inputs.documents.document import skipped
from bbcm_pipeline.baltic.market.network import ZONE_NAMES, ZONES
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.header import split_remark
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.readers.sheets import Located
from bbcm_pipeline.core.readers.times import SkippedHour, parse_start, zone_named

_NO_PRICE = ("", "-", "n/e", "n/a")
_ZONES = {squash(name): zone for name, zone in ({z: z for z in ZONES} | ZONE_NAMES).items()}


class _Price(NamedTuple):
    row_number: int
    zone: str
    start: str
    price: str


@dataclass(frozen=True)
class Download:
    """A layout, known by how some of its headers begin."""

    time_headers: tuple[str, ...]
    price_header: re.Pattern[str]
    prices: Callable[[Located, int, list[int]], Iterable[_Price]]

    def _columns(self, header: Sequence[str]) -> tuple[list[int], list[int]]:
        names = [squash(split_remark(cell)[0]) for cell in header]
        return (
            [i for i, name in enumerate(names) if name in self.time_headers],
            [i for i, name in enumerate(names) if self.price_header.fullmatch(name)],
        )

    def fits(self, header: Sequence[str]) -> bool:
        return all(self._columns(header))

    def convert(self, located: Located) -> TextTable:
        [time, *_], prices = self._columns(located.header)
        conventions = Conventions(_time_zone(located, time), day_first=True)
        for i in prices:
            if squash(split_remark(located.header[i])[1]) not in ("", "eur", "eurmwh"):
                raise InputError(
                    f"{located.name}: the column '{located.header[i]}' is not in EUR/MWh. "
                    "Download the prices in EUR."
                )
        rows, numbers, reasons = [], [], []
        for number, name, start, price in self.prices(located, time, prices):
            if (zone := _ZONES.get(squash(name), name.strip())) not in ZONES:
                reasons.append(f"the prices of '{zone[:30]}', which is not a zone of this market")
                continue
            is_gap = price.strip().lower() in _NO_PRICE
            if not (is_gap and _is_skipped(start, conventions)):
                rows.append((zone, start, "" if is_gap else price))
                numbers.append(number)
        notes = [*located.warnings, *skipped(located.name, reasons)]
        table = TextTable.of_rows(("zone", "start", "price_eur_mwh"), rows, numbers, notes)
        return replace(table, conventions=conventions, typed=not located.sheet.separator)


def _time_zone(located: Located, column: int) -> tzinfo:
    header = located.header[column]
    if zone := zone_named(split_remark(header)[1]):
        return zone
    raise InputError(
        f"{located.name}: the column '{header}' names no known time zone. "
        "Download the prices in UTC, CET or EET."
    )


def _is_skipped(start: str, conventions: Conventions) -> bool:
    """The old ENTSO-E layout has an empty row for the hour that spring skips."""
    try:
        parse_start(start, conventions)
    except CellError as error:
        return isinstance(error, SkippedHour)
    return False


def _entsoe(located: Located, time: int, prices: list[int]) -> Iterator[_Price]:
    names = [squash(cell) for cell in located.header]
    # The old layout names its zone in a last header, with no cells below it.
    named = located.header[-1].strip() if names[-1].startswith("bzn") else None
    if not named and "area" not in names:
        raise InputError(
            f"{located.name}: the download names no zone. Add a column Area with the zone's code."
        )
    table = located.table(len(names) - 1 if named else None)
    columns = dict(zip(names, table.columns, strict=False))
    for i, number in enumerate(table.row_numbers):
        if "currency" in columns and columns["currency"][i].strip() not in ("", "EUR"):
            raise InputError(
                f"{place(located.name, number, 'Currency')}: the price is not in EUR. "
                "Download the prices in EUR."
            )
        # Any other sequence is a local auction beside the coupled one.
        if "sequence" not in columns or not re.search("[2-9]", columns["sequence"][i]):
            zone = (named or columns["area"][i]).strip().removeprefix("BZN|")
            start = table.columns[time][i].partition(" - ")[0].strip()
            yield _Price(number, zone, start, table.columns[prices[0]][i])


def _nord_pool(located: Located, time: int, prices: list[int]) -> Iterator[_Price]:
    table = located.table()
    for i in prices:
        zone = re.sub("(?i)price$", "", split_remark(located.header[i])[0])
        for number, start, price in zip(
            table.row_numbers, table.columns[time], table.columns[i], strict=True
        ):
            yield _Price(number, zone, start.strip(), price)


def _elering(located: Located, time: int, prices: list[int]) -> Iterator[_Price]:
    table = located.table()
    starts = [
        datetime.fromtimestamp(int(text), UTC).isoformat()
        if re.fullmatch("[0-9]{10}", text.strip())
        else text
        for text in table.columns[time]
    ]
    for i in prices:
        zone = split_remark(located.header[i])[0][len("NPS") :]
        for number, start, price in zip(table.row_numbers, starts, table.columns[i], strict=True):
            yield _Price(number, zone, start, price)


DOWNLOADS = (
    Download(("mtu",), re.compile("dayaheadprice"), _entsoe),
    Download(("deliverystart",), re.compile(r"\w{2,6}price"), _nord_pool),
    Download(("ajatempel", "timestamp"), re.compile(r"nps\w+"), _elering),
)
