import shutil
from datetime import date, datetime
from decimal import Decimal

import pytest

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures
from bbcm_pipeline.baltic.tso_figures.staging import PublishedFolder
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.warehouse.rows import values
from tests.support.site import DAY, needs_shared
from tests.support.tso_figures import REAL, RESULTS, dashboard_reply, procured_offers, publish

PRICES, UP = "price_procured_reserves", ("Estonia", "aFRR reserves", "Upward")


def laid_out(site, query, day=DAY, kind=kinds.RESULTS):
    day = date.fromisoformat(day)
    staged = PublishedFolder(site.data).figures(kind, [day])
    if errors := staged.errors(day, day):
        raise InputError("\n".join(errors))
    with empty_database() as con:
        TsoFigures({kind: staged.rows}).lay_out(con, [DeliveryDay.of(day)])
        return con.sql(query).fetchall()


def prices(site, day=DAY):
    return laid_out(site, "SELECT mtu, price_eur_mw_h::DOUBLE FROM prices ORDER BY 1", day)


def test_check_stores_the_sources_resolution_and_shows_a_gap_as_a_gap(site, bbcm):
    publish(site, "saved.json", dashboard_reply(PRICES, [UP], [[1.5], [None], [0]]))
    publish(site, "results.csv", RESULTS, "LT,FCR,@00:00,@01:00,7,12")
    status, out, _ = bbcm("check", "--published")
    assert (status, "EE: aFRR_up: 2026-01-14 23:15 to 2026-01-14 23:30" in out) == (0, True)
    query = """
        SELECT delivery_day::VARCHAR, area, minute(start_utc), minute(end_utc - start_utc),
            price_eur_mw_h, procured_mw
        FROM published_results ORDER BY ALL
    """
    rows = [(DAY, "EE", 0, 15, 1.5, None), (DAY, "EE", 30, 15, 0, None), (DAY, "LT", 0, 0, 7, 12)]
    assert site.query(query) == rows
    (site.data.tso_figures / "saved.json").unlink()
    assert (bbcm("check", "--published")[0], site.query(query)) == (0, rows[2:])


def test_an_hourly_mtu_is_the_mean_of_four_values_and_a_gap_with_three(site):
    quarters = [[10], [10], [10], [10.01], [5], [5], [None], [5]]
    publish(site, "r.json", dashboard_reply(PRICES, [UP], quarters, datetime(2025, 6, 1, 22)))
    assert prices(site, "2025-06-02") == [(1, 10.0025)]


def test_the_later_reply_counts_and_tables_that_disagree_stop_only_their_day(site):
    publish(site, "b.json", dashboard_reply(PRICES, [UP], [[1], [2]]))
    publish(site, "a.json", dashboard_reply(PRICES, [UP], [[3]], created="2026-02-02"))
    for name, price in (("results_1.csv", 5), ("results_2.csv", 6)):
        publish(site, name, RESULTS, f"LV,FCR,@00:00,,{price},", day="2026-01-16")
    assert prices(site) == [(1, 3), (2, 2)]
    assert (
        "a.json revises 1 figure(s) of b.json"
        in PublishedFolder(site.data).figures(kinds.RESULTS).warnings[0]
    )
    with pytest.raises(InputError, match=r"results_2.csv, row 2.*results_1.csv, row 2"):
        prices(site, "2026-01-16")


