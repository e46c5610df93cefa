import pytest

from tests.support.bids import check
from tests.support.site import warnings_of

DOWN = {"bid_id": "y", "product": "mFRR_down"}
LINK = {"link_id": "L"}
GROUP = {"exclusive_group": "G"}


BREACHES = [
    ("unreadable_value", {"divisible": "perhaps"}),
    ("unreadable_value", {"revision": "second"}),
    ("unreadable_value", {"submitted_at": "noon"}),
    ("unknown_code", {"area": "BALTIC"}),
    ("unknown_code", {"product": "FRR_up"}),
    ("unknown_code", {"resource": "tertiary"}),
    ("quantity", {"quantity_mw": -1}),
    ("quantity", {"quantity_mw": 1e11}),
    ("quantity", {"min_quantity_mw": 0.5}),
    ("price", {"price_eur_mw_h": 4000.01}),
    ("period", {"start": "@00:05"}),
    ("period", {"end": "@00:00"}),
    ("period", {"end": "2199-01-01T00:00"}),
    ("period", {"start": "2026-01-14T23:45"}),
    ("block", {"block": "true", "max_duration_mtus": 2}),
    ("exclusive_group", {"product": "FCR", **GROUP}),
    ("duration", {"resting_mtus": 0}),
    ("duration", {"max_duration_mtus": 1.5}),
    ("tso_resource", {"resource": "backup", "price_eur_mw_h": 0, "divisible": "false"}),
    ("tso_resource", {"resource": "drr", "price_eur_mw_h": 0, **GROUP}),
    ("late", {"submitted_at": "2026-01-14T07:00:01Z"}),
    ("late", {"submitted_at": "2026-01-14T06:00:00Z", "product": "FCR"}),
]


@pytest.mark.slow
def test_a_bid_that_breaks_a_rule_is_set_aside_for_that_rule_alone(site):
    rows = (change | {"bid_id": f"x{n}"} for n, (_, change) in enumerate(BREACHES, 3))
    # Each has a BSP of its own, so that their groups do not meet.
    valid, invalid, _ = check(
        site, {"bid_id": "good"}, *(row | {"bsp": row["bid_id"]} for row in rows)
    )
    expected = {(f"x{n}", rule, n) for n, (rule, _) in enumerate(BREACHES, 3)}
    assert (list(valid), invalid) == (["good"], expected)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{}, {"start": "@00:15", "quantity_mw": "?"}], {("x", "unreadable_value", 3)}),
        ([{}, {"start": "@00:15", "area": "LV"}], {("x", "conflicting_rows", 3)}),
        (
            [{"end": "@01:00"}, {"start": "@00:30", "quantity_mw": 0}],
            {("x", "conflicting_rows", 3)},
        ),
        ([{"block": 1}, {"block": 1, "start": "@00:15", "price_eur_mw_h": 6}], {("x", "block", 2)}),
        ([LINK, LINK | DOWN | {"quantity_mw": 9}], {("x", "link", 2), ("y", "link", 3)}),
        ([LINK, LINK | DOWN | {"product": "aFRR_down"}], {("x", "link", 2), ("y", "link", 3)}),
        ([LINK, LINK | DOWN | {"bsp": "B"}], {("x", "link", 2), ("y", "link", 3)}),
        ([LINK, LINK | DOWN | {"price_eur_mw_h": -1}], {("x", "link", 2), ("y", "price", 3)}),
        ([LINK, LINK | DOWN | {"withdrawn": "true"}], {("x", "link", 2)}),
        (
            [LINK, LINK | DOWN | GROUP, GROUP | {"bid_id": "z", "product": "aFRR_up"}],
            {("x", "link", 2), ("y", "exclusive_group", 3), ("z", "exclusive_group", 4)},
        ),
        ([{"revision": 1}, {"revision": 2, "price_eur_mw_h": -1}], {("x", "price", 3)}),
        (
            [{"bid_id": ""}, {"bid_id": ""}],
            {(None, "unreadable_value", 2), (None, "unreadable_value", 3)},
        ),
    ],
)
def test_a_fault_sets_aside_the_whole_bid_and_those_bound_to_it(site, rows, expected):
    valid, invalid, _ = check(site, *rows)
    assert (valid, invalid) == ({}, expected)


def test_a_fault_in_a_replaced_revision_does_not_matter(site):
    at_gate = {"revision": 10, "submitted_at": "2026-01-14T07:00:00Z"}
    valid, invalid, _ = check(site, at_gate, {"revision": 9, "quantity_mw": "ten"})
    assert (list(valid), invalid) == (["x"], set())


def test_a_late_withdrawal_leaves_the_bid_standing(site):
    late = {"revision": 2, "withdrawn": "true", "submitted_at": "2026-01-14T08:00Z"}
    valid, invalid, _ = check(site, {}, late)
    assert (list(valid), invalid) == (["x"], {("x", "late", 3)})


def test_a_zero_row_offers_nothing_and_a_repeated_row_counts_once(site):
    valid, invalid, run = check(site, {}, {}, {"start": "@00:15", "quantity_mw": 0})
    assert [(offer.mtu, offer.quantity_mw) for offer in valid["x"].offers] == [(1, 10)]
    assert not invalid
    assert "row 3, column start: the row repeats bids.csv, row 2" in warnings_of(run)


@pytest.mark.slow
def test_resting_without_a_minimum_gets_a_warning(site):
    site.write_both_auctions()
    site.write(
        "bids2.csv",
        "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h,resting_mtus",
        "B,r,EE,FCR,@00:00,5,1,3",
    )
    assert "resting duration of bid 'r' of 'B' does not bind" in warnings_of(site.check())


@pytest.mark.slow
def test_a_revision_from_before_the_gate_opened_is_set_aside_if_that_is_set(site):
    rows = (
        {"submitted_at": "2026-01-13T06:59Z"},
        {"bid_id": "y", "submitted_at": "2026-01-13T07:00Z"},
    )
    assert check(site, *rows)[1] == set()
    site.write("bbcm.toml", "market.gate_opens_hours_before = 24")
    valid, invalid, _ = check(site, *rows)
    assert (list(valid), invalid) == (["y"], {("x", "early", 2)})


def test_a_bsps_groups_beyond_the_set_number_are_set_aside(site):
    site.write("bbcm.toml", "market.max_exclusive_groups = 2")
    rows = [{"bid_id": name, "exclusive_group": name[0]} for name in ("a1", "b1", "c1", "c2")]
    valid, invalid, _ = check(site, *rows, {"bid_id": "other", "bsp": "B", **GROUP})
    assert list(valid) == ["a1", "b1", "other"]
    assert invalid == {("c1", "exclusive_group", 4), ("c2", "exclusive_group", 5)}
