"""The whole EAC pipeline: each step, what it reads, and what it makes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date
from functools import lru_cache

from bbcm_pipeline.core.data_directory import DataDirectory, shipped_models
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.sql_models.loading import SqlModel, load_models
from bbcm_pipeline.core.steps.publication import publishing_steps, write_faults
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder, Step, auction_step
from bbcm_pipeline.core.steps.table_folder import TableFolder, settings_step, staging_step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import staged
from bbcm_pipeline.core.warehouse.table import Kept
from bbcm_pipeline.eac import audit
from bbcm_pipeline.eac import tables as t
from bbcm_pipeline.eac.clearing.steps import clear
from bbcm_pipeline.eac.inputs import kinds
from bbcm_pipeline.eac.inputs.steps import ORDER_CHECKS, UNITS_CHECK, validate_orders
from bbcm_pipeline.eac.market.products import EacSettings
from bbcm_pipeline.eac.publication import terms_of

SCHEMA = "eac"
# Taken on import, so that it is of the code that runs.
_CODE_VERSION = code_version("core", "eac")
_RAW = RawFolder("raw/eac", "An EAC day's folder, such as raw/eac/2026-01-15/.")
_NEEDED, _OPTIONAL = (kinds.SELL, kinds.BUY), (kinds.UNITS, kinds.RESULTS)
_ROWS = {kind: staged(kind, t.DAY) for kind in (*_NEEDED, *_OPTIONAL)}
_VALIDATED = (t.INVALID_ORDERS, t.PUBLISHED_ORDERS, t.PUBLISHED_PRICES)
_CLEARED = (t.SUMMARY, t.ORDER_RESULTS, t.PRICES)
_VERIFY = Check("verify", t.AUDIT_FAULTS.name, (audit.RULE,))


def partition_of(data: DataDirectory, day: date) -> Partition:
    # Times are UTC, as published, whatever the Baltic files' zone.
    folder = TableFolder(data, data.eac / str(day), _NEEDED, _OPTIONAL, EacSettings, UTC)
    return Partition(str(day), {"delivery_day": day}, {SCHEMA: f"eac_{day}"}, folder)


def build_pipeline() -> Pipeline:
    files = sorted((shipped_models() / SCHEMA).glob("*.sql"))
    return _pipeline(load_models(files, (*_VALIDATED, *_CLEARED)))


@lru_cache(1)
def _pipeline(models: Sequence[SqlModel]) -> Pipeline:
    settings = t.RUN_SETTINGS.draft(SCHEMA)
    step = auction_step(settings)
    modelled = [replace(model.table, query=None, kept=Kept.VERSIONS) for model in models]
    known = {table.name: table for table in (*_VALIDATED, *_CLEARED, *modelled)}
    # fmt: off
    steps: list[Step] = [
        *(staging_step(_RAW, "eac_staging", kind, table) for kind, table in _ROWS.items()),
        settings_step(_RAW, settings),
        step("validation", validate_orders, checks=(*ORDER_CHECKS, UNITS_CHECK),
             reads=_ROWS.values(), settings=("eac",),
             makes=(t.VALID_ORDERS, *_VALIDATED)),
        step("clearing", clear,
             reads=(t.VALID_ORDERS,), settings=("eac", "solver", "input"),
             makes=_CLEARED),
        *(step(f"model_{model.table.name}", model.build, model=model,
               reads=[known[ref] for ref in model.refs],
               makes=(known[model.table.name],)) for model in models),
        step("audit", _audit, checks=(_VERIFY,),
             reads=(*_CLEARED, *modelled), settings=("eac",),
             makes=(t.AUDIT_FAULTS,)),
        *publishing_steps(SCHEMA, list(known.values()), t.AUDIT_FAULTS, t.WARNINGS,
                          terms_of, t.REASONS),
    ]
    # fmt: on
    return Pipeline(steps, _CODE_VERSION, Task, [t.REASONS])


def _audit(task: Task) -> None:
    faults = audit.audit(task.con, task.named_settings(EacSettings).eac)
    write_faults(task, _VERIFY, faults, len(task.rows(t.ORDER_RESULTS)))
