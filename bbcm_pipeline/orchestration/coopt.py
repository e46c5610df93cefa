"""The co-optimisation in Dagster, with a partition for each case."""

from typing import Literal

import dagster as dg
from pydantic import Field

from bbcm_pipeline.coopt.market import SCENARIOS
from bbcm_pipeline.coopt.steps import SCHEMA, build_pipeline, case_names, partition_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.orchestration.instance import open_instance
from bbcm_pipeline.orchestration.jobs import Job, market_definitions
from bbcm_pipeline.orchestration.market import Market, RunOptions

JOB, CASES = "clear_coopt", "coopt_cases"
_PARTITIONS = dg.DynamicPartitionsDefinition(name=CASES)


class CaseOptions(RunOptions):
    """What a case's run can be told."""

    objective: Literal["welfare", "payments"] = "welfare"
    scenarios: list[str] = Field(default=list(SCENARIOS), description="Some of A1, A2 and B2.")


def coopt_market(data: DataDirectory) -> Market:
    return Market(
        SCHEMA,
        data,
        build_pipeline(),
        _PARTITIONS,
        f"{JOB}_run",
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


def coopt_definitions(market: Market) -> dg.Definitions:
    @dg.sensor(
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="List each folder of raw/coopt/ as a partition. It starts no run.",
    )
    def coopt_cases_arrived(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        known = set(context.instance.get_dynamic_partitions(CASES))
        new = [name for name in market.folders() if name not in known]
        requests = [_PARTITIONS.build_add_request(new)] if new else []
        return dg.SensorResult(dynamic_partitions_requests=requests)

    job = Job("Co-optimise a case under each scenario, and publish the tables.")
    clearing = market_definitions(market, {JOB: job})
    return dg.Definitions.merge(clearing, dg.Definitions(sensors=[coopt_cases_arrived]))
