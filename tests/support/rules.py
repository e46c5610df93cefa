"""The rules on a bid's volumes, in plain words. Shares no code with the product."""

from collections import defaultdict
from itertools import groupby


def partners(auction, bid):
    return [
        other
        for other in auction.bids
        if other is bid or (bid.link_id and (other.bsp, other.link_id) == (bid.bsp, bid.link_id))
    ]


def minimum(auction, bid, mtu):
    return max(
        offer.min_quantity_mw if member.divisible else offer.quantity_mw
        for member in partners(auction, bid)
        for offer in member.offers
        if offer.mtu == mtu
    )


def rests(auction, bid):
    return bool(bid.resting_mtus) and all(minimum(auction, bid, o.mtu) > 1 for o in bid.offers)


def selection_is_allowed(auction, on):
    """`on` holds the (bid key, MTU) that are accepted."""
    members = defaultdict(set)
    for bid in auction.bids:
        mtus = [offer.mtu for offer in bid.offers if (bid.key, offer.mtu) in on]
        if bid.block and len(mtus) not in (0, len(bid.offers)):
            return False
        pattern = [t in mtus for t in range(min(mtus), max(mtus) + 1)] if mtus else []
        for is_on, run in groupby(pattern):
            length = len(list(run))
            if is_on and length > (bid.max_duration_mtus or length):
                return False
            if not is_on and rests(auction, bid) and length < bid.resting_mtus:
                return False
        for t in mtus if bid.exclusive_group else ():
            members[bid.bsp, bid.exclusive_group, t].add(bid.link_id or bid.key)
    return all(len(names) == 1 for names in members.values())
