import re
import shutil
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from bbcm_pipeline.baltic.operation.status import statuses
from tests.support.browser import screenshot
from tests.support.marks import starts_servers
from tests.support.processes import eventually, graphql
from tests.support.site import BIDS, DAY, DEMAND, SHARED, needs_shared
from tests.support.ui import LOCATION, dagster_ui, steps

pytestmark = starts_servers
NEXT, WITHOUT_FILES = "2026-01-16", "2026-01-20"
PAID = "SELECT delivery_day::VARCHAR, amount_eur FROM bsp_statements ORDER BY 1"
SCHEDULES = """{repositoriesOrError {... on RepositoryConnection {
    nodes {schedules {name scheduleState {status}}}
}}}"""
STALE = """query($day: String) {assetNodeOrError(assetKey: {path: ["bid_rows"]}) {
    ... on AssetNode {staleStatus(partition: $day)}
}}"""


def states(runs):
    return [run["status"] for run in runs]


def schedules_on(ui):
    [repository] = graphql(ui.port, SCHEDULES)["repositoriesOrError"]["nodes"]
    return {s["name"] for s in repository["schedules"] if s["scheduleState"]["status"] == "RUNNING"}


def staleness(ui):
    return graphql(ui.port, STALE, {"day": DAY})["assetNodeOrError"]["staleStatus"]


def test_an_operator_runs_days_and_reads_their_checks(site, tmp_path, alerts):
    # Dagster plots only the latest 120 partitions.
    yesterday, today = (str(datetime.now(UTC).date() - timedelta(n)) for n in (1, 0))
    for day in (DAY, yesterday, today):
        site.write_both_auctions(day)
    site.write("bids-late-night.csv", BIDS, "B,slip,EE,FCR,@00:00,10,-1")
    (here := tmp_path / "here").mkdir()
    for module in ("dagster", "pandas", "yaml"):
        (here / f"{module}.py").write_text("raise SystemExit('Imported from the current folder.')")

    def sees_one_failed_check():
        ui.open("assets/fcr/invalid_bids?view=checks&checkDetail=price")
        ui.sees("bids-late-night.csv")
        ui.sees("slip")
        expect(ui.page.get_by_text("Succeeded", exact=True)).to_have_count(15)
        expect(ui.page.get_by_text("Execution failed")).to_have_count(0)

    with dagster_ui(site, cwd=here) as ui:
        ui.select('key:"frr/*"')
        for stage in ("input", "forecast", "clearing", "pricing", "settlement", "publication"):
            box = ui.page.locator("svg").get_by_text(f"frr_{stage}", exact=True).first
            expect(box).to_be_in_viewport(timeout=90_000)
        screenshot(ui.page, "lineage.png")
        ui.open("assets/frr/ntc?view=lineage&lineageScope=upstream&lineageDepth=1")
        ui.sees("ntc_rows")
        assert ui.upstream("ntc_rows") == {"raw/day", "raw/settings"}
        assert "raw/history" in ui.upstream("price_rows")

        assert states(ui.run_job("clear_day", f"[{yesterday}...{today}]", 2)) == ["SUCCESS"] * 2
        assert states(ui.run_job("clear_day", DAY)) == ["SUCCESS"]
        assert site.query("SELECT file FROM bid_rows WHERE bid_id = 'slip'") == [
            ("bids-late-night.csv",)
        ]
        sees_one_failed_check()
        screenshot(ui.page, "failed-check.png")

        with ui.running() as checked:
            ui.click("Execute all")
        assert (states(checked), alerts) == (["SUCCESS"], [])
        assert [day.state for day in statuses(site.data)] == ["cleared"] * 3

        assert states(ui.run_job("clear_day", WITHOUT_FILES)) == ["FAILURE"]
        sees_one_failed_check()

        ui.open("assets/bsp_settlement?view=overview")
        ui.click("Plots")
        ui.page.locator("canvas").first.wait_for()
        ui.sees(re.compile("graphing values by partition"))
        for figure in ("dagster/row_count", "total_amount_eur", "mean_price_eur_mw_h"):
            ui.sees(figure)

        assert staleness(ui) == "FRESH"
        site.write_both_auctions(price=20)
        eventually(lambda: staleness(ui) == "STALE")
        ui.open(f"assets/bid_rows?view=partitions&partition={DAY}")
        ui.sees(re.compile("Unsynced"))
    assert site.query(PAID) == [(DAY, 75), (yesterday, 75), (today, 75)]


