"""Perform a step for one partition or for many, and store what it makes."""

import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Partition, Pipeline, Step
from bbcm_pipeline.core.steps.store import WarehouseStore
from bbcm_pipeline.core.steps.task import Together
from bbcm_pipeline.core.warehouse.builds import Builds
from bbcm_pipeline.core.warehouse.rows import concatenated
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

# Quick days are stored together, and each slow one at once, so that a run can resume.
_UNSTORED_SECONDS = 2


def runners_on(
    warehouse: Warehouse, pipeline: Pipeline, partitions: Sequence[Partition]
) -> list[Runner]:
    builds = Builds(warehouse, pipeline.tables, [own.name for own in partitions])
    return [Runner(pipeline, own, WarehouseStore(builds, own)) for own in partitions]


def perform_each(
    runners: Sequence[Runner],
    step: Step,
    question: Question | None = None,
    only: Collection[str] | None = None,
) -> Iterator[Done]:
    """Each once its tables are stored, or `only` those of these keys. A failure stops no other."""
    together = Together(
        [runner.partition for runner in runners],
        lambda table: concatenated(table, (own.load(table, step).rows for own in runners)),
    )
    waiting, since = list[Done](), time.monotonic()
    for runner in runners:
        for own in question.variants(runner.partition.source) if question else [None]:
            done = replace(runner, question=own, together=together).perform(step)
            tables = [made for made in done.tables if only is None or made.table.key in only]
            waiting.append(runner.stored(replace(done, tables=tables), commits=False))
        if runner is runners[-1] or time.monotonic() - since > _UNSTORED_SECONDS:
            try:
                runner.store.commit()
            except BbcmError as error:
                waiting = [replace(done, tables=(), error=error) for done in waiting]
            yield from waiting
            waiting, since = [], time.monotonic()
