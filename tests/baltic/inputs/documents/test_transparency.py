import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.documents import EIC, MIDNIGHT, period, reply, tags
from tests.support.folders import history_of


def held(type, head, value, minutes=15):
    points = [{value: 10}, None, None, {value: 30}, None]
    return reply(type, [tags(head | {"curveType": "A03"}) + period(MIDNIGHT, points, minutes)])


PRICES = held("A44", {"in_Domain.mRID": EIC["EE"]}, "price.amount")
DOWNLOADS = (
    PRICES,
    '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|EE"\n'
    '"15.01.2026 00:00 - 15.01.2026 01:00","5.5","EUR"\n',
    "Delivery Start (CET);Delivery End (CET);EE Price (EUR)\n"
    "15.01.2026 00:00:00;15.01.2026 01:00:00;5,5\n",
    '"Ajatempel (UTC)";"Kuupäev (Eesti aeg)";"NPS Eesti"\n"1768431600";"15.01.2026 01:00";"5,5"\n',
)


def test_a_value_holds_until_the_next_point_and_the_last_until_the_end(site):
    site.write("raw/history/reply.xml", PRICES)
    history = history_of(site)
    prices = history.con.sql("SELECT list(price_eur_mwh ORDER BY start_utc) FROM history_prices")
    assert prices.fetchall() == [([10, 10, 10, 30, 30],)]


@pytest.mark.slow
def test_an_ntc_reply_gives_the_lowest_value_of_each_mtu(site):
    site.write_both_auctions()
    site.write("bbcm.toml", "market.mtu_minutes = 60")
    head = {"businessType": "A27", "out_Domain.mRID": EIC["EE"], "in_Domain.mRID": EIC["FI"]}
    site.write_ntc(more=["FI,EE"])
    site.write("reply.xml", held("A61", head, "quantity"))
    rows = site.check().con.sql("SELECT mtu, ntc_mw FROM ntc WHERE to_zone = 'FI'").fetchall()
    assert rows == [(1, 10)]


@pytest.mark.slow
@given(st.data(), st.sampled_from(DOWNLOADS), st.text('0159-.,;"<>/ \nPT', max_size=4))
def test_a_damaged_download_gives_rows_or_a_message_that_names_it(site, data, text, junk):
    at = data.draw(st.integers(0, len(text)))
    name = "prices.xml" if text is PRICES else "prices.csv"
    path = site.write(f"raw/history/{name}", text[:at] + junk + text[at + 2 :])
    history = history_of(site)
    path.unlink()
    assert all(name in message for message in history.problems + history.notes)


@pytest.mark.slow
def test_a_reply_for_another_day_does_not_leave_its_border_out(site):
    site.write_both_auctions("2026-01-20")
    head = {"businessType": "A27", "out_Domain.mRID": EIC["EE"], "in_Domain.mRID": EIC["FI"]}
    site.write("reply.xml", held("A61", head, "quantity"), day="2026-01-20")
    [problem] = site.check("2026-01-20").problems
    assert "FRR stopped: reply.xml has the NTC of EE>FI, but not for 2026-01-20" in problem
