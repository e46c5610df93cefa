import pytest

from bbcm_pipeline.baltic.clearing.rounding import round_up_mw
from bbcm_pipeline.baltic.clearing.shortages import unmet_by_rounding
from tests.support.auctions import auction_of, bid, clear, need


@pytest.mark.parametrize(
    ("volume", "rounded"),
    [(10, 10), (10.1, 11), (10.9, 11), (10.0000001, 10), (9.9999999, 10), (0, 0)],
)
def test_volumes_go_up_but_noise_does_not(volume, rounded):
    assert round_up_mw(volume) == rounded


def test_a_flow_is_never_rounded_past_the_second_limit():
    # 70 % of 101 MW is 70.7 MW.
    result = clear(auction_of([bid("far", 100, 5, "LV")], [need(80)], {"LV>EE": 101}))
    flow = result.flow("LV>EE")
    assert (flow.unrounded_mw, flow.flow_mw, result.coverage().unmet_mw) == (70.7, 70, 10)


def test_a_flow_is_raised_where_the_nearest_mw_would_leave_demand_unmet():
    # Half of 99 MW go each way. Latvia's and Estonia's own bids are all that there is.
    bids = [bid("far", 200, 1, "LT"), bid("near", 200, 9)]
    result = clear(auction_of(bids, [need(99, "LV")], {"LT>LV": 99, "EE>LV": 99}))
    flows = [result.flow(direction) for direction in ("LT>LV", "EE>LV")]
    assert [flow.unrounded_mw for flow in flows] == [49.5, 49.5]
    assert sorted(flow.flow_mw for flow in flows) == [49, 50]
    assert result.coverage("LV").unmet_mw == 0


@pytest.mark.parametrize(("demand", "local_mw", "flow"), [(10, 50, 7), (8, 0, 8)])
def test_a_flow_passes_the_first_limit_only_where_demand_needs_it(demand, local_mw, flow):
    # The first limit is 7.75 MW.
    bids = [bid("far", 50, 5, "LV")]
    if local_mw:
        bids.append(bid("near", local_mw, 20))
    result = clear(auction_of(bids, [need(demand)], {"LV>EE": 15.5}))
    assert (result.flow("LV>EE").flow_mw, result.coverage().unmet_mw) == (flow, 0)


@pytest.mark.parametrize(("ntc", "words"), [(15, "Up to 1 MW of mFRR_up demand in LV"), (10, None)])
def test_demand_that_rounding_leaves_unmet_is_warned_of_and_a_plain_shortage_is_not(ntc, words):
    # Twice 70 % of 15 MW would just cover it.
    bids = [bid("west", 50, 5), bid("south", 50, 5, "LT")]
    auction = auction_of(bids, [need(21, "LV")], {"EE>LV": ntc, "LT>LV": ntc})
    result = clear(auction)
    warnings = unmet_by_rounding(auction, result.allocation, result.clearing.flows)
    assert [words in warning for warning in warnings] == ([True] if words else [])
