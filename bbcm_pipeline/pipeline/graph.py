"""All stages of a day: the fixed ones, one for each SQL model, and the publication."""

from collections.abc import Iterable
from dataclasses import dataclass

from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.errors import InputError
from bbcm_pipeline.pipeline.publication import OWN_TABLES, publish
from bbcm_pipeline.pipeline.stage import Stage
from bbcm_pipeline.pipeline.stages import audit, transfers
from bbcm_pipeline.pipeline.tables import history
from bbcm_pipeline.warehouse.models import SqlModel, load_models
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
    stages = with_upstream([audit.REASONS, transfers.TRANSFERS])
    maker = {table.name: stage for stage in stages for table in stage.outputs}
    taken = [*maker, *(table.name for table in (*OWN_TABLES, *history.TABLES))]
    published = [table for stage in stages for table in stage.tables]
    models = {}
    for model in load_models(data.model_folders, published, taken):
        stage = maker[model.table.name] = _model_stage(model, [maker[ref] for ref in model.refs])
        models[stage.name] = model
        stages.append(stage)

    stages.append(audit.audit_stage(maker))
    tables = [*OWN_TABLES, *(table for stage in stages for table in stage.tables)]
    needed = {need for stage in stages for need in stage.needs}
    publication = Stage(
        "publication",
        "publication",
        lambda run: publish(run, data, tables),
        tuple(stage for stage in stages if stage not in needed),
        OWN_TABLES,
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
