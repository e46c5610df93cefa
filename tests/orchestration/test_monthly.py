from datetime import datetime

import dagster as dg
import pytest

from bbcm_pipeline.baltic.market.calendar import MARKET_TIME
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.dagster_runs import checks, execute, failures, materialised
from tests.support.site import DAY

pytestmark = pytest.mark.slow


def test_each_schedule_is_off_and_writes_the_month_that_has_ended(site):
    site.write_both_auctions()
    site.clear()
    definitions, instance = build_definitions(site.data), dg.DagsterInstance.ephemeral()
    tick = dg.build_schedule_context(
        scheduled_execution_time=datetime(2026, 2, 1, 14, tzinfo=MARKET_TIME),
        repository_def=definitions.get_repository_def(),
    )
    for name in ("statements", "evaluation"):
        schedule = definitions.resolve_schedule_def(f"{name}_each_month")
        assert schedule.default_status is dg.DefaultScheduleStatus.STOPPED
        assert schedule.cron_schedule == "0 14 1 * *"
        [request] = schedule.evaluate_tick(tick).run_requests
        result = execute(site, schedule.job_name, day=request.partition_key, instance=instance)
        assert failures(result) == {}
    assert {path.name for path in site.data.reports.rglob("*.*")} == {
        "evaluation_2026-01-01_2026-01-31.html",
        *(
            f"2026-01-01_2026-01-31_{party}_statement.xlsx"
            for party in ("bsp_A", "tso_EE", "tso_LV", "tso_LT")
        ),
    }

    config = {"first_day": DAY, "out": "sent", "format": "csv"}
    execute(site, "write_statements", day=None, config={"ops": {"statements": {"config": config}}})
    assert "75.00" in (site.root / "sent" / f"{DAY}_{DAY}_bsp_A_statement.csv").read_text()
    failed = failures(execute(site, "write_statements", day="2026-03-01"))
    assert "There is no result for 2026-03-01 --to 2026-03-31" in failed["statements"]


def test_a_days_run_builds_only_the_views_that_the_users_own_sql_needs(site):
    site.write_both_auctions()
    site.write("dbt_like_sql/owed.sql", "FROM ref('tso_payments')")
    site.write("dbt_like_sql/tests/no_monopoly.sql", "FROM ref('concentration') WHERE bsps = 0")
    result = execute(site)
    assert failures(result) == {}
    built = materialised(result).keys()
    assert {"owed", "tso_payments", "concentration"} <= built
    assert not {"monthly_statements", "market_prices", "published_results"} & built
    for check in (("concentration", "no_monopoly"), ("tso_payments", "tsos_pay_their_net_costs")):
        assert checks(result)[check].passed
