"""All stages of a day: the fixed ones, one for each SQL model, and the publication."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from types import SimpleNamespace

import duckdb

from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.errors import BbcmError, InputError
from bbcm_pipeline.market.calendar import to_utc
from bbcm_pipeline.pipeline.general_history import GeneralHistory
from bbcm_pipeline.pipeline.stage import Stage
from bbcm_pipeline.pipeline.stages import auction
from bbcm_pipeline.pipeline.state import DayRun
from bbcm_pipeline.pipeline.tables import history
from bbcm_pipeline.pipeline.tables.results import PUBLICATIONS, RUN_WARNINGS
from bbcm_pipeline.sql import connect, literal
from bbcm_pipeline.warehouse.models import SqlModel, load_models
from bbcm_pipeline.warehouse.store import Warehouse
from bbcm_pipeline.warehouse.table import Table


@dataclass(frozen=True)
class Graph:
    stages: tuple[Stage, ...]
    # The SQL model behind a stage, by the stage's name.
    models: dict[str, SqlModel]
    # All that the warehouse shows.
    tables: tuple[Table, ...]

    @property
    def publication(self) -> Stage:
        return self.stages[-1]


def with_upstream(stages: Iterable[Stage]) -> list[Stage]:
    """These stages, each after all that it needs."""
    ordered: dict[Stage, None] = {}
    for stage in stages:
        ordered |= dict.fromkeys([*with_upstream(stage.needs), stage])
    return list(ordered)


def build_graph(data: DataDirectory) -> Graph:
    stages = with_upstream([auction.PRICES])
    maker = {table.name: stage for stage in stages for table in stage.outputs}
    taken = [*maker, PUBLICATIONS.name, RUN_WARNINGS.name, *(t.name for t in history.TABLES)]
    published = [table for stage in stages for table in stage.tables]
    models = {}
    for model in load_models(data.model_folders, published, taken):
        stage = maker[model.table.name] = _model_stage(model, [maker[ref] for ref in model.refs])
        models[stage.name] = model
        stages.append(stage)

    tables = [RUN_WARNINGS, PUBLICATIONS, *(table for stage in stages for table in stage.tables)]
    needed = {need for stage in stages for need in stage.needs}
    publication = Stage(
        "publication",
        "publication",
        lambda run: _publish(run, data, tables),
        tuple(stage for stage in stages if stage not in needed),
        (PUBLICATIONS, RUN_WARNINGS),
    )
    return Graph((*stages, publication), models, (*history.TABLES, *tables))


def _model_stage(model: SqlModel, needs: list[Stage]) -> Stage:
    if model.table.query is None and not {"delivery_day", "auction"} <= {*model.table.column_names}:
        raise InputError(
            f"{model.path}: a model that is materialized as a table is stored with each auction's "
            "result. Select delivery_day and auction, or remove that line to get a view."
        )
    return Stage(
        f"model_{model.table.name}",
        "settlement",
        lambda run: model.build(run.con),
        tuple(dict.fromkeys(needs)),
        (model.table,),
    )


def _publish(run: DayRun, data: DataDirectory, tables: list[Table]) -> None:
    warehouse, all_tables = Warehouse(data.warehouse), (*history.TABLES, *tables)
    warehouse.prepare(all_tables)
    stored = [table for table in tables if table.query is None]
    # A skipped auction is published too, so that it replaces a result whose demand is gone.
    for going in run.going():
        name = going.auction
        with run.stopping([going]):
            run.write(RUN_WARNINGS, name, [n for n in run.notes if n.auction in (name, None)])
            row = SimpleNamespace(
                outcome="skipped" if going.skipped else "cleared",
                published_at_utc=to_utc(datetime.now(UTC)),
                run_id=run.run_id,
            )
            run.write(PUBLICATIONS, name, [row])
            warehouse.publish(
                run.con, f"{run.day.date}_{name}", stored, f"auction = {literal(name)}"
            )
            going.published = True
    try:
        with connect() as con:
            general = GeneralHistory(data, con)
            if not general.is_published():
                run.progress("history tables")
                general.stage()
                general.publish(all_tables)
    except (BbcmError, OSError, duckdb.Error) as error:
        run.warn(None, f"The history tables are not up to date: {error}")
