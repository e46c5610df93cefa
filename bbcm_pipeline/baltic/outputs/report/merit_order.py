"""The data behind the merit order, which the page draws for any MTU."""

from datetime import date
from itertools import groupby
from pathlib import Path

from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.explain.prices import PriceSetters
from bbcm_pipeline.baltic.results.durations import runs_of
from bbcm_pipeline.baltic.results.reasons import Reason, Reasons
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.charts.charts import Chart, plain
from bbcm_pipeline.core.charts.page import Section, Widget
from bbcm_pipeline.core.sql import Connection

_REASONS = list(Reason)


def merit_order(con: Connection, day: date) -> Section:
    offers: dict[str, list[list[int]]] = {}
    # By the place: its price, the bids that set it, and the sentences that say so.
    prices: dict[str, tuple[int, list[int], list[int]]] = {}
    said: dict[str, int] = {}
    names, times, numbers = [], [], {}
    for stored in (StoredAuction(con, day, auction) for auction in Auction):
        if not stored.price_cents:
            continue
        times, reasons = [stored.day.clock(t) for t in stored.day.mtus], Reasons(stored)
        for bundle in stored.bundles:
            for bid in bundle.bids:
                names.append(plain(f"{bid.bsp}: {bid.bid_id}"))
                numbers[bid.bsp, bid.bid_id] = len(names) - 1
                own = reasons.of(bundle, bid)
                terms = {
                    t: [a.price_cents, a.offered_mw, a.accepted_mw, _REASONS.index(own[t])]
                    for t, a in bid.awards.items()
                }
                who = [AREAS.index(bid.area), len(names) - 1]
                # Like MTUs in a row go as one, which keeps the page small.
                offers.setdefault(bid.product, []).extend(
                    [run.start, len(run), *same, *who]
                    for same, mtus in groupby(terms, terms.__getitem__)
                    for run in runs_of(list(mtus))
                )
        setters = PriceSetters(stored)
        for place, cents in sorted(stored.price_cents.items(), key=lambda own: own[0].mtu):
            claims, sentences = setters.of(place)
            prices["/".join(map(str, place))] = (
                cents,
                [numbers[bid.bsp, bid.bid_id] for claim in claims for bid in claim.bundle.bids],
                [said.setdefault(sentence, len(said)) for sentence in sentences],
            )
    if not offers:
        return Section("Merit order", "There are no bids.")
    data = {
        "offers": {product: sorted(rows) for product, rows in sorted(offers.items())},
        "names": names,
        "prices": prices,
        "sentences": [*said],
        "times": times,
        "areas": AREAS,
        "reasons": _REASONS,
        "layout": Chart("", "offered volume, MW", "bid price, EUR/MW/h", []).figure["layout"],
    }
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return Section(
        "Merit order",
        "It opens on the dearest MTU. A star marks a bid that set a price, and the strip under "
        "the bids shows each one's area. "
        "A paradoxically rejected bid asked less than its area's price, and got nothing. "
        "Where prices differ, choose an area to see its bids against its own price. "
        "Point at a bid for its reason.",
        widget=Widget("merit-order", script, data),
    )
