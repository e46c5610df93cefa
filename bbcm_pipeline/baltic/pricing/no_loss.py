"""No paradoxical acceptance (POF 3.2, the last two equations).

The transfer within a link is free in sign, so it is the same as adding up the pair's surpluses.
"""

from collections import defaultdict
from collections.abc import Sequence

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.lots import Lot
from bbcm_pipeline.baltic.market.results import BidResult
from bbcm_pipeline.core.solver.compiled import Expression, Model


def add_no_loss(model: Model, lots: Sequence[Lot], results: Sequence[BidResult]) -> None:
    accepted = {(r.bsp, r.bid_id, r.mtu): r.accepted_mw for r in results if r.accepted_mw}
    model.no_loss = pyo.ConstraintList()
    model.resting_transfer = pyo.VarList(bounds=(0, None))
    for lot in lots:
        keys = ((*lot.bids[0].key, slot.mtus[0]) for slot in lot.slots)
        volume = {key[2]: accepted[key] for key in keys if key in accepted}
        transfers = _resting_transfers(model, lot, set(volume))
        for slot in lot.slots:
            first = slot.mtus[0]
            if first not in volume:
                continue
            prices = [model.price[bid.area, bid.product, t] for bid in lot.bids for t in slot.mtus]
            asked = float(slot.price_eur_mw_h)
            if first in transfers:
                surplus = volume[first] * (sum(prices) - asked)
                model.no_loss.add(surplus + transfers[first] >= 0)
            elif len(prices) > 1:
                model.no_loss.add(sum(prices) >= asked)
            else:
                prices[0].setlb(max(prices[0].lb, asked))


def _resting_transfers(model: Model, lot: Lot, accepted: set[int]) -> dict[int, Expression]:
    """MTUs t and s may pay for t + 1, since a pause there would have cost the bid MTU s."""
    net: dict[int, Expression] = defaultdict(int)
    for t in sorted(accepted) if lot.resting_mtus else ():
        for s in sorted(accepted):
            if t + 1 in accepted and t + 2 <= s <= t + (lot.resting_mtus or 0):
                transfer = model.resting_transfer.add()
                net[t + 1] += transfer
                net[t] -= transfer
                net[s] -= transfer
    return net
