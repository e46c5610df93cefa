"""What the UI shows of a table: its schema, rows, totals and first rows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.sql_models.column_lineage import column_lineage
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.rows import Rows, values
from bbcm_pipeline.core.warehouse.table import Table

_PREVIEW_ROWS, _PREVIEW_CHARACTERS = 10, 200
_PLAIN = re.compile(r"[\w .:-]+")
_NUMBERS = ("INTEGER", "BIGINT", "HUGEINT", "DOUBLE", "DECIMAL")
_PRICES = ("_eur_mw_h", "_eur_mwh", "_gbp_mw_h", "price_eur")


def asset_key(key: str) -> dg.AssetKey:
    return dg.AssetKey.from_user_string(key)


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(c.name, c.type, c.comment) for c in table.columns])


def table_value(rows: Sequence[Mapping[str, Any]]) -> dg.TableMetadataValue:
    return dg.MetadataValue.table(
        [dg.TableRecord(dict(row)) for row in rows],
        dg.TableSchema([dg.TableColumn(name) for name in rows[0]]),
    )


def definition_metadata(step: Step, table: Table) -> dict[str, Any]:
    metadata: dict[str, Any] = {
        "dagster/column_schema": column_schema(table),
        "dagster/table_name": table.key.replace("/", "."),
    }
    if step.model and step.model.query:
        metadata["sql"] = dg.MetadataValue.md(f"```sql\n{step.model.query}\n```")
    return metadata


def table_metadata(done: Done, stored: Stored) -> dict[str, Any]:
    """The UI plots each number by partition."""
    table, rows = stored.table, stored.rows
    metadata: dict[str, Any] = {"dagster/row_count": len(rows), "reused": done.was_reused}
    for column in table.columns if len(rows) else ():
        name = column.name
        if column.type.startswith(_NUMBERS) and not column.type.endswith("]"):
            if name.endswith(_PRICES):
                metadata[f"mean_{name}"] = pc.mean(rows[name].cast(pa.float64(), False)).as_py()
            elif name.endswith(("_mw", "_eur", "_gbp")):
                metadata[f"total_{name}"] = pc.sum(rows[name].cast(pa.float64(), False)).as_py()
    if len(rows):
        metadata["preview"] = _preview(rows.select(table.column_names).slice(0, _PREVIEW_ROWS))
        if table.name == "auction_summary":
            metadata |= _proof(rows)
    if isinstance(page := done.answer, Page):
        figures = (f"{figure.label}: {figure.value}." for figure in page.figures)
        metadata["summary"] = " ".join([f"{page.title}.", page.subtitle, *figures])
    if done.step.model:
        metadata["dagster/column_lineage"] = _lineage(done.step, done.step.model.query)
    return {
        label: round(value, 4) if isinstance(value, float) else value
        for label, value in metadata.items()
        if value is not None
    }


def _preview(rows: Rows) -> dg.MarkdownMetadataValue | None:
    """As Markdown, which Dagster stores in a fraction of the time that a table takes."""
    try:
        lines = [rows.column_names, *values(rows, *rows.column_names)]
    except (OverflowError, ValueError):
        # A user's model may hold a date that Python has no value for.
        return None
    texts = ["|".join(map(_cell, line)) for line in lines]
    texts.insert(1, "|".join("-" * rows.num_columns))
    return dg.MetadataValue.md("\n".join(f"|{text}|" for text in texts))


def _cell(value: object) -> str:
    """A code span, in which a user's text stays text."""
    text = " ".join(str(value).split())[:_PREVIEW_CHARACTERS].replace("\\|", "\\ |")
    if value is None or not text:
        return ""
    if not isinstance(value, str) and _PLAIN.fullmatch(text):
        return text
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}".replace("|", "\\|")


def _proof(summary: Rows) -> dict[str, Any]:
    rows = values(summary, "auction", "status", "objective_eur", "bound_eur", "bid_cost_eur")
    gaps = [(float(objective - bound), float(cost)) for *_, objective, bound, cost in rows]
    return {
        "status": ", ".join(f"{auction} {status}" for auction, status, *_ in rows),
        "gap_eur": sum(gap for gap, _ in gaps),
        "gap_pct_of_bid_cost": max((100 * gap / cost for gap, cost in gaps if cost), default=None),
    }


def _lineage(step: Step, query: str) -> dg.TableColumnLineage:
    keys = {table.name: asset_key(table.key) for table in step.reads}
    # Both auctions' drafts have the same names and columns, so they share the work.
    columns = tuple((table.name, tuple(table.column_names)) for table in step.reads)
    return dg.TableColumnLineage(
        {
            column: [dg.TableColumnDep(keys[table], name) for table, name in sources]
            for column, sources in column_lineage(query, columns).items()
        }
    )
