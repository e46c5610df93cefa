"""Cell types. Each turns a cell's text into a value, or says why it cannot."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d(:?\d\d)?)?)?")
_LARGEST = 1e12
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class CellError(ValueError):
    """The message goes on from the quoted cell: `'ten' is not a number...`."""


@dataclass(frozen=True)
class CellType:
    sql_type: str
    parse: Callable[[str], object]


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise CellError("is not a number. Write digits with a decimal point, such as 1250.5")
    if abs(value := float(text)) >= _LARGEST:
        raise CellError("is too large. Check its unit")
    return value


def _whole_number(text: str) -> int:
    if not (value := _number(text)).is_integer():
        raise CellError("is not a whole number. Write one, such as 2")
    return int(value)


def _boolean(text: str) -> bool:
    if text.lower() not in _TRUTH:
        raise CellError("is neither true nor false. Write one of the two")
    return _TRUTH[text.lower()]


TEXT = CellType("VARCHAR", str)
NUMBER = CellType("DOUBLE", _number)
WHOLE_NUMBER = CellType("BIGINT", _whole_number)
BOOLEAN = CellType("BOOLEAN", _boolean)


def code(known: Iterable[str]) -> CellType:
    """A code in any case. An unknown one stays as it is, for a rule to name it."""
    spellings = {name.lower(): str(name) for name in known}
    return CellType("VARCHAR", lambda text: spellings.get(text.lower(), text))


def time_in(zone: ZoneInfo) -> CellType:
    """An ISO 8601 time, as naive UTC. One without an offset is local time in `zone`."""

    def parse(text: str) -> datetime:
        try:
            moment = datetime.fromisoformat(text) if _ISO_TIME.fullmatch(text) else None
        except ValueError:
            moment = None
        if moment is None or not 1900 < moment.year < 2200:
            raise CellError("is not an ISO 8601 time. Write it like 2026-01-15T08:00+01:00")
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise CellError("is skipped or repeated by the clock change. Add its UTC offset")
        return moment.astimezone(UTC).replace(tzinfo=None)

    return CellType("TIMESTAMP", parse)
