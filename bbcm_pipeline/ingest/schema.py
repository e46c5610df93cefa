"""What a kind of file holds, and what a format's reader hands back."""

from collections.abc import Sequence
from dataclasses import dataclass

from bbcm_pipeline.ingest.cells import CellType

MAX_FILE_BYTES = 500_000_000
MAX_ROWS = 10_000_000


@dataclass(frozen=True)
class Field:
    """A column of a file. An empty or absent optional one gets the default."""

    name: str
    type: CellType
    description: str
    required: bool = True
    default: object = None
    # The header must be there, but an empty cell is a gap rather than a fault.
    may_be_empty: bool = False


@dataclass(frozen=True)
class FileKind:
    """Files whose names start with `prefix`, staged in `table`."""

    prefix: str
    table: str
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class TextTable:
    """A file's cells as text, column by column. An empty cell is ''."""

    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
