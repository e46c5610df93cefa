"""Where the SQL models stand: the settlement within each auction, and all others after both."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from bbcm_pipeline.baltic.audit.settlement import STATEMENTS
from bbcm_pipeline.baltic.audit.steps import audit_statement
from bbcm_pipeline.baltic.history import tables as history_tables
from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.inputs.staging import ROWS
from bbcm_pipeline.baltic.tables import listing, versions
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tables.transfers import INVALID_TRANSFERS, TRANSFER_RUNS, TRANSFERS
from bbcm_pipeline.core.data_directory import DataDirectory, shipped_model_files, shipped_models
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql_models.loading import SqlModel, load_models
from bbcm_pipeline.core.steps.declaration import build_model, versioned
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Table

# They are audited, and published with each version.
_SETTLEMENT = ("bsp_settlement", "congestion_income", "tso_settlement")
_READABLE = (*listing.RESULT, *listing.RECORDS, TRANSFERS, INVALID_TRANSFERS)
# The assets that no model can read. A second asset of one name would unload all definitions.
_OTHER_ASSETS = {
    *(table.name for table in (*ROWS.values(), *history_tables.TABLES, TRANSFER_RUNS)),
    *(table.key for table in versions.TABLES),
    *("history_downloads", "publication_deadlines", "comparisons", "estimated_days"),
    *(
        f"{prefix}_{name}"
        for prefix, names in {
            "published": "downloads results demand offers czc limits markups procured_offers "
            "files faults rule_checks",
            "replay": "results days invalid_bids",
            "study": "runs limits what_if what_if_prices what_if_revenue forecast alpha",
            "eac": "sell_rows buy_rows unit_rows result_rows invalid_orders published_orders "
            "published_prices summary order_results prices payments audit_faults warnings",
            "coopt": "order_rows line_rows branch_rows ptdf_columns invalid_orders summary "
            "orders prices czc branches flows audit_faults warnings",
        }.items()
        for name in names.split()
    ),
}


def read_models(data: DataDirectory | None) -> tuple[SqlModel, ...]:
    files, code_page = data.model_files() if data else shipped_model_files(), None
    # Wrong settings fail each run, and must not unload the definitions.
    with suppress(InputError):
        code_page = general_settings(data).input.code_page if data else None
    return load_models(files, _READABLE, _OTHER_ASSETS, code_page)


def of_each_auction(models: Sequence[SqlModel]) -> list[SqlModel]:
    """The settlement, with the models that it reads."""
    needed = set(_SETTLEMENT)
    for model in reversed(models):
        if model.table.name in needed:
            needed.update(model.refs)
    return [model for model in models if model.table.name in needed]


def settlement_tables(models: Sequence[SqlModel]) -> list[Table]:
    return [versioned(model) for model in models if model.table.name in _SETTLEMENT]


def downstream_steps(models: Sequence[SqlModel], upstream: Sequence[Step]) -> list[Step]:
    tables = {table.key: table for step in upstream for table in step.makes}
    steps = []
    for model in (model for model in models if model.table.name not in _SETTLEMENT):
        name = model.table.name
        work: Callable[[AuctionTask], None] = build_model
        if name in STATEMENTS:
            model = replace(
                model, table=replace(model.table, query=None, stored_with=RESULTS_LEDGER)
            )
            work = _build_statement
        tables[name] = model.table
        group = "settlement" if model.path.is_relative_to(shipped_models()) else "models"
        reads = tuple(tables[ref] for ref in model.refs)
        steps.append(Step(f"model_{name}", group, work, (model.table,), reads, model=model))
    return steps


def _build_statement(task: AuctionTask) -> None:
    build_model(task)
    audit_statement(task)
