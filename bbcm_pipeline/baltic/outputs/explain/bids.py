"""A bid's result, with the figures and the rule."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.explain.corners import tell_corners
from bbcm_pipeline.baltic.outputs.explain.forcing import tell_forced
from bbcm_pipeline.baltic.outputs.explain.times import mtu_at, spans
from bbcm_pipeline.baltic.results.reasons import Reason, Reasons
from bbcm_pipeline.baltic.results.records import Bundle, StoredBid, eur
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.core.errors import InputError, nearest, some_of
from bbcm_pipeline.core.readers.spellings import as_spelt
from bbcm_pipeline.core.sql import Connection

TABLES = ("invalid_bids", "bid_submissions", "invalid_transfers")
_NAMED = 3
_FIXED_WORDS = {
    Reason.BACKUP_NOT_NEEDED: "Backup resources are taken only where nothing else covers the "
    "demand (POF 8), and none of this one was needed.",
    Reason.INDIVISIBLE: "It is all or nothing, and taking all of it did not lower the total cost. "
    "Such a bid may be rejected although it is in the money (POF 3.3).",
    Reason.MINIMUM_QUANTITY: "Taking at least its minimum did not lower the total cost. "
    "Such a bid may be rejected although it is in the money (POF 3.3).",
}


def explain_bid(
    con: Connection, day: date, bsp: str, bid_id: str, at: str | None = None
) -> Iterator[str]:
    """Paragraphs. `con` holds this day alone."""
    bsps = con.execute("SELECT bsp FROM valid_bids UNION SELECT bsp FROM bid_submissions")
    bsp = as_spelt(bsp, (name for (name,) in bsps.fetchall() if name))

    def rows(query: str) -> list[tuple[str, ...]]:
        return con.execute(
            f"{query} WHERE (bsp, bid_id) = (?, ?) ORDER BY ALL", [bsp, bid_id]
        ).fetchall()

    valid = rows("SELECT DISTINCT auction FROM valid_bids")
    faults = rows("SELECT file, row_number, rule, message FROM invalid_bids")
    for file, row, rule, message in faults:
        what = "A revision of it was" if valid else f"Bid '{bid_id}' of '{bsp}' was"
        yield f"{what} set aside by the rule `{rule}`. {file}, row {row}: {message}"
    for (auction,) in valid:
        stored = StoredAuction(con, day, Auction(auction))
        if not stored.rows("auction_summary", "1"):
            yield f"The bid is valid, but {auction} had no demand, so nothing was cleared."
            continue
        [story] = [
            _Story(stored, bundle, bid)
            for bundle in stored.bundles
            for bid in bundle.bids
            if (bid.bsp, bid.bid_id) == (bsp, bid_id)
        ]
        yield from story.tell(mtu_at(stored.day, at) if at else None)
    refused = rows("SELECT file, row_number, rule, message FROM invalid_transfers")
    for file, row, rule, message in refused:
        yield f"A transfer was refused by the rule `{rule}`. {file}, row {row}: {message}"
    if not (valid or faults):
        submitted = rows("SELECT outcome, file FROM bid_submissions")
        if not (submitted or refused):
            raise _unknown(con, day, bsp, bid_id)
        for outcome, file in submitted:
            fate = "offers 0 MW in every MTU" if outcome == "valid" else f"was {outcome}"
            yield f"Bid '{bid_id}' of '{bsp}' in {file} {fate}."


def _unknown(con: Connection, day: date, bsp: str, bid_id: str) -> InputError:
    known = con.execute("""
        FROM (SELECT bsp, bid_id FROM valid_bids UNION SELECT bsp, bid_id FROM invalid_bids)
        WHERE bsp IS NOT NULL AND bid_id IS NOT NULL ORDER BY ALL
    """).fetchall()
    own = [name for owner, name in known if owner == bsp]
    missing = f"bid '{bid_id}' of '{bsp}'" if own else f"bid of '{bsp}'"
    hint = f" The nearest is '{nearest(bid_id if own else bsp, own or dict(known))}'."
    return InputError(f"{day} has no {missing}.{hint if known else ''}")


def _range(values: Iterable[float], show: Callable[[float], str] = str) -> str:
    first, *_, last = sorted([*values] * 2)
    return show(first) if first == last else f"{show(first)} to {show(last)}"


@dataclass
class _Story:
    stored: StoredAuction
    bundle: Bundle
    bid: StoredBid

    @cached_property
    def reasons(self) -> Reasons:
        return Reasons(self.stored)

    @cached_property
    def margins(self) -> dict[int, int]:
        return self.reasons.margins(self.bundle)

    def surplus_cents(self, t: int) -> int:
        return self.stored.price_cents[self.bid.place(t)] - self.bid.awards[t].price_cents

    def tell(self, only: int | None) -> Iterator[str]:
        bid, day = self.bid, self.stored.day
        yield self._heading()
        if only and only not in bid.awards:
            yield f"It offers nothing at {spans(day, [only])}."
        groups, in_the_money = defaultdict(list), []
        for t, reason in self.reasons.of(self.bundle, bid).items():
            if only in (None, t):
                groups[reason, self._words(reason, t)].append(t)
                could_earn = max(self.surplus_cents(t), self.margins[t]) >= 0
                if could_earn and not bid.awards[t].accepted_mw and bid.resource != "backup":
                    in_the_money.append(t)
        for (reason, words), mtus in groups.items():
            awards = [bid.awards[t] for t in mtus]
            price = _range((self.stored.price_cents[bid.place(t)] for t in mtus), eur)
            yield (
                f"{spans(day, mtus)}: {reason}\n"
                f"It got {_range(a.accepted_mw for a in awards)} of "
                f"{_range(a.offered_mw for a in awards)} MW. It asked "
                f"{_range((a.price_cents for a in awards), eur)}, and the price was {price} "
                f"EUR/MW/h. {words.format(rivals=self._rivals(reason, mtus))}".rstrip()
            )
        yield from tell_corners(self.stored, bid, [t for t in bid.awards if only in (None, t)])
        if in_the_money:
            yield from tell_forced(self.stored, self.bundle, in_the_money)

    def _heading(self) -> str:
        bid, bundle = self.bid, self.bundle
        least = _range(award.minimum_mw for award in bid.awards.values())
        terms = [
            "divisible" if bid.divisible else "indivisible",
            bid.divisible and least != "0" and f"at least {least} MW",
            bundle.is_block and "a block",
            *(f"linked with '{other.bid_id}'" for other in bundle.bids if other is not bid),
            *(f"in the exclusive group '{name}'" for _, name in sorted(bundle.groups)),
            bundle.max_duration_mtus and f"at most {bundle.max_duration_mtus} MTU(s) in a row",
            bundle.resting_mtus and f"rests for {bundle.resting_mtus} MTUs",
            bid.resource != "primary" and f"an unpaid {bid.resource} resource",
        ]
        prices, day = self.stored.price_cents, self.stored.day
        cents = sum(award.accepted_mw * prices[bid.place(t)] for t, award in bid.awards.items())
        earned = cents * day.mtu_hours / 100 if bid.resource == "primary" else 0
        return (
            f"Bid '{bid.bid_id}' of '{bid.bsp}' on {day.date}: {bid.product} in {bid.area}, "
            f"{', '.join(str(term) for term in terms if term)}. It earns {earned:,.2f} EUR. The "
            f"result is {self.stored.summary.status}. Times are CET/CEST."
        )

    def _rivals(self, reason: Reason, mtus: list[int]) -> str:
        rivals: Iterable[object] = (r for t in mtus for r in self.reasons.tied_with(self.bid, t))
        if reason is Reason.EXCLUSIVE_GROUP:
            rivals = (r for t in mtus for r in self.reasons.rivals_in_group(self.bundle, t))
        return some_of([*dict.fromkeys(map(str, rivals))], _NAMED, quote="")

    def _words(self, reason: Reason, t: int) -> str:
        bundle = self.bundle
        match reason:
            case Reason.ACCEPTED | Reason.MARGINAL:
                return self._words_when_accepted(reason, t)
            case Reason.PRICE_TOO_HIGH:
                return "It asked more than the price."
            case Reason.TIE:
                return (
                    "The volume at its price went to {rivals}. Where equal bids cannot share pro "
                    "rata, the earlier one wins (POF 10)."
                )
            case Reason.EXCLUSIVE_GROUP:
                return "One member of a group may be accepted at a time (POF 3.2): here {rivals}."
            case Reason.MAX_DURATION:
                return (
                    f"With this MTU it would run for more than its {bundle.max_duration_mtus} "
                    "MTU(s) in a row (POF 3.2)."
                )
            case Reason.RESTING:
                return (
                    f"With this MTU it would pause for less than its {bundle.resting_mtus} MTUs "
                    "of rest (POF 3.2)."
                )
            case Reason.BLOCK | Reason.LINK:
                whole = "all its MTUs" if reason is Reason.BLOCK else "both directions"
                if self.margins[t] < 0:
                    return (
                        f"It is taken in {whole} or none (POF 3.2), and over them it is too dear."
                    )
                return (
                    f"It is taken in {whole} or none (POF 3.2). Over them it is in the money, but "
                    "taking it did not lower the total cost (POF 3.3)."
                )
            case Reason.NOT_NEEDED if not self.reasons.is_wanted(self.bid.product, t):
                return f"There was no demand for {self.bid.product}."
            case Reason.NOT_NEEDED:
                return (
                    "The demand that it could reach was covered by volume that it could not "
                    "replace for less, so it would have stood idle."
                )
        return _FIXED_WORDS[reason]

    def _words_when_accepted(self, reason: Reason, t: int) -> str:
        award, words = self.bid.awards[t], []
        if reason is Reason.MARGINAL:
            if award.accepted_mw == self.bundle.minimum_mw(t):
                words.append("It got its minimum, and more of it was not worth its cost.")
            elif self.bundle.is_simple and self.reasons.tied_with(self.bid, t):
                words.append("It shares the volume at its price with {rivals} (POF 10).")
            else:
                words.append("More of it was not worth its cost.")
        if self.surplus_cents(t) < 0:
            words.append("Its other MTUs, or its linked bid, make up for the loss here (POF 3.2).")
        return " ".join(words)
