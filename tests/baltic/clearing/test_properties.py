import math
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support import brute_force
from tests.support.auctions import AREAS, auctions, clear
from tests.support.rules import minimum, partners, selection_is_allowed


@given(auctions())
def test_every_bids_own_constraints_hold(auction):
    rows = {((r.bsp, r.bid_id), r.mtu): r for r in clear(auction).allocation.bids}
    assert selection_is_allowed(auction, {key for key, row in rows.items() if row.accepted_mw})
    for bid in auction.bids:
        for offer in bid.offers:
            row = rows[bid.key, offer.mtu]
            assert row.accepted_mw == math.ceil(row.unrounded_mw) <= offer.quantity_mw
            assert row.unrounded_mw == 0 or row.unrounded_mw >= minimum(auction, bid, offer.mtu)
            for partner in partners(auction, bid):
                assert rows[partner.key, offer.mtu].accepted_mw == row.accepted_mw
            if bid.block:
                assert rows[bid.key, bid.offers[0].mtu].accepted_mw == row.accepted_mw


@given(auctions())
def test_czc_stays_within_its_limits(auction):
    assume(auction.auction == "FRR")
    result = clear(auction)
    use, unrounded = Counter(), Counter()
    for f in result.flows:
        is_up = f.product.endswith("up")
        key = (f.from_area, f.to_area) if is_up else (f.to_area, f.from_area), f.mtu, is_up
        use[key] += f.flow_mw
        unrounded[key] += f.unrounded_mw
    energy = {(f.from_zone, f.to_zone, f.mtu): f.flow_mw for f in result.clearing.energy_flows}
    beyond_first_limit = 0
    for row in (row for row in result.allocation.czc if row.ntc_mw is not None):
        keys = [((row.from_area, row.to_area), row.mtu, is_up) for is_up in (True, False)]
        assert row.allocated_mw == max(use[key] for key in keys) <= row.ntc_mw * 70 / 100
        assert row.allocated_mw + row.day_ahead_mw == pytest.approx(row.ntc_mw, abs=1e-9)
        for key in keys:
            assert unrounded[key] + energy[*key[0], row.mtu] <= row.ntc_mw + 1e-4
            beyond_first_limit += max(0, unrounded[key] - row.ntc_mw / 2)
    assert result.clearing.summary.second_level_mw == pytest.approx(beyond_first_limit, abs=1e-4)


@given(auctions())
def test_final_volumes_cover_all_demand_that_is_not_reported_unmet(auction):
    result = clear(auction)
    held = Counter()
    for row in result.allocation.bids:
        held[row.area, row.product, row.mtu] += row.accepted_mw
    for row in result.allocation.coverage:
        flows = [f for f in result.flows if (f.product, f.mtu) == (row.product, row.mtu)]
        available = sum(held[a, row.product, row.mtu] for a in AREAS if row.area in (a, "BALTIC"))
        available += sum(f.flow_mw for f in flows if f.to_area == row.area)
        if row.product == "FCR":
            available -= sum(f.flow_mw for f in flows if f.from_area == row.area)
        given_away = sum(
            other.substituted_mw
            for other in result.allocation.coverage
            if (other.area, other.mtu) == (row.area, row.mtu)
            and other.product == brute_force.SUBSTITUTE.get(row.product)
        )
        assert available + row.substituted_mw - given_away + row.unmet_mw >= row.demand_mw
        assert not given_away or available - given_away >= row.demand_mw
        for f in flows:
            passed_on = sum(
                g.flow_mw for g in flows if g.to_area == f.from_area and g.from_area != f.to_area
            )
            assert f.flow_mw <= held[f.from_area, f.product, f.mtu] + passed_on


@given(auctions(most_bids=4, most_mtus=3, curved=False))
def test_every_step_equals_brute_force_on_tiny_books(auction):
    assume(len(brute_force.decisions(auction)) <= 6)
    result = clear(auction)
    summary = result.clearing.summary
    ours = [
        summary.curtailed_mw,
        summary.reverse_substitution_mw,
        summary.backup_mw,
        summary.second_level_mw,
        float(summary.objective_eur),
        sum(row.unrounded_mw for row in result.allocation.bids),
        sum(flow.unrounded_mw for flow in result.flows),
    ]
    assert ours == pytest.approx(brute_force.optimum(auction), abs=1e-3)
    assert summary.status == "optimal"


@given(auctions(), st.randoms(use_true_random=False))
def test_the_order_of_records_changes_nothing(auction, random):
    shuffled = replace(
        auction,
        **{
            name: tuple(random.sample(rows := getattr(auction, name), len(rows)))
            for name in ("bids", "demand", "ntc", "forecast", "markups")
        },
    )
    first, second = clear(auction), clear(shuffled)
    assert (first.allocation, first.flows, first.prices, first.clearing.energy) == (
        second.allocation,
        second.flows,
        second.prices,
        second.clearing.energy,
    )
