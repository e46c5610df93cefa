"""What shaped an award besides its price: local minimums, the fallback, rounding and transfers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bbcm_pipeline.baltic.audit.balances import Volumes, with_substitute
from bbcm_pipeline.baltic.audit.fallback import due_mw, share_mw
from bbcm_pipeline.baltic.audit.faults import SUM_NOISE_MW
from bbcm_pipeline.baltic.audit.notices import unmet_by_rounding
from bbcm_pipeline.baltic.outputs.explain.times import spans
from bbcm_pipeline.baltic.results.records import Place, StoredBid
from bbcm_pipeline.baltic.results.stored import StoredAuction


def tell_corners(stored: StoredAuction, bid: StoredBid, mtus: Sequence[int]) -> Iterator[str]:
    when, volumes = defaultdict(list), Volumes.unrounded(stored)
    for t in mtus:
        for words in about_place(volumes, bid.place(t)):
            when[words].append(t)
    yield from (f"{spans(stored.day, own)}: {words}" for words, own in when.items())
    yield from _transfers(stored, bid, mtus)


def about_place(volumes: Volumes, place: Place) -> Iterator[str]:
    """`volumes` are the unrounded ones."""
    stored, is_short = volumes.stored, False
    if stored.is_fallback:
        yield from _fallback(stored, place)
    for product in with_substitute(place.product):
        if (beside := place._replace(product=product)) not in stored.demand:
            continue
        is_short |= stored.coverage[beside].unmet_mw > 0
        for products, mw in volumes.local_minimums(beside):
            lack = mw - volumes.local_of(beside, products)
            if place.product in products and lack > -SUM_NOISE_MW:
                yield (
                    f"{place.area} must buy {mw} MW of {' and '.join(sorted(products))} from its "
                    "own bids, whatever imports would cost."
                    + (f" They fall {lack:g} MW short of that." if lack > SUM_NOISE_MW else "")
                )
    if is_short and (more := unmet_by_rounding(volumes, place)):
        yield (
            f"Rounding the shared volumes to whole MW leaves {more:g} MW unmet in {place.area}. "
            "The awards were settled before that, and no bid is taken to make up for it (POF 11)."
        )


def _fallback(stored: StoredAuction, place: Place) -> Iterator[str]:
    words = f"In fallback, {place.area} buys its share of {share_mw(stored, place)} MW."
    need, bought = stored.demand.get(place), stored.unrounded_held_mw.get(place, 0)
    due = min(need.demand_mw, max(bought, due_mw(stored, place))) if need else 0
    if due > share_mw(stored, place) and not stored.is_first_edition:
        words += " It also buys what the borders and its neighbours cannot give it."
    yield words


def _transfers(stored: StoredAuction, bid: StoredBid, mtus: Sequence[int]) -> Iterator[str]:
    for sender, receiver, mw, own in stored.con.execute(
        f"""
        SELECT from_bsp, to_bsp, quantity_mw, list(DISTINCT mtu) FROM {stored.own("transfers")}
        WHERE (original_bsp, bid_id) = (?, ?) AND mtu IN ?
        GROUP BY turn, from_bsp, to_bsp, quantity_mw ORDER BY turn, min(mtu), from_bsp, to_bsp
        """,
        [bid.bsp, bid.bid_id, list(mtus)],
    ).fetchall():
        yield (
            f"{spans(stored.day, sorted(own))}: '{sender}' handed {mw} MW of the obligation to "
            f"'{receiver}'. The payment stays with '{bid.bsp}'."
        )
