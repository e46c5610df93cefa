"""All stages of a Baltic delivery day."""

from bbcm_pipeline.baltic.audit import steps as audit
from bbcm_pipeline.baltic.publication import OWN_TABLES, publish
from bbcm_pipeline.baltic.tables import history
from bbcm_pipeline.baltic.transfers import steps as transfers
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.core.warehouse.models import SqlModel


def build_graph(data: DataDirectory) -> Graph:
    graph = Graph(other_tables=history.TABLES)
    graph.add(audit.REASONS, transfers.TRANSFERS)
    graph.add_models(data.model_files(), "settlement", OWN_TABLES)
    for model in graph.models.values():
        _require_keys(model)
    graph.add(audit.audit_stage(graph))
    graph.add_last(
        "publication", "publication", lambda run: publish(run, data, graph.published), *OWN_TABLES
    )
    return graph


def _require_keys(model: SqlModel) -> None:
    if model.table.query is None and not {"delivery_day", "auction"} <= {*model.table.column_names}:
        raise InputError(
            f"{model.path}: a model that is materialized as a table is stored with each auction's "
            "result. Select delivery_day and auction, or remove that line to get a view."
        )
