"""From records to a table's rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bbcm_pipeline.core.sql import Connection, identifier
from bbcm_pipeline.core.warehouse.table import Table

# A data frame costs milliseconds, however few its rows.
_FEW_ROWS = 4
_DTYPES = {"DOUBLE": "Float64", "INTEGER": "Int64", "BIGINT": "Int64", "BOOLEAN": "boolean"}


def append(
    con: Connection, table: Table, records: Sequence[Any], derived: Mapping[str, str], **given: Any
) -> None:
    """A column is `derived` in SQL, a list in `given`, or the records' attribute of its name."""
    if not records:
        return
    own = [column for column in table.columns if column.name not in derived]
    columns = {}
    for column in own:
        name = column.name
        values = given[name] if name in given else [getattr(r, name) for r in records]
        if column.type not in _DTYPES:
            # Through text, so that no decimal passes through a float.
            values = [None if value is None else str(value) for value in values]
        columns[name] = values
    select = ", ".join(derived.get(name, identifier(name)) for name in table.column_names)
    if len(records) <= _FEW_ROWS:
        row = ", ".join(f"?::{column.type}" for column in own)
        rows, names = ", ".join([f"({row})"] * len(records)), ", ".join(map(identifier, columns))
        cells = [cell for cells in zip(*columns.values(), strict=True) for cell in cells]
        con.execute(
            f"INSERT INTO {table.name} SELECT {select} FROM (VALUES {rows}) t({names})", cells
        )
        return
    series = {c.name: pd.Series(columns[c.name], dtype=_DTYPES.get(c.type, object)) for c in own}
    con.register("incoming", pd.DataFrame(series))
    con.execute(f"INSERT INTO {table.name} SELECT {select} FROM incoming")
    con.unregister("incoming")
