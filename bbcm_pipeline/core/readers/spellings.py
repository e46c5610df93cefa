"""Names match in any letter case, and each gets one spelling."""

from collections.abc import Iterable

from bbcm_pipeline.core.sql import Connection


def respell(con: Connection, table: str, column: str, known: str, within: str = "''") -> None:
    """Give each name in the column the first spelling that the query `known` has for it.

    That query gives `name`, `turn` and `scope`. A row's own scope is the expression `within`.
    """
    con.execute(f"""
        UPDATE {table} SET {column} = _first.spelling
        FROM (
            SELECT lower(name) AS folded, scope AS its_scope, arg_min(name, turn) AS spelling
            FROM ({known}) GROUP BY ALL
        ) _first
        WHERE lower({column}) = folded AND {within} = its_scope AND {column} != spelling
    """)


def plain_id(column: str) -> str:
    """Without what a spreadsheet changes: letter case and leading zeros."""
    return f"ltrim(lower({column}), '0')"


def as_spelt(name: str, known: Iterable[str]) -> str:
    """The known spelling of a name that a user has typed. Without one, the name itself."""
    alike = sorted(own for own in known if own.lower() == name.lower())
    return name if name in alike or not alike else alike[0]
