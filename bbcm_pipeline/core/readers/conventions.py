"""What a file may leave unsaid."""

from dataclasses import dataclass
from datetime import UTC, tzinfo


@dataclass(frozen=True)
class Conventions:
    """None: only the file itself can settle it."""

    time_zone: tzinfo | None = UTC
    day_first: bool | None = None
    decimal_mark: str | None = None
    code_page: str | None = None
    # Whether 1.000 could be a thousand.
    point_in_doubt: bool = False
    # What a header means by local time: the zone, if the user has set one.
    local_zone: tzinfo | None = None
    counts_from_1904: bool = False
    # The date, like 2026-01-15, of a start that has none. Empty: such a start is a fault.
    undated_on: str = ""


class CellError(ValueError):
    """The message goes on from the quoted cell: `'ten' is not a number...`."""
