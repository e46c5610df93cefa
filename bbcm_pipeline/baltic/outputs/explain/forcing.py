"""Clear again with a rejected bid forced in, and say what that comes to."""

from collections.abc import Iterator
from dataclasses import replace

from bbcm_pipeline.baltic.clearing.fallback import clear_by_fallback
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.bids import BidKey
from bbcm_pipeline.baltic.market.results import AuctionSummary
from bbcm_pipeline.baltic.outputs.explain.times import spans
from bbcm_pipeline.baltic.outputs.stored_input import stored_input
from bbcm_pipeline.baltic.results.durations import broken_durations
from bbcm_pipeline.baltic.results.records import Bundle, Summary
from bbcm_pipeline.baltic.results.stored import StoredAuction

_STEPS = {
    "curtailed_mw": "unmet demand or local shortfall",
    "reverse_substitution_mw": "mFRR in place of aFRR",
    "backup_mw": "backup resources",
    "second_level_mw": "CZC beyond the first limit",
}


def tell_forced(stored: StoredAuction, bundle: Bundle, mtus: list[int]) -> Iterator[str]:
    possible: list[int] = []
    for t in bundle.mtus if bundle.is_block else mtus:
        if not any(broken_durations(bundle, [*possible, t])):
            possible.append(t)
    if barred := [t for t in mtus if t not in possible]:
        yield (
            "Its own durations forbid it to be accepted in all of these MTUs at once, so "
            f"{spans(stored.day, barred)} is left out below. `--at TIME` tries one MTU alone."
        )
    when = spans(stored.day, possible)
    yield f"It was in the money, so the day is cleared again with it forced in at {when}."
    key = BidKey(bundle.bids[0].bsp, bundle.bids[0].bid_id)
    auction = replace(stored_input(stored), forced=frozenset((key, t) for t in possible))
    if stored.is_fallback:
        clearing = clear_by_fallback(auction, "", lambda _: None)
    else:
        clearing = clear_volumes(auction)
    [volumes] = [
        [mw for slot, mw in zip(lot.slots, own, strict=True) if auction.is_forced(lot, slot)]
        for lot, own in zip(auction.lots, clearing.volumes_mw, strict=True)
        if any(bid.key == key for bid in lot.bids)
    ]
    least, most = (f"{round(mw, 1):g}" for mw in (min(volumes), max(volumes)))
    taken = least if least == most else f"{least} to {most}"
    yield (f"It then gets {taken} MW. {_verdict(stored.summary, clearing.summary)}")


def _verdict(published: Summary, forced: AuctionSummary) -> str:
    not_proven = "The published result was not proven optimal, and this one is better."
    if published.status == "fallback":
        not_proven = "The fallback does not seek the best result overall, and this one is better."
    extra = forced.objective_eur - published.objective_eur
    for total, what in _STEPS.items():
        more = getattr(forced, total) - getattr(published, total)
        if abs(more) > 0.01:
            change = (
                f"That gives {round(abs(more), 2):g} MW {'more' if more > 0 else 'less'} {what}"
            )
            rule = "The scarcity steps (POF 8) forbid that, whatever it would save."
            return f"{change}, summed over MTUs. {rule if more > 0 else not_proven}"
    if abs(extra) < 0.005:
        return "That costs the same, so the tie rules decided: least volume, then the earlier bid."
    if extra < 0:
        gap = published.objective_eur - published.bound_eur
        return f"That is {-extra:,.2f} EUR cheaper. {not_proven} Its gap was {gap:,.2f} EUR."
    least = forced.bound_eur - published.objective_eur
    if extra - least < 0.005:
        proof = ""
    elif least > 0:
        proof = f" At least {least:,.2f} EUR of that is proven."
    else:
        proof = " That is within the solver's gap, so a result with it may exist that is no dearer."
    return f"That would have cost {extra:,.2f} EUR more, in bids and day-ahead welfare.{proof}"
