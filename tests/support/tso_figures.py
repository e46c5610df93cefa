"""Published figures as their sources give them."""

import json
from datetime import timedelta

from tests.support.documents import EIC, MIDNIGHT, period, tags
from tests.support.site import SHARED

REAL = SHARED / "real" / "published"
RESULTS = "area,product,start,end,price_eur_mw_h,procured_mw"


def publish(site, name, *lines, **more):
    return site.write(f"raw/published/{name}", *lines, **more)


def dashboard_reply(id, columns, values, start=MIDNIGHT, minutes=15, created="2026-02-01", **more):
    """A column is its words, level by level. `values` has a list for each period."""
    length = timedelta(minutes=minutes)
    data = {
        "id": id,
        "resolution": f"PT{minutes}M",
        "timezone": "UTC",
        "creation_time": f"{created}T08:00:00+00:00",
        "columns": [
            {f"group_level_{k}": words for k, words in enumerate(levels)} | {"label": label}
            for *levels, label in columns
        ],
        "timeseries": [
            {
                "from": f"{(start + n * length).isoformat()}+00:00",
                "to": f"{(start + (n + 1) * length).isoformat()}+00:00",
                "values": list(own),
            }
            for n, own in enumerate(values)
        ],
    }
    return json.dumps({"error": False, "message": None, "data": data | more})


def procured_offers(area, *offers):
    """An A15 document of aFRR up. An offer is its price and MW in the day's first MTU.

    The offers are numbered from 1, and None leaves its number out.
    """
    head = {"type": "A15", "process.processType": "A51", "area_Domain.mRID": EIC[area]}
    series = (
        tags({"mRID": number, "flowDirection.direction": "A01", "currency_Unit.name": "EUR"})
        + period(MIDNIGHT, [{"quantity": own[1], "procurement_Price.amount": own[0]}])
        for number, own in enumerate(offers, 1)
        if own
    )
    body = tags(head) + "".join(f"<TimeSeries>{own}</TimeSeries>" for own in series)
    return f"<Balancing_MarketDocument>{body}</Balancing_MarketDocument>"
