"""Which tables and columns a query reads, from its SQL.

What sqlglot fails on, in whatever way, DuckDB may still run. Such a model only lacks its lineage.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import sqlglot
from sqlglot import exp
from sqlglot.lineage import lineage


def tables_named(query: str) -> set[str]:
    with suppress(Exception):
        tree = sqlglot.parse_one(query, dialect="duckdb")
        own = {cte.alias.lower() for cte in tree.find_all(exp.CTE)}
        return {table.name.lower() for table in tree.find_all(exp.Table) if not table.db} - own
    return set()


@lru_cache(256)
def column_lineage(
    query: str, reads: Sequence[tuple[str, Sequence[str]]]
) -> dict[str, list[tuple[str, str]]]:
    """For each column of the query, the tables' names and the columns that it comes from."""
    schema = {table: dict.fromkeys(columns, "unknown") for table, columns in reads}
    with suppress(Exception):
        return {
            column: sorted(
                {
                    (node.expression.name, exp.to_column(node.name).name)
                    for node in root.walk()
                    if isinstance(node.expression, exp.Table) and node.expression.name in schema
                }
            )
            for column, root in lineage(None, query, schema, dialect="duckdb").items()
        }
    return {}
