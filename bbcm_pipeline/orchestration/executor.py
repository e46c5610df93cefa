"""One process for a whole run, unless its configuration asks for a process for each step."""

from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg

_ONE, _MANY = dg.in_process_executor, dg.multiprocess_executor


def _optional(executor: dg.ExecutorDefinition) -> dg.Field:
    field = executor.config_schema.as_field()
    return dg.Field(field.config_type, is_required=False, description=field.description)


def spans_processes(context: dg.OpExecutionContext) -> bool:
    """Somebody else's executor is taken to, unless its name says otherwise."""
    execution: Any = context.run.run_config.get("execution") or {}
    chosen, name = execution.get("config") or {}, context.job_def.executor_def.name
    is_one = "in_process" in chosen or name.startswith(("in_process", "execute_in_process"))
    return "multiprocess" in chosen or not is_one


def _requirements(config: Mapping[str, object]) -> Sequence[dg.ExecutorRequirement]:
    return dg.multiple_process_executor_requirements() if "multiprocess" in config else []


@dg.executor(
    name="in_process_or_multiprocess",
    config_schema={
        "in_process": _optional(_ONE),
        "multiprocess": _optional(_MANY),
    },
    requirements=_requirements,
)
def executor(context: dg.InitExecutorContext) -> dg.Executor:
    """In one process by default, since each process spends seconds on imports."""
    config: Mapping[str, Any] = context.executor_config
    chosen = _MANY if "multiprocess" in config else _ONE
    own = config.get("multiprocess", config.get("in_process", {"retries": {"enabled": {}}}))
    assert chosen.executor_creation_fn is not None
    return chosen.executor_creation_fn(context._replace(executor_config=own))
