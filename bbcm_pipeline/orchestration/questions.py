"""The jobs that need no order book, and how a command or a download runs one for many days."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

import dagster as dg

from bbcm_pipeline.baltic.bidder.steps import REPLAY
from bbcm_pipeline.baltic.comparison.steps import COMPARISON
from bbcm_pipeline.baltic.estimate.steps import ESTIMATE
from bbcm_pipeline.baltic.evaluation.given_ntc import STAGE_NTC
from bbcm_pipeline.baltic.history import staging as history
from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.inputs.common_steps import days_held, is_staged
from bbcm_pipeline.baltic.market.calendar import days_from
from bbcm_pipeline.baltic.pipeline.parts import is_staging
from bbcm_pipeline.baltic.pipeline.steps import VERSION_TABLES, build_pipeline
from bbcm_pipeline.baltic.studies import steps as studies
from bbcm_pipeline.baltic.studies.steps import KINDS
from bbcm_pipeline.baltic.tso_figures import staging as tso_figures
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.steps.step import Pipeline, Step
from bbcm_pipeline.orchestration.baltic import baltic_market
from bbcm_pipeline.orchestration.command_line import MarketJob
from bbcm_pipeline.orchestration.jobs import Job

# Each one's job, and what that does.
_JOBS = {
    COMPARISON: ("compare_days", "Set our results beside the TSOs'"),
    REPLAY: ("replay_bids", "Find what bids would have earned at the TSOs' prices"),
    ESTIMATE: ("estimate_days", "Write order books estimated from the TSOs' figures"),
    STAGE_NTC: ("stage_ntc", "Stage the NTCs of days that we do not clear"),
    **{s: (s.name.removeprefix("run_"), KINDS[k].study.title) for k, s in studies.STEPS.items()},
}
ON_DEMAND = tuple(_JOBS)
_FOLDERS: dict[type[CommonFolder], tuple[str, Sequence[Step]]] = {
    history.HistoryFolder: ("stage_history", history.STEPS),
    tso_figures.PublishedFolder: ("stage_published", tso_figures.STEPS),
}


def question_jobs(pipeline: Pipeline) -> dict[object, Job]:
    """By the step that answers, or the folder that is staged."""
    jobs: dict[object, Job] = {}
    for step, (name, what) in _JOBS.items():
        own = {step, *filter(is_staging, pipeline.makers_for(step))}
        jobs[step] = Job(name, f"{what}.", own.__contains__, True)
    # A model that also reads an auction's tables is built with those.
    apart = pipeline.from_on(step for step in pipeline.steps if step.raw and not is_staging(step))
    for folder, (name, steps) in _FOLDERS.items():
        own = {step for step in pipeline.from_on(steps[:-1]) if not step.is_on_demand} - {*apart}
        what = f"Stage a day of {folder.raw.key}/, and build the models that need no auction."
        jobs[folder] = Job(name, what, own.__contains__, True)
    return jobs


def ask(
    data: DataDirectory,
    step: Step,
    days: Sequence[date],
    question: Mapping[str, object],
    progress: Callable[[str], None],
    instance: dg.DagsterInstance | None = None,
) -> tuple[Report, list[str]]:
    """In one run, with its problems."""
    job = question_jobs(build_pipeline(data, ON_DEMAND))[step]
    return _run(data, job, {step.name: question}, days, progress, instance)


def stage_whole(
    folder: CommonFolder,
    progress: Callable[[str], None],
    instance: dg.DagsterInstance | None = None,
) -> list[str]:
    """Each day that its files have, or had, in one run. Returns the problems."""
    name, (*of_days, listing) = _FOLDERS[type(folder)]
    held = {folder.tables[kind]: days_held(folder, kind) for kind in folder.tables}
    steps: Collection[Step] = {listing, *(step for step in of_days if held[step.makes[0]])}
    days = sorted(set[date]().union(*held.values()))
    ops = {step.op: {"every_day": True} for step in steps}
    job = Job(name, "", steps.__contains__)
    return _run(folder.data, job, ops, days, progress, instance, clips=True)[1]


def stage_if_changed(
    folder: CommonFolder, progress: Callable[[str], None], instance: dg.DagsterInstance | None
) -> list[str]:
    """Returns the problems only if its tables are still not those of its files."""
    problems = [] if is_staged(folder) else stage_whole(folder, progress, instance)
    return [] if not problems or is_staged(folder) else problems


def stage_days(
    folder: CommonFolder, days: Sequence[date], instance: dg.DagsterInstance
) -> list[str]:
    """With the models and tests that follow, in one run. Returns the problems."""
    _, steps = _FOLDERS[type(folder)]
    job = question_jobs(build_pipeline(folder.data, ON_DEMAND))[type(folder)]
    return _run(folder.data, job, {steps[0].op: {}}, days, lambda _: None, instance)[1]


def show_closed(data: DataDirectory, days: Sequence[date]) -> list[str]:
    """So that a closing is a run in the UI, as all else is that stores a table."""
    job = Job("close_days", "", lambda step: step.name == VERSION_TABLES)
    return _run(data, job, {}, days, lambda _: None)[1]


def _run(
    data: DataDirectory,
    job: Job,
    ops: Mapping[str, Mapping[str, object]],
    days: Sequence[date],
    progress: Callable[[str], None],
    instance: dg.DagsterInstance | None = None,
    clips: bool = False,
) -> tuple[Report, list[str]]:
    """Days that are no partition, such as those before the market began, are done all the same."""
    market = baltic_market(data, build_pipeline(data, ON_DEMAND))
    known = set(market.partitions.get_partition_keys())
    inside = [day for day in days if str(day) in known]
    span = inside if clips else days
    given = {"first_day": str(span[0]), "last_day": str(span[-1])} if span else {}
    config = {"ops": {op: {"config": {**own, **given}} for op, own in ops.items()}}
    partitions = [*map(str, days_from(inside[0], inside[-1]))] if inside else []
    job = replace(job, takes_days=not inside)
    return MarketJob(market, job).run(partitions, config, progress, None, instance)
