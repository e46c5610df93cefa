"""The whole EAC pipeline: each step, what it reads, and what it makes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date
from decimal import Decimal
from functools import lru_cache

from bbcm_pipeline.core.data_directory import DataDirectory, shipped_models
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.sql_models.files import read_folder
from bbcm_pipeline.core.sql_models.loading import SqlModel
from bbcm_pipeline.core.sql_models.project import load_project
from bbcm_pipeline.core.steps.declaration import AuctionSteps, versioned
from bbcm_pipeline.core.steps.firm_results import FirmBids, Terms
from bbcm_pipeline.core.steps.publication import add_publication, write_faults
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder
from bbcm_pipeline.core.steps.table_folder import (
    TableFolder,
    folder_terms,
    read_settings,
    staging_step,
)
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import MONEY, staged
from bbcm_pipeline.core.warehouse.rows import RowsOf, values
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.eac import audit
from bbcm_pipeline.eac import tables as t
from bbcm_pipeline.eac.clearing.steps import clear
from bbcm_pipeline.eac.inputs import kinds
from bbcm_pipeline.eac.inputs.steps import ORDER_CHECKS, UNITS_CHECK, validate_orders
from bbcm_pipeline.eac.market.products import EacSettings

SCHEMA = "eac"
# Taken on import, so that it is of the code that runs.
_CODE_VERSION = code_version("core", "eac")
_RAW = RawFolder("raw/eac", "An EAC day's folder, such as raw/eac/2026-01-15/.")
_NEEDED, _OPTIONAL = (kinds.SELL, kinds.BUY), (kinds.UNITS, kinds.RESULTS)
_ROWS = {kind: staged(kind, t.DAY) for kind in (*_NEEDED, *_OPTIONAL)}
_VALIDATED = (t.INVALID_ORDERS, t.PUBLISHED_ORDERS, t.PUBLISHED_PRICES)
_CLEARED = (t.SUMMARY, t.ORDER_RESULTS, t.PRICES)
_VERIFY = Check("verify", t.AUDIT_FAULTS.name, (audit.RULE,))


# The valid orders are published as the first columns of their results.
_FIRM_ORDERS = FirmBids(
    replace(t.ORDER_RESULTS, columns=t.VALID_ORDERS.columns), "unit", "order_id"
)
_PAID = Column("participant", "VARCHAR", ""), Column("amount_gbp", MONEY, "")
_PAYMENTS = Table("eac_payments", "", _PAID, kept=Kept.VERSIONS)


def terms_of(task: Task) -> Terms:
    """The report gives no time for the gate, so none is held to."""
    return replace(folder_terms(task), firm_bids=_FIRM_ORDERS, amounts=_payments, currency="GBP")


def _payments(rows: RowsOf) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for participant, gbp in values(rows(_PAYMENTS), *_PAYMENTS.column_names):
        totals[f"Seller '{participant}'"] += gbp
    return totals


def partition_of(data: DataDirectory, day: date) -> Partition:
    # Times are UTC, as published, whatever the Baltic files' zone.
    folder = TableFolder(data, data.eac / str(day), _NEEDED, _OPTIONAL, EacSettings, UTC)
    return Partition(str(day), {"delivery_day": day}, [SCHEMA], folder)


def build_pipeline() -> Pipeline:
    files = read_folder(shipped_models() / SCHEMA)
    return _pipeline(load_project(files, (*_VALIDATED, *_CLEARED)).models)


@lru_cache(1)
def _pipeline(models: Sequence[SqlModel]) -> Pipeline:
    staging = [staging_step(_RAW, "eac_staging", kind, table) for kind, table in _ROWS.items()]
    step, modelled = AuctionSteps(SCHEMA, t.RUN_SETTINGS), list(map(versioned, models))
    # fmt: off
    step("settings", read_settings, raw=_RAW,
         makes=[t.RUN_SETTINGS])
    step("validation", validate_orders, checks=[*ORDER_CHECKS, UNITS_CHECK],
         reads=_ROWS.values(), settings=["eac"],
         makes=[t.VALID_ORDERS, *_VALIDATED])
    step("clearing", clear,
         reads=[t.VALID_ORDERS], settings=["eac", "solver", "input"],
         makes=_CLEARED)
    for model in models:
        step.model(model)
    step("audit", _audit, checks=[_VERIFY],
         reads=[*_CLEARED, *modelled], settings=["eac"],
         makes=[t.AUDIT_FAULTS])
    # fmt: on
    result = [*_VALIDATED, *_CLEARED, *modelled]
    add_publication(step, result, t.AUDIT_FAULTS, t.WARNINGS, terms_of, t.REASONS)
    return Pipeline([*staging, *step.steps], _CODE_VERSION, Task, [t.REASONS])


def _audit(task: Task) -> None:
    faults = audit.audit(task.con, task.named_settings(EacSettings).eac)
    write_faults(task, _VERIFY, faults, len(task.rows(t.ORDER_RESULTS)))
