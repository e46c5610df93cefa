from dataclasses import replace

import pytest

from tests.support.auctions import auction_of, bid, clear, need

FULL_BORDER = {"EE": (40, 200, 0.04), "LV": (50, -200, 0.08)}
NTC = {"EE>LV": 200, "LV>EE": 200, "LV>LT": 0, "LT>LV": 0}


@pytest.mark.parametrize("local_price", [10.12, 10.13, 11.2, 13, 16.01, 21.88])
def test_sharing_stops_where_its_saving_meets_the_value_of_czc(local_price):
    # The x-th MW costs the energy market 10 + 0.12 x, less the mark-up of 1.
    shared = (local_price - 1 - 9) / 0.12
    bids = [bid("far", 100, 1), bid("near", 100, local_price, "LV")]
    result = clear(auction_of(bids, [need(100, "LV")], NTC, FULL_BORDER, markup=1))
    assert result.unrounded() == pytest.approx({"far": shared, "near": 100 - shared}, abs=1e-5)
    assert sum(result.accepted().values()) == (100 if round(shared, 9).is_integer() else 101)


def test_the_quadratic_term_decides_between_indivisible_bids():
    # 50 MW from Estonia cost 50 * 1, and the energy market 50 * 9 + 0.06 * 50**2: 650 in all.
    for price, winner in ((12.99, "near"), (13.01, "far")):
        bids = [bid("far", 50, 1, divisible=False), bid("near", 50, price, "LV", divisible=False)]
        result = clear(auction_of(bids, [need(50, "LV")], NTC, FULL_BORDER, markup=1))
        assert result.accepted()[winner] == 50 == sum(result.accepted().values())


def test_a_product_that_is_curtailed_stands_in_for_no_other():
    demand = [need(10, product="aFRR_up", local=4), need(4)]
    result = clear(auction_of([bid("a", 10, 5, "LV", "aFRR_up")], demand))
    assert (result.coverage().substituted_mw, result.coverage().unmet_mw) == (0, 4)


def test_the_block_has_its_own_substitution():
    demand = [need(10, "BALTIC", "aFRR_up"), need(20, "BALTIC")]
    result = clear(auction_of([bid("a", 50, 1, "LT", "aFRR_up"), bid("m", 50, 9)], demand))
    assert result.accepted() == {"a": 30, "m": 0}
    assert result.coverage("BALTIC").substituted_mw == 20


def test_a_linked_pair_takes_the_higher_minimum_and_is_a_block_if_either_is():
    up = bid("up", 10, 1, mtus=(1, 2), link_id="L", block=True)
    down = bid("down", 10, 1, product="mFRR_down", mtus=(1, 2), minimum=7, link_id="L")
    result = clear(auction_of([up, down], [need(3)]))
    assert result.accepted(1) == result.accepted(2) == {"up": 7, "down": 7}


def test_an_mtu_that_a_bid_does_not_cover_starts_its_rest():
    resting = bid("rests", 10, 1, mtus=(1, 3), divisible=False, resting_mtus=2)
    result = clear(
        auction_of([resting, bid("dear", 10, 9, mtus=(1, 3))], [need(10), need(10, mtu=3)])
    )
    assert result.accepted(1)["rests"] + result.accepted(3)["rests"] == 10


@pytest.mark.parametrize("mtus", [range(1, 3), range(1, 97)])
def test_free_bids_of_every_kind_are_not_taken_idle(mtus):
    bids = [
        bid("fits", 10, 0, mtus=mtus, divisible=False),
        bid("far", 10, 0, "LV", mtus=mtus, divisible=False, at=0),
        bid("large", 30, 0, mtus=mtus, divisible=False, at=0),
        bid("block", 25, 0, mtus=mtus, divisible=False, block=True, at=0),
        bid("timed", 20, 0, mtus=mtus, minimum=15, resting_mtus=3, max_duration_mtus=4, at=0),
    ]
    result = clear(auction_of(bids, [need(10, mtu=t) for t in mtus]))
    assert {(r.bid_id, r.accepted_mw) for r in result.allocation.bids if r.accepted_mw} == {
        ("fits", 10)
    }


def test_a_step_out_of_time_hands_on_a_valid_result_that_is_not_called_optimal():
    bids = [bid(f"b{n}", 7 + n, 10 + n % 3, divisible=False) for n in range(12)] + [
        bid("d", 99, 50)
    ]
    auction = auction_of(bids, [need(53)], solver={"time_limit_s": 1e-9})
    result = clear(auction)
    summary = result.clearing.summary
    assert (summary.status, summary.time_limit_reached) == ("feasible", True)
    assert sum(result.accepted().values()) + result.coverage().unmet_mw >= 53
    best = clear(replace(auction, settings=type(auction.settings)())).clearing.summary
    assert summary.bound_eur <= best.objective_eur <= summary.objective_eur


def test_energy_prices_are_reported_within_their_bounds():
    curves = {"EE": (5000, 0, 0), "LV": (5000, 0, 0), "LT": (5000, 0, 0)}
    energy = clear(auction_of([bid("a", 1, 1)], [need(1)], curves=curves)).clearing.energy
    assert {(row.price_eur_mwh, row.clipped) for row in energy} == {(4000, True)}


@pytest.mark.parametrize(("alpha", "price"), [(1e-4, "9.02"), (1e-5, "9.02"), (1e-7, "9.01")])
@pytest.mark.parametrize("third_alpha", [0, 0.7])
def test_a_tiny_alpha_gives_an_exact_volume(alpha, price, third_alpha):
    # Sharing 100 MW opens the spread by 200 * alpha, which makes CZC worth just the local price.
    reference = 41 + float(price) - 200 * alpha
    curves = {"EE": (40, 1000, alpha), "LV": (reference, -1000, alpha), "LT": (50, 0, third_alpha)}
    bids = [bid("far", 900, 0), bid("near", 900, price, "LV")]
    result = clear(auction_of(bids, [need(600, "LV")], {"LV>LT": 0, "LT>LV": 0}, curves, markup=1))
    assert result.unrounded() == {"far": 100, "near": 500}
