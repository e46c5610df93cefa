"""For a user's Python assets: our tables as their arguments, and their own tables for SQL."""

import re

import dagster as dg
import pyarrow as pa

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.steps.provenance import Provenance, Stored
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.warehouse.builds import UNDATED
from bbcm_pipeline.core.warehouse.manifest import Manifest
from bbcm_pipeline.core.warehouse.rows import Rows, queried
from bbcm_pipeline.core.warehouse.table import DAY, Column, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.market import Market


class TablesForAssets(dg.IOManager):
    def __init__(self, market: Market) -> None:
        self._market, self._warehouse = market, Warehouse(market.data.warehouse)

    def _of(self, context: dg.InputContext | dg.OutputContext) -> list[Runner]:
        partitions = context.asset_partition_keys if context.has_asset_partitions else [UNDATED]
        return self._market.runners(partitions, self._market.options)

    def load_input(self, context: dg.InputContext) -> Rows:
        """The partitions' rows as an Arrow table."""
        key = context.asset_key.to_user_string()
        ours = {table.key: table for table in self._market.current.tables}
        table = ours.get(key) or Manifest.read(self._warehouse).listed[context.asset_key.path[-1]]
        parts = (runner.load(table).rows for runner in self._of(context))
        return pa.concat_tables(rows.select(table.column_names) for rows in parts)

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        """It takes an Arrow table, a DataFrame or a DuckDB relation."""
        name, runners = context.asset_key.path[-1], self._of(context)
        listed = Manifest.read(self._warehouse).listed.get(name)
        is_taken = any(table.key == name for table in self._market.current.tables)
        if (
            is_taken
            or (listed and listed.ledger != name)
            or not re.fullmatch(r"[a-z]\w*", name, re.A)
        ):
            raise InputError(f"No table can be stored as '{name}'. Give the asset another name.")
        with empty_database() as con:
            con.register("given", pa.table(obj))
            described = con.sql("DESCRIBE given").fetchall()
            columns = tuple(
                Column(own, type, "From a Python asset.") for own, type, *_ in described
            )
            about = f"Stored by the Python asset {context.asset_key.to_user_string()}."
            table = Table(name, about, columns, has_other_days=not context.has_asset_partitions)
            days = {runner.partition.name: runner for runner in runners}
            if UNDATED not in days and not (
                table.is_daily
                and {str(d) for (d,) in con.sql(f"SELECT {DAY} FROM given").fetchall()}
                <= days.keys()
            ):
                raise InputError(f"{name} needs a DATE column {DAY}, with the partition's day.")
            self._warehouse.prepare([table])
            for day, runner in days.items():
                where = "true" if day == UNDATED else f"{DAY} = '{day}'"
                rows = queried(con, table, f"FROM given WHERE {where}")
                runner.store.put(Stored(table, rows, Provenance("")))
        runners[0].store.commit()
        runners[0].store.settle()
