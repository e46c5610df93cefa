"""Cell types. Each turns a cell's text into a value, or says why it cannot."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from bbcm_pipeline.core.readers import times
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.numbers import parse_number

# In English, Estonian, Latvian and Lithuanian, as people and their spreadsheets write them.
TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("jah", "tõene", "jā", "patiess", "taip"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "0,0"), False),
    **dict.fromkeys(("ei", "väär", "nē", "aplams", "ne"), False),
}


@dataclass(frozen=True)
class CellType:
    sql_type: str
    parse: Callable[[str, Conventions], object]
    # Whether it names a group that the row belongs to. A mark for a missing value names none.
    is_group: bool = False


def squash(text: str) -> str:
    """Only the letters and digits, so that case, spacing and punctuation do not matter."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("€", "eur").replace("%", "pct")
    return "".join(filter(str.isalnum, text))


def _whole_number(text: str, conventions: Conventions) -> int:
    if not (value := parse_number(text, conventions)).is_integer():
        raise CellError("is not a whole number. Write one, such as 2")
    return int(value)


def _boolean(text: str, _: Conventions) -> bool:
    if text.lower() not in TRUTH:
        raise CellError("is neither true nor false. Write one of the two")
    return TRUTH[text.lower()]


TEXT = CellType("VARCHAR", lambda text, _: text)
# A column of ids with gaps comes out of a data frame as 17.0.
ID = CellType("VARCHAR", lambda text, _: re.sub(r"^(\d+)\.0$", r"\1", text))
GROUP = replace(TEXT, is_group=True)
GROUP_ID = replace(ID, is_group=True)
NUMBER = CellType("DOUBLE", parse_number)
WHOLE_NUMBER = CellType("BIGINT", _whole_number)
BOOLEAN = CellType("BOOLEAN", _boolean)
TIME = CellType("TIMESTAMP", times.parse_time)
START = CellType("TIMESTAMP", times.parse_start)
END = CellType("TIMESTAMP", times.parse_end)
DAY = CellType("DATE", times.parse_day)


def code(known: Iterable[str], aliases: Mapping[str, str] | None = None) -> CellType:
    """A code however it is spelt. An unknown one stays as it is, for a rule to name it."""
    names = {str(name): str(name) for name in known} | dict(aliases or {})
    spellings = {squash(spelling): name for spelling, name in names.items()}

    def parse(text: str, _: Conventions) -> str:
        # FCR+ and FCR- are not FCR.
        return text if text[-1] in "+-" else spellings.get(squash(text), text)

    return CellType("VARCHAR", parse)
