"""The co-optimisation's assets and job, with a partition for each case."""

import dagster as dg

from bbcm_pipeline.coopt.steps import CooptRun, case_names, coopt_graph
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.books import book_definitions

JOB, CASES = "clear_coopt", "coopt_cases"
_PARTITIONS = dg.DynamicPartitionsDefinition(name=CASES)
_OBJECTIVE = dg.Enum("Objective", [dg.EnumValue("welfare"), dg.EnumValue("payments")])


def coopt_definitions(data: DataDirectory, prepared: CooptRun | None = None) -> dg.Definitions:
    @dg.sensor(
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="List each folder of raw/coopt/ as a partition. It starts no run.",
    )
    def coopt_cases_arrived(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        known = set(context.instance.get_dynamic_partitions(CASES))
        new = [name for name in case_names(data) if name not in known]
        requests = [_PARTITIONS.build_add_request(new)] if new else []
        return dg.SensorResult(dynamic_partitions_requests=requests)

    clearing = book_definitions(
        JOB,
        "Co-optimise a case under each scenario, and publish the tables.",
        coopt_graph(),
        _PARTITIONS,
        lambda name, objective: prepared or CooptRun(data, name, objective),
        {"objective": dg.Field(_OBJECTIVE, "welfare")},
    )
    return dg.Definitions.merge(clearing, dg.Definitions(sensors=[coopt_cases_arrived]))
