"""The check on the publication deadlines. It is apart from the runs, since one may never start."""

from collections.abc import Iterator

import dagster as dg

from bbcm_pipeline.baltic.market.calendar import DEADLINES
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.deadlines import latest_deadlines
from bbcm_pipeline.baltic.operation.webhook import send_alert
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.orchestration.daily import URGENT, daily_at

CHECK_DEADLINES = "check_deadlines"
_ASSET = "publication_deadlines"
_CHECKS = {auction: f"{auction.lower()}_on_time" for auction in Auction}


def deadline_definitions(data: DataDirectory) -> dg.Definitions:
    @dg.asset(
        name=_ASSET,
        group_name="operation",
        code_version=code_version("core", "baltic"),
        description="Whether each auction's latest result was there when it was due.",
        check_specs=[
            dg.AssetCheckSpec(
                name, asset=_ASSET, description=f"Due at {DEADLINES[auction]:%H:%M} Baltic time."
            )
            for auction, name in _CHECKS.items()
        ],
    )
    def deadlines(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        latest = latest_deadlines(data, utc_now())
        last = max(latest, key=lambda deadline: deadline.due_utc)
        if not last.is_met and context.job_name == CHECK_DEADLINES:
            for warning in send_alert("late", last.day, last.auction, str(last)):
                context.log.warning(warning)
        yield dg.MaterializeResult(
            check_results=[
                dg.AssetCheckResult(
                    passed=d.is_met, check_name=_CHECKS[d.auction], description=f"{d.day}: {d}"
                )
                for d in latest
            ]
        )

    job = dg.define_asset_job(
        CHECK_DEADLINES,
        [deadlines],
        description="Check that the latest results were on time.",
        executor_def=dg.in_process_executor,
    )
    said = "Check for each auction's result when it is due."
    schedule = daily_at("results_at_the_deadlines", job, DEADLINES.values(), said, tags=URGENT)
    return dg.Definitions([deadlines], [schedule], jobs=[job])
