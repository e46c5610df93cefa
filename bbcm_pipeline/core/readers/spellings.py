"""Names match in any letter case and in either code page, and each gets one spelling."""

from collections.abc import Callable, Iterable

from bbcm_pipeline.core.readers.text import BALTIC, WESTERN
from bbcm_pipeline.core.sql import Connection

# A file does not state its code page, so `Søren` in one file may be read as `Sųren` in another.
_LETTERS = bytes(range(0xC0, 0x100))
_AS_BALTIC, _AS_WESTERN = _LETTERS.decode(BALTIC), _LETTERS.decode(WESTERN)


def as_western(text: str) -> str:
    """The same text for both readings. It is for matching, and not for showing."""
    return text.translate(str.maketrans(_AS_BALTIC, _AS_WESTERN))


def id_key(column: str) -> str:
    """`as_western` in SQL, where translating is slow and most names are ASCII."""
    translated = f"translate({column}, '{_AS_BALTIC}', '{_AS_WESTERN}')"
    return f"if(strlen({column}) = length({column}), {column}, {translated})"


def name_key(column: str) -> str:
    return f"lower({id_key(column)})"


def respell(
    con: Connection,
    table: str,
    column: str,
    known: str,
    within: str = "''",
    key: Callable[[str], str] = name_key,
) -> None:
    """Give each name in the column the first spelling that the query `known` has for it.

    That query gives `name`, `turn` and `scope`. A row's own scope is the expression `within`.
    """
    con.execute(f"""
        UPDATE {table} SET {column} = _first.spelling
        FROM (
            SELECT {key("name")} AS folded, scope AS its_scope, arg_min(name, turn) AS spelling
            FROM ({known}) GROUP BY ALL
        ) _first
        WHERE {key(column)} = folded AND {within} = its_scope AND {column} != spelling
    """)


def plain_id(column: str) -> str:
    """Without what a spreadsheet changes: letter case and leading zeros."""
    return f"ltrim({name_key(column)}, '0')"


def as_spelt(name: str, known: Iterable[str]) -> str:
    """The known spelling of a name that a user has typed. Without one, the name itself."""
    alike = sorted(own for own in known if as_western(own).lower() == as_western(name).lower())
    return name if name in alike or not alike else alike[0]
