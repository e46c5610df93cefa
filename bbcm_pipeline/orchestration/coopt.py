"""The co-optimisation in Dagster, with a partition for each case."""

from typing import Literal

import dagster as dg
from pydantic import Field

from bbcm_pipeline.coopt.market import SCENARIOS
from bbcm_pipeline.coopt.steps import SCHEMA, build_pipeline, case_names, partition_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.orchestration.instance import open_instance
from bbcm_pipeline.orchestration.jobs import Job
from bbcm_pipeline.orchestration.market import Market, RunOptions

JOB = Job("clear_coopt", "Co-optimise a case under each scenario, and publish the tables.")
CASES = "coopt_cases"


class CaseOptions(RunOptions):
    """What a case's run can be told."""

    objective: Literal["welfare", "payments"] = "welfare"
    scenarios: list[str] = Field(default=list(SCENARIOS), description="Some of A1, A2 and B2.")


def coopt_market(data: DataDirectory) -> Market:
    return Market(
        SCHEMA,
        data,
        build_pipeline(),
        dg.DynamicPartitionsDefinition(name=CASES),
        f"{JOB.name}_run",
        CaseOptions(),
        lambda name, options: partition_of(data, name, options.objective, options.scenarios),
        data.coopt,
        lambda: case_names(data),
    )


def add_case(data: DataDirectory, name: str) -> None:
    """As a partition. A name without a folder does not become one."""
    partition_of(data, name)
    try:
        open_instance(data).add_dynamic_partitions(CASES, [name])
    except dg.DagsterInvalidDefinitionError:
        raise InputError(f"Dagster cannot name a partition '{name}'. Rename it.") from None
