"""Table definitions: the one source of types and comments, for DuckDB and for Dagster."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum

from bbcm_pipeline.core.sql import identifier

# Arrow or Parquet would lose values of these types, which only a SQL model has.
_TEXT = re.compile(r"\b(INTERVAL|U?HUGEINT|BIGNUM|BIT|TIME WITH TIME ZONE)\b")


class Kept(StrEnum):
    """How a table's rows are stored. docs/guides/backup.md has the folders."""

    # With the other tables of a result, all of whose versions stay.
    VERSIONS = "versions"
    # With the other tables of a snapshot, which the next one replaces.
    LATEST = "latest"
    # A file for each partition, which the next materialisation replaces.
    DRAFT = "drafts"
    # Downstream of a publication. A partition shows its latest build.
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

    def cast(self, first: str, then: str) -> str:
        value = name = identifier(self.name)
        for type in dict.fromkeys((first, then)):
            value = f"CAST({value} AS {type})"
        return f"{value} AS {name}"


class AddedColumn(Column):
    """It is NULL in the results of earlier releases, and that alone makes no other result."""


RESULTS_LEDGER = "results"
ENTRY = Column("_entry", "BIGINT", "The ledger's entry that the row belongs to.")
RESULT_ENTRY = Column("_result", "BIGINT", "The entry of the result that the row was built from.")
SNAPSHOT_ID = Column("_result_id", "VARCHAR", "The folder of the snapshot that has the row.")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    # A view's query, over other tables. None: the rows are stored.
    query: str | None = None
    kept: Kept = Kept.LATEST
    # An auction's own, such as `fcr`. Empty for all other tables.
    schema: str = ""
    # A built row shows only while the result that it was built from is the current one.
    follows_result: bool = False
    # A built table that a publication can write too, in the same stroke as its result.
    with_results: bool = False

    @property
    def key(self) -> str:
        """As an asset."""
        return f"{self.schema}/{self.name}" if self.schema else self.name

    @property
    def sql_name(self) -> str:
        return self.key.replace("/", ".")

    @property
    def ledger(self) -> str:
        return RESULTS_LEDGER if self.kept is Kept.VERSIONS or self.with_results else self.sql_name

    @property
    def is_in_results(self) -> bool:
        return self.query is None and self.kept in (Kept.VERSIONS, Kept.LATEST)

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
