from bbcm_pipeline import Resource
from tests.support.auctions import auction_of, bid, clear, need


def unrounded(bids, mw):
    return clear(auction_of(bids, [need(mw)])).unrounded()


def test_a_minimum_above_the_common_ratio_is_kept():
    bids = [bid("a", 10, 5, minimum=6), bid("b", 10, 5), bid("c", 20, 5)]
    assert unrounded(bids, 18) == {"a": 6, "b": 4, "c": 8}


def test_a_minimum_below_the_common_ratio_changes_nothing():
    assert unrounded([bid("a", 10, 5, minimum=2), bid("b", 30, 5)], 20) == {"a": 5, "b": 15}


def test_equal_bids_go_by_timestamp_and_then_by_name():
    bids = [
        bid(name, 10, 5, divisible=False, at=at)
        for name, at in zip("dcba", (1, 2, 2, 3), strict=True)
    ]
    assert unrounded(bids, 20) == {"d": 10, "b": 10, "c": 0, "a": 0}


def test_backup_is_pro_rated_only_with_backup():
    backup = {"resource": Resource.BACKUP}
    bids = [bid("free", 10, 0), bid("k1", 10, 0, **backup), bid("k2", 30, 0, **backup)]
    assert unrounded(bids, 18) == {"free": 10, "k1": 2, "k2": 6}


def test_blocks_over_the_same_mtus_are_pro_rated():
    bids = [bid(name, mw, 5, mtus=(1, 2), block=True) for name, mw in (("a", 10), ("b", 30))]
    result = clear(auction_of(bids, [need(8), need(4, mtu=2)]))
    assert result.unrounded(1) == result.unrounded(2) == {"a": 2, "b": 6}


def test_a_tie_that_the_pof_leaves_to_chance_goes_to_the_earlier_bid():
    for first, second in (("EE", "LT"), ("LT", "EE")):
        bids = [bid("z", 10, 5, first, "FCR", at=1), bid("a", 10, 5, second, "FCR", at=2)]
        assert clear(auction_of(bids, [need(10, "BALTIC", "FCR")])).accepted() == {"z": 10, "a": 0}
