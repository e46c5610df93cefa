"""The monitoring tables, on rows that are worked by hand."""

from datetime import date
from decimal import Decimal

import pytest

from bbcm_pipeline.baltic.evaluation.build import period_before
from bbcm_pipeline.baltic.market.calendar import days_from
from bbcm_pipeline.baltic.pipeline.steps import read_project
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.steps.sql_tests import require_passing

SAME = {
    "delivery_day": "DATE '2026-01-15'",
    "auction": "'FRR'",
    "product": "'mFRR_up'",
    "resource": "'primary'",
    "mtu": "1",
    "start_utc": "TIMESTAMP '2026-01-15 00:00'",
    "end_utc": "TIMESTAMP '2026-01-15 01:00'",
}


class Models:
    def __init__(self, con):
        self.con, self.project = con, read_project(None)
        self.tables = {table.name: table for table in self.project.sources}
        for table in self.tables.values():
            con.execute(table.create)
        for model in self.project.models:
            con.execute(f"CREATE VIEW {model.table.name} AS {model.query}")
        cap = """'{"market": {"price_cap_eur_mw_h": 1000}}'"""
        rows = f"('FCR', 15, 0.25, {cap}), ('FRR', 15, 0.25, {cap})"
        self.add("auction_settings", "auction, mtu_minutes, mtu_hours, settings", rows)

    def add(self, table, columns, rows):
        """`@08:15` is that time of the day, in UTC."""
        given = columns.split(", ")
        more = (
            f", {value} AS {name}"
            for name, value in SAME.items()
            if name in self.tables[table].types and name not in given
        )
        values = f"(VALUES {rows.replace('@', '2026-01-15 ')}) v({columns})"
        self.con.execute(f"INSERT INTO {table} BY NAME SELECT *{''.join(more)} FROM {values}")

    def __call__(self, query):
        return self.con.sql(f"{query} ORDER BY ALL").fetchall()


@pytest.fixture
def models():
    with empty_database() as con:
        yield Models(con)


def test_shares_are_of_the_accepted_primary_volume(models):
    bids = "('A', 'primary', 40), ('a', 'primary', 10), ('B', 'primary', 30), ('T', 'drr', 99)"
    more = "('C', 'primary', 15), ('D', 'primary', 5), ('E', 'primary', 0)"
    models.add("bid_results", "bsp, resource, accepted_mw", f"{bids}, {more}")
    models.con.execute("UPDATE bid_results SET area = 'EE'")
    models.add("clearing_prices", "area, price_eur_mw_h", "('EE', 1)")
    assert models("SELECT bsps, hhi, top3_share_pct FROM concentration") == [
        (4, 50**2 + 30**2 + 15**2 + 5**2, 95)
    ]


@pytest.mark.parametrize(
    ("product", "demand", "pivotal"),
    [
        # The others offer 60 beside A, and 70 beside B.
        ("mFRR_up", "('EE', 60), ('LV', 20)", []),
        ("mFRR_up", "('EE', 61), ('LV', 20)", ["A"]),
        ("FCR", "('EE', 51), ('LV', 20)", ["A", "B"]),
        ("FCR", "('EE', 51), ('LV', 20), ('BALTIC', 65)", ["A"]),
    ],
)
def test_a_supplier_is_pivotal_if_the_others_fall_short_of_the_block(
    models, product, demand, pivotal
):
    bids = "('A', 'primary', NULL, 50), ('T', 'backup', NULL, 20), ('B', 'primary', NULL, 10)"
    group = "('B', 'primary', 'g', 30), ('B', 'primary', 'g', 25)"
    models.add("valid_bids", "bsp, resource, exclusive_group, offered_mw", f"{bids}, {group}")
    models.add("demand", "area, demand_mw", demand)
    for table in ("valid_bids", "demand"):
        models.con.execute(f"UPDATE {table} SET product = '{product}'")
    assert models("SELECT bsp, mtus FROM pivotal_suppliers") == [(bsp, 1) for bsp in pivotal]


def test_the_surplus_values_met_demand_at_the_cap(models):
    bids = "('EE', 'primary', 30, 30), ('LV', 'primary', 40, 4), ('LV', 'drr', 5, 0)"
    models.add("bid_results", "area, resource, accepted_mw, bid_price_eur_mw_h", bids)
    models.add("clearing_prices", "area, price_eur_mw_h", "('EE', 30), ('LV', 10)")
    models.add("reserve_flows", "from_area, to_area, flow_mw, congested", "('LV', 'EE', 45, true)")
    models.add("demand", "area, demand_mw", "('EE', 80), ('LV', 20)")
    models.add("demand_coverage", "area, unmet_mw", "('EE', 5), ('LV', 0)")
    assert models("SELECT 4 * COLUMNS('_eur') FROM surplus") == [
        (75 * 1000 - 900 - 400, 40 * 6, 45 * 20)
    ]
    assert models("SELECT area, procured_mw, paid_mw, hours FROM market_prices") == [
        ("EE", 30, 30, 0.25),
        ("LV", 45, 40, 0.25),
    ]


