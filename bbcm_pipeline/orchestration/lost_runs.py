"""A run that is killed, or that never starts, cannot tell of that itself."""

from datetime import date

import dagster as dg

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.webhook import send_alert
from bbcm_pipeline.orchestration.checks import withdraw_planned_checks
from bbcm_pipeline.orchestration.sources import ops_of


@dg.run_failure_sensor(
    default_status=dg.DefaultSensorStatus.RUNNING,
    minimum_interval_seconds=15,
    description="Send the alert for a run that was killed or never started. It starts no run.",
)
def run_was_lost(context: dg.RunFailureSensorContext) -> None:
    instance, run = context.instance, context.dagster_run
    ended = {
        step.step_key: step.status.value
        for step in instance.get_run_step_stats(run.run_id)
        if step.status
    }
    ops = ops_of(instance, run)
    if not (lost := [own for own in Auction if f"{own.lower()}_publication" in ops]):
        return
    withdraw_planned_checks(instance, run.run_id)
    day = run.tags.get("dagster/partition")
    if not day or run.tags.get("dagster/will_retry") == "true":
        return
    failed = [op for op, status in ended.items() if status == "FAILURE"]
    for auction in lost:
        # A step that has failed has sent the alert.
        is_told = any(op.startswith((auction.lower(), "stage_")) for op in failed)
        if not is_told and ended.get(f"{auction.lower()}_publication") != "SUCCESS":
            said = f"The run ended without a result. {context.failure_event.message}"
            for warning in send_alert("failure", date.fromisoformat(day), auction, said):
                context.log.warning(warning)
