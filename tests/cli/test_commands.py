import json
import os
import subprocess
import sys
from decimal import Decimal

import dagster as dg
import pytest

from tests.support.site import BIDS, DAY, Site


def test_run_prints_results_and_set_aside_bids_and_shows_in_the_uis_instance(site, bbcm):
    site.write_both_auctions()
    site.write("bids2.csv", BIDS, "B,bad,EE,FCR,@00:00,10,-1")
    status, out, _ = bbcm("run", DAY)
    assert status == 0
    assert f"{DAY}: FCR optimal, FRR optimal" in out
    assert "bids2.csv, row 2: bid 'bad' of 'B' [price]" in out
    [run] = dg.DagsterInstance.from_config(str(site.root / "dagster")).get_runs()
    assert site.query("SELECT DISTINCT run_id FROM publications") == [(run.run_id,)]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_one_failed_day_does_not_stop_the_others(site, bbcm, jobs):
    site.write_both_auctions("2026-01-14")
    site.write_both_auctions("2026-01-16")
    status, out, err = bbcm("run", "2026-01-14", "--to", "2026-01-16", "--jobs", jobs)
    assert status == 1
    assert "2026-01-15  failed" in out
    assert "2026-01-15 does not exist" in err
    assert site.query("SELECT count(DISTINCT delivery_day) FROM auction_summary") == [(2,)]


def test_a_day_outside_the_partitions_gets_a_message(bbcm):
    status, _, err = bbcm("run", "2025-02-04")
    assert status == 1
    assert "from 2025-02-05 through tomorrow" in err


@pytest.mark.parametrize(
    "arguments",
    [
        ["run"],
        ["run", "15.01.2026"],
        ["run", DAY, "--to", "2026-01-14"],
        ["run", DAY, "--jobs", "0"],
        ["verify"],
        ["verify", DAY, "--storage"],
        ["verify", DAY, "--mend"],
    ],
)
def test_wrong_usage_exits_with_2(bbcm, arguments):
    assert bbcm(*arguments)[0] == 2


@pytest.mark.slow
def test_check_validates_and_writes_nothing(site, bbcm):
    site.write_both_auctions()
    status, out, _ = bbcm("check", DAY)
    assert (status, out.count("ready, with 1 valid bid(s)")) == (0, 2)
    site.write_ntc(mw="many")
    status, _, err = bbcm("check", DAY)
    assert status == 1
    assert "ntc.csv, row 2, column ntc_mw: 'many' is not a number" in err
    assert [path.name for path in site.root.iterdir()] == ["raw"]


@pytest.mark.slow
def test_sql_gives_only_data_in_each_format_and_users_text_stays_text(site, bbcm):
    site.write_both_auctions()
    site.write("bids.csv", BIDS, '"[b]O\'Neil, Õ",007,EE,FCR,@00:00,10,0.01')
    site.clear()
    query = "SELECT bsp, start_utc, amount_eur FROM bsp_settlement"
    assert bbcm("sql", query, "--format", "csv")[1:] == (
        'bsp,start_utc,amount_eur\n"[b]O\'Neil, Õ",2026-01-14 23:00:00,0.025000\n',
        "",
    )
    assert json.loads(bbcm("sql", query, "--format", "json")[1], parse_float=Decimal) == [
        {"bsp": "[b]O'Neil, Õ", "start_utc": "2026-01-14T23:00:00", "amount_eur": Decimal("0.025")}
    ]
    assert "[b]O'Neil, Õ  2026-01-14 23:00:00    0.025000" in bbcm("sql", query)[1]
    assert "LT" in bbcm("sql", "PIVOT clearing_prices ON area USING max(mtu) GROUP BY product")[1]
    for mistake in (
        "SELECT nothing FROM bid_results",
        "DROP VIEW bid_results",
        "COPY alphas TO 'x'",
        "",
    ):
        status, out, err = bbcm("sql", mistake)
        assert (status, out, err[:6]) == (1, "", "error:")


def test_sql_before_any_run_says_what_to_do(bbcm):
    status, _, err = bbcm("sql", "SELECT 1")
    assert status == 1
    assert "no results" in err


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM bid_results"]])
def test_help_and_sql_import_nothing_heavy(site, arguments):
    site.write_both_auctions()
    site.clear()
    command = [sys.executable, "-X", "importtime", "-m", "bbcm_pipeline.cli", *arguments]
    environment = {**os.environ, "BBCM_DATA_DIR": str(site.root)}
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"dagster", "great_expectations", "pyomo", "pandas", "scipy"}


@pytest.mark.slow
def test_a_process_in_another_time_zone_gives_the_same_tables(site):
    day, abroad = "2025-10-26", Site(site.root / "abroad")
    site.write_both_auctions(day)
    site.clear(day)
    abroad.write_both_auctions(day)
    command = [sys.executable, "-m", "bbcm_pipeline.cli", "run", day, "--data-dir", abroad.root]
    subprocess.run(command, check=True, env={**os.environ, "TZ": "America/St_Johns"})
    assert abroad.results() == site.results()
    assert abroad.query("SELECT count(run_id) FROM publications") == [(2,)]


@pytest.mark.parametrize("selection", ["bsp_setlement", "key:nothing*", "((", "raw/day"])
def test_a_selection_that_names_nothing_gets_a_message(site, bbcm, selection):
    status, _, err = bbcm("run", DAY, "--select", selection)
    assert (status, f"--select '{selection}'" in err) == (1, True)
