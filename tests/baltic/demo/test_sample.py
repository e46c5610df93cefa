from datetime import date

import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.cli.main import main
from bbcm_pipeline.core.samples.folders import demo_directory
from tests.support.site import DAY, HOURLY_DAY, ROOT


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_a_seed_always_gives_the_same_files(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_day(tmp_path / name, date(2026, 1, 15), 60, seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


@pytest.mark.slow
@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26)])
def test_a_generated_day_has_every_bid_type_and_history_for_every_zone(site, day):
    write_day(site.data.day(day), day, 60, 1)
    run = site.check(str(day))
    assert (run.problems, run.warnings) == ([], [])
    bids = [bid for auction in run.auctions for bid in auction.input.bids]
    assert len(bids) == 59
    assert [bid.bid_id for bid in run.invalid_bids] == ["typo"]
    for trait in ("block", "link_id", "exclusive_group", "resting_mtus", "max_duration_mtus"):
        assert any(getattr(bid, trait) for bid in bids), trait
    assert {bid.divisible for bid in bids} == {True, False}
    assert {bid.resource for bid in bids} == {"primary", "drr", "backup"}
    assert all(curve.alpha > 0 for curve in run.auctions[1].input.forecast)


def test_the_demo_shares_a_directory_only_with_synthetic_days(site):
    site.copy(ROOT / "data" / "raw" / "2026-01-14")
    assert demo_directory(site.data) == site.data
    site.write("raw/history/prices.csv", "zone,start,price_eur_mwh")
    assert demo_directory(site.data).root == site.root / "demo"


@pytest.mark.slow
def test_the_demo_leaves_a_users_files_and_results_alone(site, capsys):
    site.write_both_auctions(DAY)
    site.clear()
    before = contents(site.root)
    assert main(["demo", "--bids", "60", "--day", HOURLY_DAY, "--data-dir", str(site.root)]) == 0
    after = contents(site.root)
    assert {path: data for path, data in after.items() if path.parts[0] != "demo"} == before
    out, report = capsys.readouterr().out, site.root / "demo" / "reports" / f"{HOURLY_DAY}.html"
    assert f"--data-dir {site.root / 'demo'}" in out
    assert out.endswith(f"{report}\n")
    assert "synthetic" in report.read_text("utf-8")
