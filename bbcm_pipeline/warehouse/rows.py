"""From records to a table's rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bbcm_pipeline.sql import Connection, identifier
from bbcm_pipeline.warehouse.table import Table

_DTYPES = {"DOUBLE": "Float64", "INTEGER": "Int64", "BIGINT": "Int64", "BOOLEAN": "boolean"}


def append(
    con: Connection, table: Table, records: Sequence[Any], derived: Mapping[str, str], **given: Any
) -> None:
    """A column is `derived` in SQL, a list in `given`, or the records' attribute of its name."""
    if not records:
        return
    columns = {}
    for column in table.columns:
        if (name := column.name) not in derived:
            values = given[name] if name in given else [getattr(r, name) for r in records]
            if column.type not in _DTYPES:
                # Through text, so that no decimal passes through a float.
                values = [None if value is None else str(value) for value in values]
            columns[name] = pd.Series(values, dtype=_DTYPES.get(column.type, object))
    con.register("incoming", pd.DataFrame(columns))
    select = ", ".join(derived.get(name, identifier(name)) for name in table.column_names)
    con.execute(f"INSERT INTO {table.name} SELECT {select} FROM incoming")
    con.unregister("incoming")
