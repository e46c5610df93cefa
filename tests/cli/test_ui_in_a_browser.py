import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import browsing, screenshot
from tests.support.processes import eventually, free_port, graphql, run_states, started
from tests.support.site import BIDS, DAY

pytestmark = pytest.mark.slow
BACKFILL = ["2026-01-16", "2026-01-17", "2026-01-18"]
LOCATION = "locations/bbcm_pipeline.definitions"
SCHEDULES = """{repositoriesOrError {... on RepositoryConnection {
    nodes {schedules {name scheduleState {status}}}
}}}"""


def launch(page, address, days, button):
    page.goto(f"{address}/{LOCATION}/jobs/clear_day")
    page.get_by_role("button", name=re.compile("Materialize all")).click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_text("Show all partitions").click()
    field = dialog.locator("input[type=text], input:not([type])").first
    field.fill(days)
    field.press("Enter")
    dialog.get_by_role("button", name=re.compile(button)).click()
    expect(dialog).to_be_hidden(timeout=90_000)


def test_an_operator_runs_days_finds_a_failed_check_and_turns_the_schedules_on(site):
    for day in [DAY, *BACKFILL]:
        site.write_both_auctions(day)
    site.write("bids-late-night.csv", BIDS, "B,slip,EE,FCR,@00:00,10,-1")
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    with started(site, "ui", "--port", port, stdout=None, stderr=None), browsing(address) as page:
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        page.add_init_script("localStorage.setItem('communityNux', '1')")

        page.goto(f"{address}/{LOCATION}/asset-groups/pricing/lineage")
        page.get_by_text("clearing_prices").first.wait_for()

        launch(page, address, DAY, "Launch 1 run")
        eventually(lambda: run_states(port) == ["SUCCESS"])
        page.goto(f"{address}/assets/invalid_bids?view=checks&checkDetail=price")
        page.get_by_text("bids-late-night.csv", exact=True).first.wait_for()
        page.get_by_text("slip", exact=True).first.wait_for()
        screenshot(page, "failed-check.png")

        launch(page, address, f"[{BACKFILL[0]}...{BACKFILL[-1]}]", "Launch.*backfill")
        eventually(lambda: run_states(port) == ["SUCCESS"] * 4)

        for name in ("fcr_at_the_gate", "frr_at_the_gate"):
            page.goto(f"{address}/{LOCATION}/schedules/{name}")
            page.locator("label:has(input[type=checkbox])").first.click()

            def is_on(name=name):
                [repository] = graphql(port, SCHEDULES)["repositoriesOrError"]["nodes"]
                on = {"name": name, "scheduleState": {"status": "RUNNING"}}
                return on in repository["schedules"]

            eventually(is_on, 30)
    assert site.query("SELECT count(*), sum(amount_eur) FROM bsp_statements") == [(4, 300)]
