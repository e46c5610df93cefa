"""Table definitions: the one source of types and comments, for DuckDB and for Dagster."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.sql import identifier

# Arrow or Parquet would lose values of these types, which only a SQL model has.
_TEXT = re.compile(r"\b(INTERVAL|U?HUGEINT|BIGNUM|BIT|TIME WITH TIME ZONE)\b")


class Kept(StrEnum):
    """How a table's rows are stored. docs/explanation/storage.md has the folders."""

    # With the other tables of a result, all of whose versions can be queried.
    VERSIONS = "versions"
    # A file for each partition, which the next materialisation replaces.
    DRAFT = "drafts"
    # A partition shows its latest build.
    BUILT = "built"


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    comment: str

    @property
    def stored_type(self) -> str:
        if "UNION(" in self.type:
            return "JSON"
        return "VARCHAR" if _TEXT.search(self.type) else self.type

    def cast(self, *types: str, source: str = "") -> str:
        value, name = identifier(source or self.name), identifier(self.name)
        for type in dict.fromkeys(types):
            value = f"CAST({value} AS {type})"
        return f"{value} AS {name}"


def name_in_files(column: str) -> str:
    """A view needs the name `filename` for itself."""
    return f"_{column}" if column.lower() == "filename" else column


class AddedColumn(Column):
    """It is NULL in the results of earlier releases, and that alone makes no other result."""


DAY = "delivery_day"
RESULTS_LEDGER = "results"
RESULT_ENTRY = Column("_result", "BIGINT", "The entry of the result that the row was built from.")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    # A view's query, over other tables. None: the rows are stored.
    query: str | None = None
    kept: Kept = Kept.BUILT
    # An auction's own, such as `fcr`. Empty for all other tables.
    schema: str = ""
    # A built row shows only while the result that it was built from is the current one.
    follows_result: bool = False
    # The ledger of a built table that is stored in one stroke with others.
    stored_with: str = ""
    # Said of stored rows whose `delivery_day` is not that of their partition.
    has_other_days: bool = False

    @classmethod
    def from_json(cls, known: dict[str, Any]) -> "Table":
        columns = tuple(Column(**column) for column in known["columns"])
        return replace(cls(**known), columns=columns, kept=Kept(known["kept"]))

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"columns": list(map(vars, self.columns))}

    @property
    def key(self) -> str:
        """As an asset."""
        return f"{self.schema}/{self.name}" if self.schema else self.name

    @property
    def sql_name(self) -> str:
        return self.key.replace("/", ".")

    @property
    def ledger(self) -> str:
        return RESULTS_LEDGER if self.kept is Kept.VERSIONS else self.stored_with or self.sql_name

    @property
    def is_in_results(self) -> bool:
        return self.query is None and self.kept is Kept.VERSIONS

    @property
    def with_results(self) -> bool:
        """Whether any auction's publication stores it anew, for the whole day."""
        return self.stored_with == RESULTS_LEDGER

    @property
    def is_daily(self) -> bool:
        return self.types.get(DAY) == "DATE" and not self.has_other_days

    @property
    def types(self) -> dict[str, str]:
        return {column.name: column.type.replace(", ", ",") for column in self.columns}

    @property
    def shape(self) -> str:
        """It is in the names of its files, so that a view knows their columns unopened."""
        return digest(sorted(self.types.items()), self.is_daily)[:8]

    def draft(self, schema: str) -> "Table":
        kept = Kept.BUILT if self.kept is Kept.BUILT else Kept.DRAFT
        return replace(self, schema=schema, query=None, kept=kept)

    @property
    def stored_columns(self) -> tuple[Column, ...]:
        return (*self.columns, RESULT_ENTRY) if self.follows_result else self.columns

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def create(self) -> str:
        columns = ", ".join(f"{identifier(c.name)} {c.type}" for c in self.columns)
        return f"CREATE OR REPLACE TABLE {identifier(self.name)} ({columns})"

    @property
    def casts(self) -> str:
        """A select list over stored rows, which keeps the types from drifting."""
        return ", ".join(c.cast(c.stored_type, c.type) for c in self.columns)

    @property
    def casts_for_storing(self) -> str:
        return ", ".join(c.cast(c.type, c.stored_type) for c in self.columns)
