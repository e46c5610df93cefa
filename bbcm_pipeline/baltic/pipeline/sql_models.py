"""Where the SQL models stand: the settlement within each auction, and all others after both."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bbcm_pipeline.baltic.audit.settlement import STATEMENTS
from bbcm_pipeline.baltic.audit.steps import audit_statement
from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.data_directory import DataDirectory, shipped_models
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.sql_models.files import SqlFile, read_folder
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.sql_models.project import Project, load_project, with_upstream
from bbcm_pipeline.core.steps.declaration import build_model, versioned
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.warehouse.manifest import Manifest
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

# They are audited, and published with each version.
_SETTLEMENT = ("bsp_settlement", "congestion_income", "tso_settlement")
# Their views show all days without being built, so a day's run need not spend time on them.
_ON_DEMAND_FOLDERS = ("month", "monitoring")
# A second asset of one name would unload all definitions.
OTHER_ASSETS = frozenset(
    f"{prefix}_{name}"
    for prefix, names in {
        "publication": "deadlines",
        "eac": "sell_rows buy_rows unit_rows result_rows invalid_orders published_orders "
        "published_prices summary order_results prices payments audit_faults warnings",
        "coopt": "order_rows line_rows branch_rows ptdf_columns invalid_orders summary "
        "orders prices czc branches flows audit_faults warnings",
    }.items()
    for name in names.split()
)


def sql_files(data: DataDirectory | None) -> tuple[SqlFile, ...]:
    """The product's, and then the user's own."""
    shipped = (file for file in read_folder(shipped_models()) if file.path.parent.name != "eac")
    if data is None or data.models == shipped_models():
        return tuple(shipped)
    code_page = None
    # Wrong settings fail each run, and must not unload the definitions.
    with suppress(InputError):
        code_page = general_settings(data).input.code_page
    return *shipped, *read_folder(data.models, code_page)


def is_shipped(path: Path) -> bool:
    return path.is_relative_to(shipped_models())


def project_of(
    data: DataDirectory | None, files: tuple[SqlFile, ...], own: Sequence[Table]
) -> Project:
    """It may read our `own` tables, and any other that the warehouse stores."""
    others: list[Table] = []
    with suppress(BbcmError, OSError):
        listed = Manifest.read(Warehouse(data.warehouse)).listed if data else {}
        taken = {*(table.name for table in own), *(file.path.stem for file in files)}
        stored = (table for table in listed.values() if not (table.schema or table.query))
        others += (table for table in stored if table.name not in taken)
    return load_project(files, (*others, *own), OTHER_ASSETS)


def of_each_auction(models: Sequence[SqlModel]) -> list[SqlModel]:
    return with_upstream(models, _SETTLEMENT)


def settlement_tables(models: Sequence[SqlModel]) -> list[Table]:
    return [versioned(model) for model in models if model.table.name in _SETTLEMENT]


def downstream_steps(project: Project, upstream: Sequence[Table]) -> list[Step]:
    tables = {table.key: table for table in (*project.sources, *upstream)}
    steps = []
    own = [m.table.name for m in project.models if not is_shipped(m.path)]
    tested = (ref for test in project.tests if not is_shipped(test.path) for ref in test.refs)
    needed = with_upstream(project.models, [*own, *tested])
    for model in (model for model in project.models if model.table.name not in _SETTLEMENT):
        name = model.table.name
        work: Callable[[AuctionTask], None] = build_model
        if name in STATEMENTS:
            model = replace(
                model, table=replace(model.table, query=None, stored_with=RESULTS_LEDGER)
            )
            work = _build_statement
        tables[name] = model.table
        folder = "" if name in own else model.path.parent.name
        waits = folder in _ON_DEMAND_FOLDERS
        group = folder if waits else "settlement" if folder else "models"
        reads = tuple(tables[ref] for ref in model.refs)
        step = Step(f"model_{name}", group, work, (model.table,), reads, model=model)
        steps.append(replace(step, is_on_demand=waits and model not in needed))
    return steps


def _build_statement(task: AuctionTask) -> None:
    build_model(task)
    audit_statement(task)
