"""Dagster's jobs, run in this process."""

import dagster as dg

from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.site import DAY


def key(name):
    return dg.AssetKey.from_user_string(name)


def execute(site, job="clear_day", select=None, day=DAY, config=None, instance=None):
    """`select` is a list of keys, or a selection."""
    if job.startswith("clear_") and job not in ("clear_eac", "clear_coopt"):
        site.start_from_template(False)
    definitions = build_definitions(site.data)
    if isinstance(select, dg.AssetSelection):
        keys = list(select.resolve(definitions.resolve_asset_graph()))
    else:
        keys = select and list(map(key, select))
    return definitions.resolve_job_def(job).execute_in_process(
        config, instance, day, raise_on_error=False, asset_selection=keys
    )


def materialised(result):
    """Each asset's metadata, by its key."""
    events = (event.materialization for event in result.get_asset_materialization_events())
    return {
        m.asset_key.to_user_string(): {name: value.value for name, value in m.metadata.items()}
        for m in events
    }


def checks(result):
    evaluations = result.get_asset_check_evaluations()
    return {(e.asset_key.to_user_string(), e.check_name): e for e in evaluations}


def failures(result):
    """The message of each step that failed."""
    events = result.get_step_failure_events()
    return {e.step_key: e.step_failure_data.error.to_string() for e in events}
