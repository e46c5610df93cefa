import pytest

from tests.support.bids import check

REGISTER = "bsp,unit,area,product,max_mw,indivisible_allowed"
DATED = "bsp,unit,area,product,indivisible_allowed,max_mw,valid_from,valid_to"
DOWN = {"product": "mFRR_down"}
G, H = {"exclusive_group": "G"}, {"exclusive_group": "H"}


def at(hour):
    return {"submitted_at": f"2026-01-14T0{hour}:00Z"}


def standing(site, *bids):
    """Each is an id, its MW, and further columns. The unit has 10 MW of each product."""
    site.write("raw/units.csv", REGISTER, "A,U,EE,mFRR_up,10,false", "A,U,EE,mFRR_down,10,false")
    rows = ({"bid_id": name, "quantity_mw": mw, "unit": "U", **more} for name, mw, more in bids)
    return "".join(sorted(check(site, *rows)[0]))


def test_a_register_admits_only_what_a_unit_is_prequalified_for(site):
    site.write("raw/units.csv", REGISTER, "A,U,EE,mFRR_up,10,false")
    valid, invalid, _ = check(
        site,
        {"bid_id": "good", "unit": "U", "min_quantity_mw": 1},
        {"bid_id": "no unit"},
        {"bid_id": "other bsp", "unit": "U", "bsp": "B"},
        {"bid_id": "other area", "unit": "U", "area": "LV"},
        {"bid_id": "a large", "unit": "U", "quantity_mw": 11},
        {"bid_id": "an indivisible", "unit": "U", "divisible": "false"},
        {"bid_id": "a minimum", "unit": "U", "min_quantity_mw": 2},
    )
    assert list(valid) == ["good"]
    assert sorted((rule, row) for _, rule, row in invalid) == [
        ("prequalification", n) for n in range(3, 9)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bids", "expected"),
    [
        ([("a", 6, at(2)), ("b", 6, at(1))], "b"),
        ([("a", 6, {}), ("b", 6, at(1))], "b"),
        ([("10", 6, {}), ("9", 6, {})], "9"),
        ([("a", 6, {}), ("b", 4, {}), ("c", 1, {})], "ab"),
        ([("a", 6, {}), ("b", 6, {}), ("c", 4, {})], "a"),
        ([("a", 10, {}), ("b", 10, DOWN), ("c", 10, {"start": "@00:15"})], "abc"),
        ([("a", 6, {"start": "@00:15"}), ("b", 6, {"end": "@00:30"})], "a"),
        ([("a", 6, {"price_eur_mw_h": -1}), ("b", 6, {})], "b"),
        ([("a", 6, G), ("b", 7, G), ("c", 3, {}), ("d", 2, G), ("e", 8, G)], "abcd"),
        ([("a", 6, G), ("b", 6, H)], "a"),
        ([("a", 6, {}), ("b", 8, G), ("c", 5, G)], "a"),
        ([("a", 6, {}), ("b", 6, {"link_id": "L"}), ("c", 6, {"link_id": "L", **DOWN})], "a"),
        ([("a", 6, G), ("b", 6, {"link_id": "L"}), ("c", 6, {"link_id": "L", **DOWN, **G})], "abc"),
    ],
)
def test_a_units_bids_add_up_and_the_latest_go_first(site, bids, expected):
    assert standing(site, *bids) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entries", "stands"),
    [
        # The day is 15 January, and the bid is for 10 MW.
        (["10,2026-01-15,2026-01-15"], True),
        (["10,,15.01.2026", "5,16.01.2026,31.12.9999"], True),
        (["10,,2026-01-14", "5,2026-01-15,"], False),
        (["10,,", "-5,2026-02-01,"], True),
        # A register that begins later is none yet.
        (["5,2026-01-16,"], True),
    ],
)
def test_only_the_entries_that_are_valid_on_the_day_count(site, entries, stands):
    site.write("raw/units.csv", DATED, *(f"A,U,EE,mFRR_up,no,{entry}" for entry in entries))
    assert bool(check(site, {"unit": "U"})[0]) == stands


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entries", "said"),
    [
        (["10,,2026-01-14"], "No entry of the register of units is valid on 2026-01-15"),
        (["10,2026-03-01,2026-02-01"], "row 2, column valid_to: the last day is before"),
        (["10,soon,"], "row 2, column valid_from"),
        (["10,2026-01-01 08:00,"], "has a time of day"),
        (["10,,2026-01-15", "5,2026-01-15,"], "row 2 says otherwise"),
    ],
)
def test_days_that_leave_the_register_unclear_stop_both_auctions(site, entries, said):
    site.write_both_auctions()
    site.write("raw/units.csv", DATED, *(f"A,U,EE,mFRR_up,no,{entry}" for entry in entries))
    [problem] = site.check().problems
    assert (problem.startswith("FCR and FRR stopped"), said in problem) == (True, True)
