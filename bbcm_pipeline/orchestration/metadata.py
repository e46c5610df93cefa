"""What the UI shows of a table: its schema, rows, totals and first rows."""

import dagster as dg

from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.core.sql import identifier
from bbcm_pipeline.core.steps.run import Run
from bbcm_pipeline.core.warehouse.table import Table

_PREVIEW_ROWS = 10
_NUMBERS = ("INTEGER", "BIGINT", "HUGEINT", "DOUBLE", "DECIMAL")

Metadata = dict[str, int | float | str | dg.TableMetadataValue]


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(c.name, c.type, c.comment) for c in table.columns])


def table_metadata(run: Run, table: Table) -> Metadata:
    name = identifier(table.name)
    figures = {"dagster/row_count": "count(*)"}
    for column in table.columns:
        if column.type.startswith(_NUMBERS):
            if column.name.endswith(("_eur_mw_h", "_eur_mwh", "_gbp_mw_h", "price_eur")):
                figures[f"mean_{column.name}"] = f"avg({identifier(column.name)})"
            elif column.name.endswith(("_mw", "_eur", "_gbp")):
                figures[f"total_{column.name}"] = f"sum({identifier(column.name)})::DOUBLE"
    if table is AUCTION_SUMMARY:
        figures["status"] = "string_agg(auction || ' ' || status, ', ' ORDER BY auction)"
        figures["gap_eur"] = "sum(objective_eur - bound_eur)::DOUBLE"
        figures["gap_pct_of_bid_cost"] = (
            "max(100 * (objective_eur - bound_eur) / nullif(bid_cost_eur, 0))"
        )
    [values] = run.con.execute(f"SELECT {', '.join(figures.values())} FROM {name}").fetchall()
    metadata: Metadata = {
        label: round(value, 4) if isinstance(value, float) else value
        for label, value in zip(figures, values, strict=True)
        if value is not None
    }
    cells = ", ".join(f"{identifier(column)}::VARCHAR" for column in table.column_names)
    if metadata["dagster/row_count"]:
        rows = run.con.execute(f"SELECT {cells} FROM {name} LIMIT {_PREVIEW_ROWS}").fetchall()
        metadata["preview"] = dg.MetadataValue.table(
            [dg.TableRecord(dict(zip(table.column_names, row, strict=True))) for row in rows],
            dg.TableSchema([dg.TableColumn(column) for column in table.column_names]),
        )
    if run.problems:
        metadata["stopped"] = "\n".join(run.problems)
    return metadata
