"""Why each bid got what it got, in one word for each MTU."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum

import pyarrow as pa

from bbcm_pipeline.baltic.results.durations import broken_durations
from bbcm_pipeline.baltic.results.records import Bundle, Place, StoredBid
from bbcm_pipeline.baltic.results.stored import StoredAuction
from bbcm_pipeline.baltic.tables.results import AWARDS, BID_RESULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.warehouse.rows import values


class Reason(StrEnum):
    ACCEPTED = "accepted"
    MARGINAL = "marginal"
    PRICE_TOO_HIGH = "price_too_high"
    TIE = "tie"
    INDIVISIBLE = "indivisible"
    MINIMUM_QUANTITY = "minimum_quantity"
    BLOCK = "block"
    LINK = "link"
    EXCLUSIVE_GROUP = "exclusive_group"
    RESTING = "resting"
    MAX_DURATION = "max_duration"
    BACKUP_NOT_NEEDED = "backup_not_needed"
    NOT_NEEDED = "not_needed"


class Reasons:
    def __init__(self, stored: StoredAuction) -> None:
        self._stored = stored
        self._in_group = {
            (group, t): bundle
            for bundle in stored.bundles
            for group in bundle.groups
            for t in bundle.accepted_mtus
        }
        self._at_price: dict[tuple[Place, int], list[StoredBid]] = defaultdict(list)
        for bid, place, award in stored.winners:
            if bid.resource != "backup":
                self._at_price[place, award.price_cents].append(bid)
        self._wanted = {place[1:] for place in (*stored.demand, *stored.held_mw)}
        self._short = {
            place[1:]
            for place, cover in stored.coverage.items()
            if cover.unmet_mw or cover.local_shortfall_mw
        }

    def all(self) -> Iterator[tuple[StoredBid, int, Reason]]:
        for bundle in self._stored.bundles:
            for bid in bundle.bids:
                yield from ((bid, t, reason) for t, reason in self.of(bundle, bid).items())

    def of(self, bundle: Bundle, bid: StoredBid) -> dict[int, Reason]:
        margins = self.margins(bundle)
        reasons = {}
        for t, award in bid.awards.items():
            if award.accepted_mw:
                is_whole = award.accepted_mw == award.offered_mw
                reasons[t] = Reason.ACCEPTED if is_whole else Reason.MARGINAL
            else:
                reasons[t] = self._rejection(bundle, bid, t, margins[t])
        return reasons

    def margins(self, bundle: Bundle) -> dict[int, int]:
        """By MTU, the cents that a MW would earn beyond its asking, with all that is tied to it."""
        prices = self._stored.price_cents
        margins = dict.fromkeys(bundle.mtus, 0)
        for bid in bundle.bids:
            for t, award in bid.awards.items():
                margins[t] += prices[bid.place(t)] - award.price_cents
        return dict.fromkeys(margins, sum(margins.values())) if bundle.is_block else margins

    def rivals_in_group(self, bundle: Bundle, mtu: int) -> list[Bundle]:
        mtus = bundle.mtus if bundle.is_block else [mtu]
        found = (self._in_group.get((group, t)) for group in sorted(bundle.groups) for t in mtus)
        return [rival for rival in dict.fromkeys(found) if rival and rival is not bundle]

    def tied_with(self, bid: StoredBid, mtu: int) -> list[StoredBid]:
        """The other bids beside it that are accepted at its price."""
        tied = self._at_price.get((bid.place(mtu), bid.awards[mtu].price_cents), ())
        return [other for other in tied if other is not bid]

    def is_wanted(self, product: str, mtu: int) -> bool:
        return (product, mtu) in self._wanted

    def _rejection(self, bundle: Bundle, bid: StoredBid, t: int, margin: int) -> Reason:
        award = bid.awards[t]
        if bid.resource == "backup":
            return Reason.BACKUP_NOT_NEEDED
        if not self.is_wanted(bid.product, t):
            return Reason.NOT_NEEDED
        is_dear = margin < 0 and award.price_cents > self._stored.price_cents[bid.place(t)]
        # In a shortage no price is too high, so a rule of the bid's own must have kept it out.
        if (not is_dear or (bid.product, t) in self._short) and (rule := self._bar(bundle, t)):
            return rule
        if is_dear:
            return Reason.PRICE_TOO_HIGH
        if bundle.is_block and len(bundle.mtus) > 1:
            return Reason.BLOCK
        if len(bundle.bids) > 1:
            return Reason.LINK
        taken = sum(other.awards[t].accepted_mw for other in self.tied_with(bid, t))
        if taken >= max(award.minimum_mw, 1):
            return Reason.TIE
        if not bid.divisible:
            return Reason.INDIVISIBLE
        return Reason.MINIMUM_QUANTITY if award.minimum_mw > 1 else Reason.NOT_NEEDED

    def _bar(self, bundle: Bundle, t: int) -> Reason | None:
        """The rule that accepting this MTU as well would break."""
        if self.rivals_in_group(bundle, t):
            return Reason.EXCLUSIVE_GROUP
        if bundle.resting_mtus or bundle.max_duration_mtus:
            for breach in broken_durations(bundle, sorted([*bundle.accepted_mtus, t])):
                return Reason(breach.rule)
        return None


def give_reasons(task: AuctionTask) -> None:
    if not len(awards := task.rows(AWARDS)):
        return
    task.con.register(BID_RESULTS.name, awards)
    found = Reasons(StoredAuction(task.con, task.date, task.auction)).all()
    reasons = {(bid.bsp, bid.bid_id, t): reason.value for bid, t, reason in found}
    column = pa.array(reasons[key] for key in values(awards, "bsp", "bid_id", "mtu"))
    task.add(BID_RESULTS, awards.append_column("reason", column))
