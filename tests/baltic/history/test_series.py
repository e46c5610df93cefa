from datetime import timedelta

import pytest

from bbcm_pipeline.baltic.history.exchanges import net_of
from bbcm_pipeline.baltic.inputs import kinds
from tests.support.documents import EIC, MIDNIGHT, period, reply, tags
from tests.support.folders import history_of, put, series_of


def prices(history):
    rows = series_of(history, kinds.PRICES)
    return [((start - MIDNIGHT) // timedelta(minutes=1), *rest) for _, start, *rest in rows]


@pytest.mark.parametrize(
    ("quarters", "expected", "warns"),
    [
        ([10, 20, 30, 40], [(0, 15, 10), (15, 15, 20), (30, 15, 30), (45, 15, 40)], ""),
        ([1, 2, 3, 4], [(0, 15, 1), (15, 15, 2), (30, 15, 3), (45, 15, 4)], "mean is another: 2.5"),
        ([10, 20], [(0, 60, 25)], "lacks some quarter-hours"),
    ],
)
def test_of_two_resolutions_the_finer_counts_where_it_is_whole(site, quarters, expected, warns):
    head = tags({"in_Domain.mRID": EIC["EE"]})
    series = [
        head + period(MIDNIGHT, [{"price.amount": price} for price in own], minutes)
        for own, minutes in (([25, 7], 60), (quarters, 15))
    ]
    put(site, "raw/history/a.xml", reply("A44", series))
    history = history_of(site)
    assert (history.problems, prices(history)) == ([], [*expected, (60, 60, 7)])
    assert [warns in note for note in history.notes] == ([True] if warns else [])


def test_a_row_holds_for_as_long_as_its_end_or_resolution_says(site):
    rows = ("00:00,1,,PT15M", "01:00,2,,PT30M", "02:00,3,@02:59,", "03:00,4,,P1D")
    header = "zone,start,price_eur_mwh,end,resolution"
    site.write("raw/history/prices.csv", header, *(f"EE,@{row}" for row in rows))
    history = history_of(site)
    assert prices(history) == [(0, 15, 1), (60, 15, 2), (75, 15, 2), (120, 60, 3)]
    [problem] = history.problems
    assert "row 5, column end: the row holds for 1440 minutes" in problem


@pytest.mark.parametrize(
    ("there", "back", "net"),
    [(300, 20, 280), (300, -300, 300), (-300, 300.4, -300.2), (-300, 0, -300), (0, -5, 5)],
)
def test_two_directions_are_two_flows_or_one_seen_from_both_sides(there, back, net):
    assert net_of(there, back) == pytest.approx(net)


@pytest.mark.parametrize(("there", "back"), [(300, -50), (-300, -300)])
def test_directions_that_are_neither_are_a_gap_and_are_named(site, there, back):
    rows = (f"EE,LV,@00:00,{there}", f"LV,EE,@00:00,{back}")
    site.write("raw/history/exchanges.csv", "from_zone,to_zone,start,flow_mw", *rows)
    [note] = history_of(site).notes
    assert (net_of(there, back), f"EE>LV is {there} MW and LV>EE is {back} MW" in note) == (
        None,
        True,
    )
