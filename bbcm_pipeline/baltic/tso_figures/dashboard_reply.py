"""A JSON reply of the Baltic Transparency Dashboard, as rows. A row's number is its period's."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bbcm_pipeline.baltic.history.downloads import fetched_at
from bbcm_pipeline.baltic.tso_figures.column_words import Placed, Unplaced, place_column
from bbcm_pipeline.baltic.tso_figures.kinds import figures_of
from bbcm_pipeline.baltic.tso_figures.reports import Report, report_named
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers import times, units
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.readers.text import decode, peek

_ID = re.compile(r'"id"\s*:\s*"(\w{1,80})"')
_AGAIN = "Download it again, and save it as it comes"


class NotWhole(InputError):
    """It is no JSON at all, or was cut off."""


class Declined(InputError):
    """The dashboard has answered with an error, and no data."""

    def __init__(self, name: str, said: object) -> None:
        self.said = f"{said!s:.300}"
        super().__init__(f"{name}: it is the dashboard's error '{self.said}'. Remove it.")


def report_in(content: bytes) -> Report | None:
    """Without parsing it, so that a reply that was cut off has its kind too."""
    ids = (match[1] for match in _ID.finditer(peek(content)))
    return next(filter(None, map(report_named, ids)), None)


def data_of(name: str, content: bytes) -> Mapping[str, Any]:
    try:
        # Numbers stay text, to be read like any other.
        reply = json.loads(decode(content, name).text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError, InputError):
        raise NotWhole(f"{name}: this is not whole JSON. {_AGAIN}.") from None
    if isinstance(reply, dict) and reply.get("error") not in (None, False, "0"):
        raise Declined(name, reply.get("message"))
    data = reply.get("data", reply) if isinstance(reply, dict) else None
    if not (isinstance(data, dict) and "timeseries" in data):
        raise InputError(f"{name}: this is no reply of the dashboard. {_AGAIN}.")
    return data


def read_reply(name: str, data: Mapping[str, Any], report: Report) -> TextTable:
    columns, periods = (_objects(name, data, key) for key in ("columns", "timeseries"))
    refuse_rows(name, len(columns) * len(periods))
    if (unit := str(data.get("measurement_unit") or "")) and not units.fits(unit, report.unit):
        raise InputError(f"{name}: its values are in {unit[:30]}, not {report.unit}. Remove it.")
    placed, figures = _placed(name, report, columns), figures_of(report.kind)
    created = f"{at:%Y-%m-%dT%H:%M:%S}Z" if (at := fetched_at(name)) else ""
    with suppress(CellError):
        created = f"{times.parse_time(str(data.get('creation_time')), Conventions())}Z"
    is_in_utc = data.get("timezone") in (None, "UTC")
    rows, numbers = [], []
    for number, period in enumerate(periods, 1):
        span, values = (
            [str(period.get(side) or "") for side in ("from", "to")],
            period.get("values"),
        )
        if not isinstance(values, list) or len(values) != len(placed):
            raise InputError(
                f"{place(name, number)}: it lacks a value for each of {len(placed)} columns. "
                f"{_AGAIN}."
            )
        if not (is_in_utc or all(map(times.zone_in, span))):
            raise InputError(f"{place(name, number)}: a time has no offset. Download it in UTC.")
        for column, value in zip(placed, values, strict=True):
            text = "" if value is None else str(value)
            cells = (text if figure == column.figure else "" for figure in figures)
            rows.append((*column.series, *span, *cells, report.id, created))
        numbers += [number] * len(placed)
    return TextTable.of_rows([field.name for field in report.kind.fields], rows, numbers)


def _objects(name: str, data: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    found = data.get(key) or []
    if not (isinstance(found, list) and all(isinstance(item, dict) for item in found)):
        raise InputError(f"{name}: its {key} are not as the dashboard gives them. {_AGAIN}.")
    return found


def _placed(name: str, report: Report, columns: list[dict[str, Any]]) -> list[Placed]:
    quoted: dict[Placed, str] = {}
    for column in columns:
        keys = (*sorted(key for key in column if key.startswith("group_level")), "label")
        levels = [str(column[key])[:200] for key in keys if column.get(key)]
        words = " / ".join(levels)
        try:
            if (own := place_column(report, levels)) in quoted:
                raise Unplaced(f"nothing tells it from '{quoted[own]}'")
        except Unplaced as reason:
            raise InputError(
                f"{name}: the column '{words}' of {report.id} cannot be placed: {reason}. "
                f"Give these figures as a {report.kind.prefix} table, and report the column."
            ) from None
        quoted[own] = words
    return list(quoted)
