"""A run that publishes also keeps the history tables up to date. No auction depends on them."""

from dataclasses import replace

import duckdb

from bbcm_pipeline.baltic.history.staging import STEPS
from bbcm_pipeline.baltic.pipeline.day_runs import day_in, undated_in
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.batch import perform_each, runners_on
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.core.warehouse.warehouse import Warehouse


def refresh_history_tables(data: DataDirectory, pipeline: Pipeline) -> list[str]:
    """Returns a warning if that fails. `bbcm check --history` tells what is wrong in the files."""
    (*of_days, listing), warehouse = STEPS, Warehouse(data.warehouse)
    assert listing.question is not None
    asked = listing.question.of({"every_day": True})
    try:
        [runner] = runners_on(warehouse, pipeline, [undated_in(data)])
        [question] = asked.variants(None)
        # The list is stored last, since it says that the days are.
        listed = replace(runner, question=question).perform(listing)
        if not listed.was_reused:
            runners = runners_on(
                warehouse, pipeline, [day_in(data, d) for d in asked.days_in(data)]
            )
            ended = [done for step in of_days for done in perform_each(runners, step, question)]
            for done in ended:
                if done.error and not done.tables:
                    raise done.error
            if error := runner.stored(listed).error:
                raise error
            runner.store.settle()
    except (BbcmError, OSError, duckdb.Error) as error:
        return [f"The history tables are not up to date: {error}"]
    return []
