"""What release 0.2 made of the inputs in `tests/faults/rules/`, each on a day of its own."""

from datetime import date

import pytest

from bbcm_pipeline.baltic.audit.transfers import check_transfers
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.market.calendar import days_from
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.results.stored import TABLES, StoredAuction
from tests.support.archives import unpack
from tests.support.site import Site

ARCHIVE = "1-release-0.2-corners"
AS_OF_TODAY = """
    UPDATE auction_settings SET rules_edition = 2;
    UPDATE demand_coverage SET local_shortfall_mw = 0;
    UPDATE transfers SET turn = if(from_bsp = 'North', 1, 2)
"""
# The day, the auction, and the rule and words of a fault that it has by today's rules.
WRONG = [
    ("2025-06-11", "FCR", "shortage", "10 MW are unmet, while bid 'f' of 'f' has 50 MW left"),
    ("2025-06-11", "FRR", "shortage", "10 MW are unmet, while bid 'e' of 'e' has 50 MW left"),
    ("2025-06-11", "FRR", "demand", "local_shortfall_mw is 0, and should be 10"),
    ("2025-06-12", "FRR", "shortage", "10 MW are unmet, while bid 'a' of 'a'"),
    (
        "2025-06-13",
        "FRR",
        "settlement",
        "EE, aFRR_up: net_cost_eur is 1010.000000, and should be 10",
    ),
    ("2025-06-14", "FRR", "fallback", "the volume bought is 30 MW, and should be 60"),
    ("2025-06-15", "FRR", "rounding", "flow_mw is 8, from 7.75. 7 would"),
    ("2025-06-16", "FRR", "warnings", "rounding leaves 1 MW unmet"),
    ("2025-06-17", "FRR", "congestion", "energy fills the rest at a spread of 100.00"),
    ("2025-06-18", "FCR", "warnings", "2,400.00 is above every accepted bid"),
    ("2026-01-15", "FRR", "rounding", "are rounded up, and the forecast gives 500"),
]


@pytest.fixture(scope="module")
def con(tmp_path_factory):
    site = unpack(Site(tmp_path_factory.mktemp("released")), ARCHIVE)
    with stored_days(site.data, days_from(date(2025, 6, 11), date(2026, 1, 15)), TABLES) as stored:
        yield stored.con


@pytest.fixture
def by_todays_rules(con):
    con.execute(f"BEGIN; {AS_OF_TODAY}")
    yield con
    con.execute("ROLLBACK")


@pytest.mark.slow
def test_each_result_keeps_the_rules_of_its_own_release(con):
    results = con.sql("SELECT delivery_day, auction FROM auction_summary").fetchall()
    assert len(results) == 12
    for day, auction in results:
        assert verify(StoredAuction(con, day, Auction(auction))) == []
        assert list(check_transfers(con, day)) == []


@pytest.mark.parametrize(("day", "auction", "rule", "words"), WRONG)
def test_todays_rules_catch_what_it_got_wrong(by_todays_rules, day, auction, rule, words):
    faults = verify(StoredAuction(by_todays_rules, date.fromisoformat(day), Auction(auction)))
    assert [f for f in faults if f.rule == rule and words in str(f)], list(map(str, faults))


def test_todays_rules_catch_the_wrong_obligation_that_it_moved(by_todays_rules):
    [fault] = check_transfers(by_todays_rules, date(2025, 6, 19))
    assert "it means mFRR_up of 'North' or FCR of 'South'" in fault.message


@pytest.mark.slow
def test_a_wrong_result_is_corrected_by_a_new_version_and_both_verify(site, bbcm):
    day = "2025-06-13"
    unpack(site, ARCHIVE)
    status, out, _ = bbcm("verify", day, "--reclear")
    assert (status, "keeps every rule" in out, "tso_settlement" in out) == (1, True, True)
    assert "bbcm-pipeline changed from 0.2.0" in bbcm("run", day)[1]
    assert site.query("SELECT party, amount_eur FROM corrections ORDER BY 1") == [
        ("EE", -1000),
        ("LT", 1000),
    ]
    assert [bbcm("verify", day, "--version", n)[0] for n in (1, 2)] == [0, 0]
    assert bbcm("verify", "2025-06-11", "--to", "2025-06-19")[0] == 0
