from bbcm_pipeline.baltic.clearing.presolve import presolved_lots
from tests.support.auctions import auction_of, bid, need


def presolved(bids, demand):
    return {lot.bids[0].bid_id: lot for lot in presolved_lots(auction_of(bids, demand))}


def test_a_bid_keeps_only_what_cheaper_unconditional_volume_leaves_useful():
    bids = [
        bid("cheap", 6, 1),
        bid("lumpy", 50, 2, minimum=7),
        bid("next", 50, 3),
        bid("never", 50, 4, divisible=False),
        bid("elsewhere", 50, 9, "LT"),
    ]
    lots = presolved(bids, [need(10)])
    assert {name: lot.slots[0].quantity_mw for name, lot in lots.items()} == {
        "cheap": 6,
        "lumpy": 7,
        "next": 4,
        "never": 0,
        "elsewhere": 10,
    }


def test_rules_that_cannot_bind_need_no_flag():
    [lot] = presolved(
        [bid("a", 5, 1, mtus=(1, 2), exclusive_group="G", max_duration_mtus=2)], [need(5)]
    ).values()
    assert (lot.exclusive_groups, lot.has_durations) == ((), False)
