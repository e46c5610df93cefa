"""The whole co-optimisation: each step, what it reads, and what it makes."""

import hashlib
from collections.abc import Collection
from functools import cache

from bbcm_pipeline.coopt import audit
from bbcm_pipeline.coopt import tables as t
from bbcm_pipeline.coopt.clearing.steps import clear
from bbcm_pipeline.coopt.inputs import kinds
from bbcm_pipeline.coopt.inputs import steps as inputs
from bbcm_pipeline.coopt.inputs.branch_files import BRANCH_ROWS, stage_branches
from bbcm_pipeline.coopt.market import SCENARIOS, CooptSettings
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError, nearest
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.readers.files import visible_entries
from bbcm_pipeline.core.steps.declaration import AuctionSteps
from bbcm_pipeline.core.steps.publication import add_publication, write_faults
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder
from bbcm_pipeline.core.steps.table_folder import (
    TableFolder,
    folder_terms,
    read_settings,
    staging_step,
)
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import staged

SCHEMA = "coopt"
# Taken on import, so that it is of the code that runs.
_CODE_VERSION = code_version("core", "coopt")
_RAW = RawFolder("raw/coopt", "A case's folder, such as raw/coopt/demo/.")
_ORDER_ROWS, _LINE_ROWS = staged(kinds.ORDERS, t.CASE), staged(kinds.LINES, t.CASE)
_NETWORK = (t.VALID_LINES, t.VALID_BRANCHES, t.FLOW_BASED_ZONES)
_VERIFY = Check("verify", t.AUDIT_FAULTS.name, (audit.RULE,))


@cache
def build_pipeline() -> Pipeline:
    step, group = AuctionSteps(SCHEMA, t.RUN_SETTINGS), "coopt_staging"
    staging = [
        staging_step(_RAW, group, kinds.ORDERS, _ORDER_ROWS),
        staging_step(_RAW, group, kinds.LINES, _LINE_ROWS),
        staging_step(_RAW, group, kinds.BRANCHES, BRANCH_ROWS, t.PTDF_COLUMNS, read=stage_branches),
    ]
    # fmt: off
    step("settings", read_settings, raw=_RAW,
         makes=[t.RUN_SETTINGS])
    step("validation", inputs.validate_orders, checks=inputs.ORDER_CHECKS,
         reads=[_ORDER_ROWS], settings=["coopt"],
         makes=[t.VALID_ORDERS, t.INVALID_ORDERS])
    step("network", inputs.validate_network, checks=inputs.NETWORK_CHECKS,
         reads=[_LINE_ROWS, BRANCH_ROWS, t.PTDF_COLUMNS, t.VALID_ORDERS],
         makes=_NETWORK)
    step("clearing", clear,
         reads=[t.VALID_ORDERS, *_NETWORK, t.RUN_SETTINGS], settings=["coopt", "solver"],
         makes=t.RESULTS)
    step("audit", _audit, checks=[_VERIFY],
         reads=[*t.RESULTS, t.FLOW_BASED_ZONES],
         makes=[t.AUDIT_FAULTS])
    # fmt: on
    add_publication(step, [t.INVALID_ORDERS, *t.RESULTS], t.AUDIT_FAULTS, t.WARNINGS, folder_terms)
    return Pipeline([*staging, *step.steps], _CODE_VERSION, Task)


def _audit(task: Task) -> None:
    zones = tuple(task.rows(t.FLOW_BASED_ZONES)["zone"].to_pylist())
    write_faults(task, _VERIFY, audit.audit(task.con, zones), len(task.rows(t.ORDERS)))


def case_names(data: DataDirectory) -> list[str]:
    return [path.name for path in visible_entries(data.coopt) if path.is_dir()]


def partition_of(
    data: DataDirectory,
    name: str,
    objective: str = "welfare",
    scenarios: Collection[str] = SCENARIOS,
) -> Partition:
    if name not in (names := case_names(data)):
        hint = f"The nearest is '{nearest(name, names)}'." if names else "Try `bbcm coopt demo`."
        raise InputError(f"{data.coopt} has no folder '{name}'. {hint}")
    if not scenarios or not set(scenarios) <= set(SCENARIOS):
        raise InputError(f"The scenarios are {', '.join(SCENARIOS)}. Name one or more of them.")
    orders = ("objective", objective), ("scenarios", " ".join(sorted(set(scenarios))))
    network = kinds.LINES, kinds.BRANCHES
    folder = TableFolder(
        data, data.coopt / name, [kinds.ORDERS], network, CooptSettings, None, orders
    )
    # A case's name is the user's text, so it does not become a file's.
    key = f"coopt_{hashlib.sha256(ascii(name).encode()).hexdigest()[:16]}"
    return Partition(key, {"case_name": name}, [SCHEMA], folder)
