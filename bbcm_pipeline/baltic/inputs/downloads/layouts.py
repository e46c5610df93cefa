"""The layouts of the Transparency Platform's site and File Library, Nord Pool and Elering."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC

from bbcm_pipeline.baltic.inputs.downloads.download import Download, Downloaded, Part
from bbcm_pipeline.baltic.inputs.kinds import EXCHANGES, GENERATION, NTC, PRICES
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.columns import Mask
from bbcm_pipeline.core.readers.header import split_remark

Parts = Callable[[Downloaded, list[int]], Iterator[Part]]
_BORDER = re.compile(r"(.*?)>(.*?)[\s-]*(day.ahead|total)?\s*", re.IGNORECASE)


def _is_coupled(source: Downloaded) -> Mask:
    """Any other sequence is a local auction beside the coupled one."""
    return source.where("sequence", lambda text: not re.search(r"[2-9]|1\d", text))


def _site_prices(source: Downloaded, values: list[int]) -> Iterator[Part]:
    named = source.find(r"bzn\w+")
    if not (named or source.find("area")):
        raise InputError(
            f"{source.name}: the download names no zone. Add a column Area with the zone's code."
        )
    zones = source.all_of(source.header[named[0]].strip()) if named else source.column("area")
    yield Part(values[0], [zones], _is_coupled(source))


def _site_generation(source: Downloaded, values: list[int]) -> Iterator[Part]:
    yield Part(values[0], [source.column("area"), source.column("productiontype")])


def _site_generation_by_column(source: Downloaded, values: list[int]) -> Iterator[Part]:
    for i in values:
        name = re.sub(r"(?i)[\s-]*actual aggregated.*", "", source.header[i])
        yield Part(i, [source.column("area"), source.all_of(name.strip())])


def _site_borders(source: Downloaded, values: list[int]) -> Iterator[Part]:
    yield Part(values[0], [source.column("outarea"), source.column("inarea")])


def _site_borders_by_column(source: Downloaded, values: list[int]) -> Iterator[Part]:
    for i in values:
        border = _BORDER.fullmatch(re.sub(r"\[.*\]\s*$|\(\wWh?\)\s*$", "", source.header[i][:200]))
        if border and (border[3] or "").lower() != "total":
            yield Part(i, [source.all_of(zone.strip()) for zone in border.groups()[:2]])


def _library(*zones: str, also: tuple[str, ...] = ()) -> Parts:
    """A file of the File Library has all of Europe: its zones, control areas and countries."""

    def parts(source: Downloaded, values: list[int]) -> Iterator[Part]:
        keys = [source.column(f"{own}areacode", f"{own}(area)?mapcode") for own in zones]
        rows = _is_coupled(source) & source.where(
            "contracttype", lambda text: squash(text) in ("", "dayahead", "daily", "a01")
        )
        for own in zones:
            rows &= source.where(f"{own}areatypecode", lambda text: not text or "BZN" in text)
        if len(rows) and not rows.any():
            source.notes.append(f"{source.name}: it has no day-ahead rows of a bidding zone.")
        yield Part(values[0], [*keys, *map(source.column, also)], rows)

    return parts


def _zone_by_column(pattern: str) -> Parts:
    def parts(source: Downloaded, values: list[int]) -> Iterator[Part]:
        for i in values:
            zone = re.sub(pattern, "", split_remark(source.header[i])[0], flags=re.IGNORECASE)
            yield Part(i, [source.all_of(zone.strip())])

    return parts


def _with_doubts(own: Parts) -> Parts:
    """Physical flows and longer forecasts can stand in for the day-ahead figures."""

    def parts(source: Downloaded, values: list[int]) -> Iterator[Part]:
        said = f"{squash(source.name)} {source.names[values[0]]}"
        if re.search("physical|flowvalue| flow$", said):
            source.notes.append(
                f"{source.name}: these are physical flows. They stand in for day-ahead schedules."
            )
        elif ahead := re.search("(week|month|year)ahead", said):
            source.notes.append(f"{source.name}: these figures are {ahead[1]}-ahead, and count.")
        return own(source, values)

    return parts


_MTU, _UTC_TIME = "mtu|time|timeinterval", "datetime"
_SITE_BORDER = (_MTU, "outarea", "inarea")
_LIBRARY_ZONE = (_UTC_TIME, "resolutioncode", "areacode")
_LIBRARY_BORDER = (_UTC_TIME, "resolutioncode", "outareacode", "inareacode")
_OF_SITE, _OF_OLD_SITE = _with_doubts(_site_borders), _with_doubts(_site_borders_by_column)
_OF_LIBRARY = _with_doubts(_library("out", "in"))
_NTC_NAME = "forecast.*capacit"

DOWNLOADS = (
    Download(PRICES, ("mtu", "dayaheadprice"), _site_prices),
    Download(GENERATION, (_MTU, "area", "productiontype", "generation"), _site_generation),
    Download(GENERATION, (_MTU, "area", r"\w+actualaggregated"), _site_generation_by_column),
    Download(EXCHANGES, (*_SITE_BORDER, "physicalflow|dayahead(value|schedule)?"), _OF_SITE),
    Download(EXCHANGES, (_MTU, "border"), _OF_OLD_SITE, "physicalflow|(?<!total)scheduledcomm"),
    Download(NTC, (*_SITE_BORDER, "capacity"), _OF_SITE, _NTC_NAME),
    Download(NTC, (_MTU, "border"), _OF_OLD_SITE, _NTC_NAME),
    Download(PRICES, (*_LIBRARY_ZONE, "currency", "price"), _library(""), time_zone=UTC),
    Download(
        GENERATION,
        (*_LIBRARY_ZONE, "productiontype", "actualgenerationoutput"),
        _library("", also=("productiontype",)),
        time_zone=UTC,
    ),
    Download(
        EXCHANGES, (*_LIBRARY_BORDER, "dayaheadcapacity|flow(value)?"), _OF_LIBRARY, time_zone=UTC
    ),
    Download(EXCHANGES, (*_LIBRARY_BORDER, "capacity"), _OF_LIBRARY, "dayaheadcommercial", UTC),
    Download(NTC, (*_LIBRARY_BORDER, "forecasttransfercapacity"), _OF_LIBRARY, time_zone=UTC),
    Download(PRICES, ("deliverystart", r"\w{2,6}price"), _zone_by_column("price$")),
    Download(PRICES, ("ajatempel|timestamp", r"nps\w+"), _zone_by_column("^nps")),
)
