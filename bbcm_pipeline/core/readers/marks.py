"""What stands in a cell in place of a value."""

import re

# Stands for a formula that was saved without its result.
UNCALCULATED = "#UNCALCULATED!"
# In any language: #REF!, #NIMI?, #VĒRTĪBA!.
_ERROR = re.compile(r"#(?:N/A|[^\W\d]{3,15}(?:/0)?[!?]|#{2,})|Err:\d{3}")
_MISSING = {
    *("n/a", "#n/a", "na", "n.a.", "<na>", "n/e", "nan", "nat", "null", "none", "nil", "\\n"),
    *("-", "--", "\u2013", "\u2014", "..", "...", "missing", "no data", "puudub", "nav", "nėra"),
}


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def as_error(text: str) -> str:
    return text if _ERROR.fullmatch(text) else "#VALUE!"


def fault_of(text: str) -> str | None:
    """Why a cell of any type cannot be read."""
    if text[:1] not in "#E" or not _ERROR.fullmatch(text):
        return None
    if text == UNCALCULATED:
        return "the cell's formula has no stored result. Open the workbook, recalculate and save it"
    return f"{text}: the cell holds a spreadsheet error. Correct its formula"
