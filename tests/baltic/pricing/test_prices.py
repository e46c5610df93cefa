from decimal import Decimal

import pytest

from bbcm_pipeline.core.solver.prices import round_up_to_cent
from tests.support.auctions import auction_of, bid, clear, need


@pytest.mark.parametrize(
    ("price", "rounded"),
    [(10.33, "10.33"), (10.331, "10.34"), (10.3300001, "10.33"), (-10.339, "-10.33"), (0, "0")],
)
def test_prices_go_up_to_the_cent_but_noise_does_not(price, rounded):
    assert round_up_to_cent(price) == Decimal(rounded)


def test_a_border_without_ntc_is_congested_and_splits_prices():
    bids = [bid("ee", 10, 30), bid("lv", 10, 5, "LV")]
    result = clear(auction_of(bids, [need(10), need(10, "LV")], {"LV>EE": 0, "EE>LV": 0}))
    assert result.price() == {"EE": 30, "LV": 5, "LT": 5}


@pytest.mark.parametrize(("spread", "congested"), [(0.11, False), (0.12, True), (8, True)])
def test_a_full_border_is_congested_only_if_energy_wants_more_by_over_a_cent(spread, congested):
    curves = {"LV": (50 + spread, 0, 0), "LT": (50 + spread, 0, 0)}
    result = clear(auction_of([bid("a", 10, 1)], [need(10, "LV")], curves=curves))
    assert result.flow("EE>LV").congested is congested
    # Down reserve has its own row on this CZC, in which the 10 MW are still free.
    assert not result.flow("LV>EE", "mFRR_down").congested
    assert not result.flow("LV>EE").congested


def test_an_importer_pays_at_least_the_exporters_price():
    result = clear(
        auction_of([bid("far", 50, 20, "LV"), bid("near", 30, 2)], [need(80)], {"LV>EE": 100})
    )
    assert result.flow("LV>EE").congested
    assert result.price() == {"EE": 20, "LV": 20, "LT": 20}


def test_substitution_in_the_block_forbids_reversal_in_every_area():
    bids = [bid("a", 15, 5, "LT", "aFRR_up"), bid("m", 50, 20)]
    demand = [need(10, "BALTIC", "aFRR_up"), need(20, "BALTIC")]
    result = clear(auction_of(bids, demand, pricing={"forbid_price_reversal": True}))
    assert result.price("aFRR_up") == {"EE": 20, "LV": 20, "LT": 20}


def test_a_day_long_block_is_priced_at_exactly_its_bid():
    mtus = range(1, 97)
    result = clear(
        auction_of([bid("k", 37, 3999.99, mtus=mtus, block=True)], [need(37, mtu=t) for t in mtus])
    )
    assert {result.price(mtu=t)["EE"] for t in mtus} == {Decimal("3999.99")}


@pytest.mark.parametrize(
    ("bounds", "low", "high"),
    [({}, 600, 700), ({"price_cap_eur_mwh": 500}, 600, 700), ({}, 5000, 5100), ({}, -700, -600)],
)
def test_a_bound_on_reported_energy_prices_changes_no_reserve_price(bounds, low, high):
    bids = [bid("e", 50, 5), bid("l", 50, 20, "LV")]
    curves = {"EE": (low, 0, 0), "LV": (high, 0, 0), "LT": (high, 0, 0)}
    demand = [need(10), need(10, "LV")]
    result = clear(auction_of(bids, demand, {"LV>EE": 0}, curves, forecast=bounds))
    assert result.price() == {"EE": 5, "LV": 20, "LT": 20}
