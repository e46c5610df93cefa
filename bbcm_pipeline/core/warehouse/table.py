"""Table definitions: the one source of types and comments, for DuckDB and for Dagster."""

from dataclasses import dataclass

from bbcm_pipeline.core.sql import identifier


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    comment: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    # A view's query, over other tables. None: the rows are stored.
    query: str | None = None

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def create(self) -> str:
        columns = ", ".join(f"{identifier(c.name)} {c.type}" for c in self.columns)
        return f"CREATE OR REPLACE TABLE {identifier(self.name)} ({columns})"

    @property
    def casts(self) -> str:
        """A select list that keeps the types from drifting."""
        return ", ".join(
            f"CAST({identifier(c.name)} AS {c.type}) AS {identifier(c.name)}" for c in self.columns
        )
