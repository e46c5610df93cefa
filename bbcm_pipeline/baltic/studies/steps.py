"""A step for each kind of study. A day that is stored is not done again."""

import shutil
from functools import partial
from types import SimpleNamespace
from typing import Any

from pydantic_core import to_json

from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY, RAW_UNITS
from bbcm_pipeline.baltic.pipeline.steps import CODE_VERSION
from bbcm_pipeline.baltic.studies import (
    alpha,
    forecast,
    limits,
    limits_summary,
    what_if,
    what_if_summary,
)
from bbcm_pipeline.baltic.studies.inputs import history_source, source_of
from bbcm_pipeline.baltic.studies.study import (
    AlphaStudy,
    Kind,
    LimitsStudy,
    Study,
    WhatIfStudy,
    Work,
)
from bbcm_pipeline.baltic.tables.studies import RUNS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import ESTIMATED
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, Step
from bbcm_pipeline.core.warehouse.rows import rows_of

_ALL_ROWS = partial(what_if_summary.summarise, only_changes=False)
_KINDS = (
    Kind(LimitsStudy, limits.compute, limits_summary.summarise),
    Kind(WhatIfStudy, what_if.compute, what_if_summary.summarise, summarise_all=_ALL_ROWS),
    Kind(Study, forecast.compute, forecast.summarise, forecast.DAYS_AT_ONCE),
    Kind(AlphaStudy, alpha.compute, alpha.summarise),
)
KINDS = {kind.study.kind: kind for kind in _KINDS}


def _asked(task: AuctionTask) -> Any:
    """A file of scenarios is read once, so that all days have the same."""
    return task.together.once("asked", lambda: task.question.parameters(task.source.data))


def _identity(task: AuctionTask) -> object:
    data, day, study = task.source.data, task.date, task.question
    sources = source_of(data, day, study.curve), history_source(data, day)
    hashes = [(str(file.path), file.sha256) for own in sources for file in own.all_files()]
    return study.part(""), day, to_json(_asked(task)), hashes


def _study(kind: Kind, task: AuctionTask) -> None:
    data, day = task.source.data, task.date
    study: Study = task.question
    fingerprint = digest(CODE_VERSION, _identity(task))
    checkpoints = data.cache / "studies" / fingerprint
    of_the_run = task.progress, task.days[-1], task.together.kept
    result = kind.compute(Work(data, study.curve, _asked(task), checkpoints, *of_the_run), day)
    run = SimpleNamespace(
        kind=study.kind,
        parameters=to_json(_asked(task)).decode(),
        fingerprint=fingerprint,
        notes="\n".join([*([ESTIMATED] if data.is_estimate else []), *result.notes]) or None,
        finished_at_utc=utc_now(),
    )
    for table, records in {RUNS: [run], **result.rows}.items():
        task.add(table, rows_of(table, records, {"study": study.stored_as, "delivery_day": day}))
    shutil.rmtree(checkpoints, ignore_errors=True)
    if not study.curve:
        task.day_done(day)


STEPS = {
    name: Step(
        f"run_{name.replace('-', '_')}_study",
        "studies",
        partial(_study, kind),
        (*kind.study.tables, RUNS),
        # It runs the auction's steps on them in memory, so it touches no draft.
        raw=(RAW_DAY, RAW_HISTORY, RAW_SETTINGS, *([RAW_UNITS] if kind.study.uses_bids else [])),
        raw_identity=_identity,
        question=kind.study,
        is_on_demand=True,
    )
    for name, kind in KINDS.items()
}