@pytest.mark.parametrize(
    ("id", "words", "kind", "series", "figure"),
    [
        (PRICES, ("Latvia", "FCR reserves", "Symetric"), "RESULTS", "LV FCR", "price_eur_mw_h"),
        (
            "procured_reserves_legacy",
            ("Downward", "mFRR", "Lithuania"),
            *("RESULTS", "LT mFRR_down", "procured_mw"),
        ),
        ("allocated_cb_capacity", ("LV to EE", "aFRR"), "CZC", "LV EE aFRR", "allocated_mw"),
        ("reserves_demand", ("Baltics", "FRR", "Up"), "DEMAND", "BALTIC FRR_up", "quantity_mw"),
        ("volume_of_back_up_reserve_bids", UP, "OFFERS", "EE aFRR_up backup", "offered_mw"),
        (
            "price_mfrr_reserve_bids",
            ("Max", "Estonia", "Upward"),
            *("OFFERS", "EE mFRR_up primary", "max_price_eur_mw_h"),
        ),
        ("applied_mark_up", ("LT to LV",), "MARKUPS", "LT LV", "markup_eur_mwh"),
    ],
)
def test_a_column_is_known_by_its_words_on_any_level(site, id, words, kind, series, figure):
    publish(site, "r.json", dashboard_reply(id, [words], [[4]]))
    kind = getattr(kinds, kind)
    rows = PublishedFolder(site.data).figures(kind).rows
    assert values(rows, *kind.series, figure) == [(*series.split(), 4)]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        (
            "r.json",
            dashboard_reply(PRICES, [UP, ("Estonia", "RR", "Upward")], [[1, 2]]),
            "the column 'Estonia / RR / Upward' of price_procured_reserves cannot be placed",
        ),
        ("r.json", dashboard_reply(PRICES, [UP, UP], [[1, 2]]), "nothing tells it from"),
        ("r.json", dashboard_reply(PRICES, [UP], [[1, 2]]), "row 1: it lacks a value"),
        ("r.json", dashboard_reply(PRICES, [UP], [[1]])[:-30], "not whole JSON"),
        ("r.json", dashboard_reply(PRICES, [UP], [[1]], measurement_unit="MW"), "are in MW"),
        ("results.csv", f"{RESULTS}\nEE,FCR,@00:00,,ten,1", "row 2, column price_eur_mw_h"),
        ("results.csv", f"{RESULTS}\nEE,,@00:00,,1,1", "row 2, column product"),
        ("results.csv", f"{RESULTS}\nFI,FCR,@00:00,,1,1", "row 2, column area"),
        ("results.csv", f"{RESULTS}\nEE,FCR,@00:05,,1,1", "not on a quarter-hour"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_is_refused_with_its_place(site, name, content, said):
    publish(site, name, content)
    with pytest.raises(InputError, match=said):
        prices(site)


def test_a_saved_error_is_named_and_stops_nothing(site):
    publish(site, "r.json", '{"error": true, "message": "Too long", "data": null}')
    folder = PublishedFolder(site.data)
    errors = folder.figures(kinds.RESULTS).errors()
    assert (errors, "error 'Too long'" in folder.not_read()[0]) == ([], True)


def test_procured_offers_count_once_however_often_they_were_saved(site):
    for name in ("a.xml", "b.xml"):
        publish(site, name, procured_offers("LT", (3, 5), (3, 5), (8, 1)))
    query = "SELECT area, product, mtu, price_eur_mw_h, quantity_mw FROM procured_offers ORDER BY 4"
    rows = laid_out(site, query, kind=kinds.PROCURED_OFFERS)
    assert rows == [("LT", "aFRR_up", 1, 3, 10), ("LT", "aFRR_up", 1, 8, 1)]


@pytest.mark.parametrize(
    ("one", "other", "mw"),
    [
        # A download that was cut short, and one that numbers its offers otherwise.
        ([(3, 5), (3, 5)], [(3, 5), (3, 5), (8, 1)], 11),
        ([(8, 1), (3, 5)], [(3, 5), (3, 5), (8, 1)], 11),
        # Two that overlap in part.
        ([(1, 1), (2, 2)], [None, (2, 2), (3, 4)], 7),
        # Two pages of one reply, with equal offers on both.
        ([(3, 5), (8, 1)], [None, None, (3, 5)], 11),
    ],
)
def test_an_offer_that_two_documents_share_counts_once(site, one, other, mw):
    publish(site, "a.xml", procured_offers("LT", *one))
    publish(site, "b.xml", procured_offers("LT", *other))
    query = "SELECT sum(quantity_mw) FROM procured_offers"
    assert laid_out(site, query, kind=kinds.PROCURED_OFFERS) == [(mw,)]


@pytest.mark.parametrize(("hours", "mtus"), [((5, 6, 9), 12), ((5, 9), 2)])
def test_prices_without_an_end_are_hourly_if_two_hours_follow_each_other(site, hours, mtus):
    publish(site, "results.csv", RESULTS, *(f"EE,FCR,@{hour:02}:00,,1,1" for hour in hours))
    assert len(prices(site)) == mtus


def test_a_price_in_the_hour_that_spring_skips_is_still_an_error(site):
    publish(site, "results.csv", RESULTS, "EE,FCR,2026-03-29 02:00,,1,")
    with pytest.raises(InputError, match="skips this hour"):
        prices(site, "2026-03-29")


@pytest.mark.slow
@needs_shared
def test_both_real_files_load_to_the_sums_in_their_readme(site, bbcm):
    shutil.copytree(REAL, site.data.tso_figures, copy_function=shutil.copyfile)
    site.data.tso_figures.chmod(0o755)
    status, out, _ = bbcm("check", "--published")
    assert (status, "not an area of this market" in out) == (0, True)
    query = "SELECT count(*), sum(price_eur_mw_h) FROM published_results GROUP BY file ORDER BY 1"
    assert site.query(query) == [(1_440, Decimal("19552.98")), (135_354, Decimal("6201375.50"))]