def test_prices_are_apart_by_the_quarter_hour_whatever_their_periods(models):
    hourly = "('EE', '@00:00', '@02:00', 5), ('LV', '@00:00', '@01:00', 5)"
    quarters = "('LT', '@00:00', '@00:15', 9), ('LT', '@00:15', '@00:45', 5)"
    rows = f"{hourly}, {quarters}, ('LT', '@00:45', '@02:00', NULL)"
    models.add("published_results", "area, start_utc, end_utc, price_eur_mw_h", rows)
    assert models("SELECT source, hours, hours_apart FROM price_separation") == [
        ("tso", 0.75, 0.25)
    ]


def test_the_blocks_figures_only_fill_in(models):
    rows = "('BALTIC', 'FCR', 7, 30), ('EE', 'FCR', 8, NULL), ('LV', 'FCR', NULL, 30)"
    more = "('BALTIC', 'aFRR_up', 3, 50), ('BALTIC', 'mFRR_up', 3, NULL)"
    models.add("published_results", "area, product, price_eur_mw_h, procured_mw", f"{rows}, {more}")
    assert models(
        "SELECT product, area, price_eur_mw_h, procured_mw, hours FROM market_prices"
    ) == [
        ("FCR", "EE", 8, None, 1),
        ("FCR", "LT", 7, None, 1),
        ("FCR", "LV", 7, 30, 1),
        ("aFRR_up", "BALTIC", 3, 50, 1),
    ]


def test_the_loss_counts_only_a_positive_spread_and_knows_the_limit_only_with_an_ntc(models):
    # Latvia is 10 above Estonia in the first quarter-hour, and 4 below in the second.
    prices = "('EE', '@00:00', 60, 50), ('LV', '@00:00', 15, 60), ('LV', '@00:15', 15, 46)"
    models.add("history_prices", "zone, start_utc, minutes, price_eur_mwh", prices)
    models.add(
        "czc_allocations", "from_area, to_area, allocated_mw, ntc_mw", "('EE', 'LV', 60, 99)"
    )
    models.add("ntc", "from_zone, to_zone, first_limit_pct", "('EE', 'LV', 60)")
    # Up takes 70 MW, and down less.
    uses = "('LV', 'EE', 'aFRR_up', 20), ('LV', 'EE', 'mFRR_up', 50), ('LV', 'EE', 'mFRR_down', 60)"
    models.add("published_czc", "from_area, to_area, product, allocated_mw", uses)
    query = "SELECT source, from_area, hours, loss_eur, beyond_first_limit_eur FROM day_ahead_loss"
    # 60 MW are 59.4 rounded up.
    assert models(query) == [("ours", "EE", 0.25, 150, 0), ("tso", "LV", 0.5, 70, None)]
    models.add("given_ntc", "from_zone, to_zone, ntc_mw, first_limit_pct", "('LV', 'EE', 100, 50)")
    assert models(query)[1][-1] == 20
    models.add("published_limits", "from_area, to_area, first_limit_pct", "('LV', 'EE', 67.5)")
    assert models(query)[1][-1] == Decimal("2.5")


@pytest.mark.parametrize(
    ("uses", "allocated_mw"),
    [
        # If both are up, the direction gives 50 MW. If one is down, it gives 30.
        ("('aFRR', '@01:00', 20), ('mFRR', '@01:00', 30)", [None] * 4),
        ("('aFRR', '@01:00', 0), ('mFRR', '@01:00', 30)", [30] * 4),
        ("('aFRR', '@01:00', 20), ('mFRR', '@01:00', 30), (NULL, '@00:15', 45)", [45, *[None] * 3]),
        # One product's figures end early.
        ("('aFRR_up', '@01:00', 20), ('mFRR_up', '@00:30', 30)", [50, 50, None, None]),
    ],
)
def test_czc_that_the_tsos_figures_leave_open_is_in_no_loss(models, uses, allocated_mw):
    prices = "('EE', 60, 50), ('LV', 60, 54)"
    models.add("history_prices", "zone, minutes, price_eur_mwh", prices)
    models.add("published_czc", "product, end_utc, allocated_mw", uses)
    models.con.execute("UPDATE published_czc SET from_area = 'EE', to_area = 'LV'")
    quarters = models("SELECT start_utc, allocated_mw FROM stg_czc_quarters")
    assert [mw for _, mw in quarters] == allocated_mw
    known = [mw for mw in allocated_mw if mw]
    # A spread of 4 EUR for a quarter of an hour is 1 EUR for a MW.
    expected = [(len(known) / 4, sum(known))] if known else []
    assert models("SELECT hours, loss_eur FROM day_ahead_loss") == expected


def test_the_models_own_tests_notice_a_surplus_above_the_payments(models):
    models.add("bid_results", "area, accepted_mw, bid_price_eur_mw_h", "('EE', 1, -1)")
    models.add("clearing_prices", "area, price_eur_mw_h", "('EE', 29)")
    tests = [test for test in models.project.tests if test.refs[0] == "surplus"]
    with pytest.raises(BbcmError, match="the_surplus_fits_the_payments fails on 1 row"):
        require_passing(models.con, tests)


@pytest.mark.parametrize(
    ("days", "before"),
    [
        ("2026-03-01 2026-03-31", "2026-02-01 2026-02-28"),
        ("2026-01-01 2026-12-31", "2025-01-01 2025-12-31"),
        ("2026-03-02 2026-03-04", "2026-02-27 2026-03-01"),
    ],
)
def test_the_period_before_has_as_many_months_or_else_days(days, before):
    own, expected = (days_from(*map(date.fromisoformat, text.split())) for text in (days, before))
    assert period_before(own) == expected