def repeat_a_failed_step(site, ui):
    ui.open("assets/bsp_settlement")
    assert states(ui.materialise(DAY)) == ["FAILURE"]
    ui.sees_partitions("bsp_settlement", failed=1)

    [failed] = ui.run_job("clear_day", DAY)
    assert steps(failed, "FAILURE") == {"frr_input"}
    ui.sees_partitions("frr/ntc", failed=1)
    ui.sees_partitions("fcr/publication", green=1)
    assert site.query(PAID) == [(DAY, 25)]

    site.write_ntc(mw=400)
    ui.open(f"runs/{failed['id']}")
    ui.sees(re.compile("'4OO' is not a number"))
    with ui.running() as again:
        button = ui.page.get_by_role("button", name=re.compile("Re-execute all"))
        button.locator("xpath=following::button[1]").click()
        ui.page.get_by_text(re.compile("^From (step )?failure")).click()
    assert (states(again), "fcr_clearing" in steps(again[0], "SUCCESS")) == (["SUCCESS"], False)
    ui.sees_partitions("bsp_settlement", green=1)
    assert site.query(PAID) == [(DAY, 75)]

    assert states(ui.run_job("clear_fcr", NEXT)) == ["SUCCESS"]
    ui.sees_partitions("fcr/clearing_prices", green=2)
    for asset in ("frr/clearing_prices", "clearing_prices"):
        ui.sees_partitions(asset, green=1)


def build_models_and_break_one(site, ui):
    for day in (DAY, NEXT):
        site.clear(day)
        site.write("demand.csv", DEMAND, "EE,FCR,@00:00,4", "EE,mFRR_up,@00:00,8", day=day)
    site.write("./bbcm.toml", "czc.first_limit_pct = 1")
    ui.select('key:"bsp_settlement"+')
    runs = ui.materialise(f"[{DAY}...{NEXT}]", 2)
    assert states(runs) == ["SUCCESS"] * 2
    assert "model_bsp_statements" in steps(runs[0], "SUCCESS")
    assert site.query(PAID) == [(DAY, 75), (NEXT, 75)]

    gates = {"fcr_at_the_gate", "frr_at_the_gate"}
    for name in gates:
        ui.open(f"{LOCATION}/schedules/{name}")
        ui.page.locator("label:has(input[type=checkbox])").first.click()
        eventually(lambda name=name: name in schedules_on(ui), 30)

    site.write("dbt_like_sql/typo.sql", "SELEC * FROM ref('bsp_settlement')")
    ui.open("asset-groups")
    ui.click("Reload definitions")
    eventually(lambda: "typo" in str(graphql(ui.port, "{assetNodes {assetKey {path}}}")))
    assert schedules_on(ui) == gates
    ui.forget_definitions()
    [run] = ui.run_job("clear_day", DAY)
    assert steps(run, "FAILURE") == {"model_typo"}
    assert site.query(PAID) == [(DAY, 30), (NEXT, 75)]


def test_a_failed_step_can_be_repeated_and_models_change_no_result_and_no_schedule(site):
    for day in (DAY, NEXT):
        site.write_both_auctions(day)
    site.write_ntc(mw="4OO")
    with dagster_ui(site) as ui:
        repeat_a_failed_step(site, ui)
        build_models_and_break_one(site, ui)


@needs_shared
def test_the_first_33_real_days_are_backfilled_into_a_model_without_an_order_book(site):
    site.data.tso_figures.mkdir()
    shutil.copyfile(SHARED / "real/baltic-2025/results.csv", site.data.tso_figures / "results.csv")
    total = "SELECT delivery_day, sum(price_eur_mw_h) AS eur FROM {{ ref('published_results') }}"
    site.write(
        "dbt_like_sql/total.sql", "{{ config(materialized='table') }}", f"{total} GROUP BY 1"
    )
    with dagster_ui(site) as ui:
        ui.select('+key:"total"')
        runs = ui.materialise("[2025-02-05...2025-03-09]", 33, seconds=900)
        assert states(runs) == ["SUCCESS"] * 33
        for asset in ("published_results", "total"):
            ui.sees_partitions(asset, green=33)
    # The figures of the data's own README.
    assert site.query("SELECT count(*) FROM published_results") == [(9_271,)]
    assert site.query("SELECT count(*), sum(eur)::VARCHAR FROM total") == [(33, "385852.6400")]
    assert site.data.days() == []
