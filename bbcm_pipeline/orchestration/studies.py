"""A job for each kind of study."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg

from bbcm_pipeline.baltic.studies.kinds import KINDS
from bbcm_pipeline.baltic.studies.run import Ended, run_study
from bbcm_pipeline.baltic.studies.scenarios import read_scenarios
from bbcm_pipeline.baltic.studies.study import Study
from bbcm_pipeline.baltic.studies.summary import study_page
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.orchestration.unpartitioned import Days, failing_plainly, table_spec

_CONFIG = {
    "first_day": dg.Field(str, "", description="Such as 2026-01-15."),
    "last_day": dg.Field(str, "", description="By default, the first."),
    "name": dg.Field(str, "", description="By default, the kind."),
    "jobs": dg.Field(int, 1, description="Days at once."),
}
_PARAMETERS = {
    "limits_pct": dg.Field([float], [], description="By default, 0 to 100 in steps of 5."),
    "alpha_factors": dg.Field([float], [], description="By default, 0, 0.5, 1 and 2."),
    "scenarios": dg.Field(str, "", description="A TOML file. By default, the built-in ones."),
}


def op_name(kind: str) -> str:
    return f"run_{kind.replace('-', '_')}_study"


def job_name(kind: str) -> str:
    return op_name(kind).removeprefix("run_")


def study_of(data: DataDirectory, kind: str, config: dict[str, Any]) -> Study:
    days = Days(first_day=config["first_day"], last_day=config["last_day"])
    study = Study(kind, config["name"] or kind, *days.span())
    if limits := config.get("limits_pct"):
        study = replace(study, limits_pct=tuple(limits))
    if factors := config.get("alpha_factors"):
        study = replace(study, alpha_factors=tuple(factors))
    if path := config.get("scenarios"):
        study = replace(study, scenarios=read_scenarios(data.root / Path(path).expanduser()))
    if not all(0 <= n <= 100 for n in (*study.limits_pct, *study.alpha_factors)):
        raise InputError("Limits and factors must be from 0 to 100.")
    return study


def study_definitions(
    data: DataDirectory,
    progress: Callable[[str], None] = lambda _: None,
    on_end: Callable[[Ended], None] = lambda _: None,
) -> dg.Definitions:
    assets = {kind: _assets(data, kind, progress, on_end) for kind in KINDS}
    jobs = [
        dg.define_asset_job(
            job_name(kind),
            [own],
            description=f"{KINDS[kind].title}. Give the days in the launchpad.",
            executor_def=dg.in_process_executor,
        )
        for kind, own in assets.items()
    ]
    return dg.Definitions(list(assets.values()), jobs=jobs)


def _assets(
    data: DataDirectory, name: str, progress: Callable[[str], None], on_end: Callable[[Ended], None]
) -> dg.AssetsDefinition:
    kind = KINDS[name]

    @dg.multi_asset(
        name=op_name(name),
        specs=[
            table_spec(table, "studies", (raw.key for raw in kind.reads), may_skip=True)
            for table in kind.tables
        ],
        config_schema=_CONFIG | {key: _PARAMETERS[key] for key in kind.parameters},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        config = context.op_execution_context.op_config
        if not config["first_day"] and context.job_name != job_name(name):
            # Materialising everything must not fail for want of a question.
            context.log.info("No study is run, since first_day is not given.")
            return
        ended = []
        with failing_plainly():
            study = study_of(data, name, config)
            for day in run_study(data, study, max(config["jobs"], 1), progress):
                ended.append(day)
                on_end(day)
                if kind.days_at_once == 1:
                    context.log.info(f"{day.day}: {day.problem or 'done'}")
        page, count = study_page(data, study, [day.day for day in ended if not day.problem])
        for table in kind.tables if count else ():
            summary = " ".join([page.subtitle, page.sections[0].text])
            yield dg.MaterializeResult(table.name, {"study": study.name, "summary": summary})
        if problems := [f"{day.day}: {day.problem}" for day in ended if day.problem]:
            raise dg.Failure("\n".join(problems[:20]), allow_retries=False)

    return assets
