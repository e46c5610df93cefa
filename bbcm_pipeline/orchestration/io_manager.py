"""The IO manager: the warehouse, as one process of a run sees it."""

from collections.abc import Iterator
from contextlib import ExitStack

import dagster as dg
import pyarrow as pa

from bbcm_pipeline.baltic.pipeline.day_runs import migrate
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.store import WarehouseStore
from bbcm_pipeline.core.warehouse.rows import Rows
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.checks import withdraw_planned_checks
from bbcm_pipeline.orchestration.market import Market, RunOptions
from bbcm_pipeline.orchestration.session import Session
from bbcm_pipeline.orchestration.sources import observe


class WarehouseIOManager(dg.IOManager):
    def __init__(self, market: Market, closing: ExitStack) -> None:
        self._market, self._closing = market, closing
        self._session: Session | None = None

    def session(self, context: dg.AssetExecutionContext, options: RunOptions) -> Session:
        """The steps of one process share it, and so hand their tables on in memory."""
        if self._session is None:
            try:
                runner = self._runner(_partition_key(context), options)
            except BbcmError as error:
                withdraw_planned_checks(context.instance, context.run.run_id)
                raise dg.Failure(str(error), allow_retries=False) from None
            self._closing.callback(runner.store.settle)
            self._session = Session(self._market, runner, context, self._closing)
        self._session.log = context.log
        return self._session

    def handle_output(self, context: dg.OutputContext, obj: Stored) -> None:
        assert self._session is not None
        self._session.store(obj)

    def load_input(self, context: dg.InputContext) -> Rows:
        """For an asset of your own, the rows as an Arrow table."""
        key = context.asset_key.to_user_string()
        [table] = (t for t in self._market.pipeline.makers[key].makes if t.key == key)
        runners = (self._runner(own, self._market.options) for own in context.asset_partition_keys)
        return pa.concat_tables(r.load(table).rows.select(table.column_names) for r in runners)

    def _runner(self, key: str, options: RunOptions) -> Runner:
        market = self._market
        partition = market.partition_of(key, options)
        migrate(market.data)
        store = WarehouseStore(Warehouse(market.data.warehouse), market.pipeline, partition)
        return Runner(market.pipeline, partition, store, options.force, info=options.run_info())


def _partition_key(context: dg.AssetExecutionContext) -> str:
    if context.has_partition_key:
        return str(context.partition_key)
    # The UI runs checks alone without asking for a partition. They take the last one made.
    for check in () if context.selected_asset_keys else context.selected_asset_check_keys:
        for record in context.instance.fetch_materializations(check.asset_key, limit=1).records:
            if record.partition_key:
                return str(record.partition_key)
    raise BbcmError("A run is about one partition. Choose one, or a backfill.")


def warehouse_io_manager(market: Market) -> dg.IOManagerDefinition:
    @dg.io_manager(description="Stores each table in the data directory's warehouse.")  # type: ignore[arg-type]
    def warehouse(context: dg.InitResourceContext) -> Iterator[WarehouseIOManager]:
        partition = context.run and context.run.tags.get("dagster/partition")
        if context.instance and partition:
            # Dagster notes what a step's inputs are before the step begins.
            observe(context.instance, market, partition)
        with ExitStack() as closing:
            yield WarehouseIOManager(market, closing)

    return warehouse
