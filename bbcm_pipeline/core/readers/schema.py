"""What a kind of file holds, and what a format's reader hands back."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field

from bbcm_pipeline.core.readers.cells import CellType
from bbcm_pipeline.core.readers.conventions import Conventions

# By the end of a field's name.
_UNITS = {"eur_mw_h": "EUR/MW/h", "eur_mwh": "EUR/MWh", "mw": "MW", "pct": "%", "mtus": "MTUs"}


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
    # Filled from a market document. A user's column of this name is an extra one.
    internal: bool = False
    # Of a number whose name does not end in it.
    in_unit: str = ""
    # Other headers for it, the likeliest first.
    aliases: tuple[str, ...] = ()
    # Headers that may mean it, and are too unsure to be read as it.
    lookalikes: tuple[str, ...] = ()
    # False if it is only kept, and no figure depends on it.
    matters: bool = True

    @property
    def unit_suffix(self) -> str:
        return next((suffix for suffix in _UNITS if self.name.endswith(f"_{suffix}")), "")

    @property
    def unit(self) -> str:
        return self.in_unit or _UNITS.get(self.unit_suffix, "")

    @property
    def is_number(self) -> bool:
        return self.type.sql_type in ("DOUBLE", "BIGINT")

    @property
    def is_time(self) -> bool:
        return self.type.sql_type in ("TIMESTAMP", "DATE")


@dataclass(frozen=True)
class FileKind:
    """Files whose names start with `prefix`, staged in `table`."""

    prefix: str
    table: str
    fields: tuple[Field, ...]
    # Rows that agree in these are one series, whose order can settle a repeated hour.
    series: tuple[str, ...] = ()
    # Whether it holds what traders sent. An auction without one such file would look whole.
    holds_orders: bool = False

    def field_of(self, type: CellType) -> Field | None:
        return next((own for own in self.fields if own.type is type), None)


@dataclass(frozen=True)
class Fault:
    """Why a row cannot be read, where its cells do not show it."""

    column: str
    reason: str


@dataclass(frozen=True)
class Look:
    """What someone who opens the file sees, beside the values of its table."""

    # By number.
    hidden_rows: Set[int] = frozenset()
    # Warnings that matter only if the column with this index is read.
    column_doubts: Sequence[tuple[int, str]] = ()
    counts_from_1904: bool = False
    # The rows above the header.
    titles: Sequence[str] = ()


@dataclass(frozen=True)
class TextTable:
    """A file's cells as text, column by column. An empty cell is ''."""

    header: Sequence[str]
    columns: Sequence[Sequence[str]]
    row_numbers: Sequence[int]
    warnings: Sequence[str] = ()
    # Set by a format that fixes them. Its header is then in our names, internal ones included.
    conventions: Conventions | None = None
    # Whether a decimal point is what the format writes, whatever its user's locale.
    typed: bool = False
    separator: str = ""
    # By the row's index.
    faults: Mapping[int, Fault] = field(default_factory=dict)
    look: Look = field(default_factory=Look)
    # A platform's download may have gaps, and cover any stretch of time.
    is_download: bool = False
    # Those of its warnings that say why its figures may yet be replaced.
    doubts: Sequence[str] = ()

    @classmethod
    def of_rows(
        cls,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        row_numbers: Sequence[int],
        warnings: Sequence[str] = (),
    ) -> "TextTable":
        """Rows that we made from a document: times have an offset, and numbers a point."""
        columns = [[row[i] for row in rows] for i in range(len(header))]
        return cls(header, columns, row_numbers, warnings, Conventions(), typed=True)


def optional(name: str, type: CellType, description: str, default: object = None) -> Field:
    return Field(name, type, description, False, default)
