"""Validate bids that differ from a plain one in a few cells."""

from tests.support.site import DEMAND

PLAIN = {
    "bsp": "A",
    "bid_id": "x",
    "area": "EE",
    "product": "mFRR_up",
    "start": "@00:00",
    "quantity_mw": 10,
    "price_eur_mw_h": 5,
}


def check(site, *changes):
    rows = [PLAIN | change for change in changes]
    header = list({name: None for row in rows for name in row})
    lines = [",".join(str(row.get(name, "")) for name in header) for row in rows]
    site.write("bids.csv", ",".join(header), *lines)
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,1")
    run = site.check()
    assert run.problems == []
    invalid = {(b.bid_id, b.rule, b.row_number) for b in run.invalid_bids}
    return {b.bid_id: b for a in run.auctions for b in a.input.bids}, invalid, run
