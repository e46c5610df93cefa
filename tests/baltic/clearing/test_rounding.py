import pytest

from bbcm_pipeline.baltic.clearing.rounding import round_up_mw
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
