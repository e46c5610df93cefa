from datetime import datetime

import pytest

from bbcm_pipeline.baltic.operation.deadlines import latest_deadlines
from bbcm_pipeline.orchestration.deadlines import CHECK_DEADLINES
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.servers import serving
from tests.support.site import DAY, DEMAND


@pytest.mark.slow
def test_failure_and_curtailment_are_told_and_a_good_day_is_not(site, bbcm, alerts):
    site.write_both_auctions()
    assert (bbcm("run", DAY)[0], alerts) == (0, [])
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,14", "EE,mFRR_up,@00:00,20")
    site.write_ntc(mw=-1)
    bbcm("run", DAY)
    assert [(a["event"], a["auction"]) for a in alerts] == [
        ("correction", "FCR"),
        ("curtailment", "FCR"),
        ("failure", "FRR"),
    ]
    assert "Up to 4 MW" in alerts[1]["text"]


@pytest.mark.slow
def test_a_webhook_that_fails_stops_nothing_and_its_address_is_in_no_log(site, bbcm, monkeypatch):
    site.write_both_auctions()
    with serving(lambda _: (500, b"", {})) as address:
        monkeypatch.setenv("BBCM_WEBHOOK_URL", f"{address}/s3cret")
        status, out, err = bbcm("run", DAY, "--fallback")
    assert (status, "status 500" in out, "s3cret" in out + err) == (0, True, False)
    assert not any(b"s3cret" in p.read_bytes() for p in site.root.rglob("*") if p.is_file())


def test_a_result_is_on_time_by_when_it_first_came(site):
    site.write_both_auctions()
    for hour in (7, 11):
        now = datetime(2026, 1, 14, hour)
        site.clear(clock=lambda now=now: now)
    # In winter, 08:00 and 10:00 in Riga are 06:00 and 08:00 UTC.
    assert [(d.auction, d.due_utc.hour, d.is_met) for d in latest_deadlines(site.data, now)] == [
        ("FCR", 6, False),
        ("FRR", 8, True),
    ]


@pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")
def test_a_run_that_never_started_fails_the_deadline_check_and_is_told(site, alerts):
    result = build_definitions(site.data).resolve_job_def(CHECK_DEADLINES).execute_in_process()
    assert [check.passed for check in result.get_asset_check_evaluations()] == [False, False]
    assert [alert["event"] for alert in alerts] == ["late"]
