"""An auction's input as a scenario changes it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar

from pydantic import BaseModel

from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Ntc, Requirement
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.baltic.studies.scenarios import NewBid, Scenario
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.money import in_cents

Change = TypeVar("Change", bound=BaseModel)


def _fits(key: str, wanted: object, found: object) -> bool:
    is_name = key == "bsp" and str(wanted).lower() == str(found).lower()
    return wanted in (None, found) or is_name


@dataclass
class Changer:
    scenario: Scenario
    _used: set[BaseModel] = field(default_factory=set)

    def change(self, auction: AuctionInput) -> AuctionInput:
        removed = {b.key for b in auction.bids if self._matching(self.scenario.remove_bids, b)}
        links = {(b.bsp, b.link_id) for b in auction.bids if b.link_id and b.key in removed}
        kept = [b for b in auction.bids if b.key not in removed and (b.bsp, b.link_id) not in links]
        added = [
            self._new(auction, number, new)
            for number, new in enumerate(self.scenario.add_bids, 1)
            if new.product in auction.auction.products
        ]
        cap = Decimal(str(auction.settings.market.price_cap_eur_mw_h))
        return replace(
            auction,
            bids=(*(self._repriced(bid, cap) for bid in kept), *(b for b in added if b.offers)),
            demand=tuple(map(self._demand, auction.demand)),
            ntc=tuple(map(self._ntc, auction.ntc)),
        )

    @property
    def unused(self) -> list[BaseModel]:
        own = self.scenario
        changes = *own.scale_ntc, *own.scale_demand, *own.remove_bids, *own.reprice_bids
        return [change for change in changes if change not in self._used]

    def _matching(self, changes: Iterable[Change], record: object) -> list[Change]:
        found = [
            change
            for change in changes
            if all(_fits(key, value, getattr(record, key, value)) for key, value in change)
        ]
        self._used.update(found)
        return found

    def _ntc(self, row: Ntc) -> Ntc:
        for change in self._matching(self.scenario.scale_ntc, row):
            row = replace(row, ntc_mw=round(row.ntc_mw * change.factor, 6))
        return replace(row, first_limit_pct=0, second_limit_pct=0) if self.scenario.no_czc else row

    def _demand(self, row: Requirement) -> Requirement:
        factor = math.prod(c.factor for c in self._matching(self.scenario.scale_demand, row))
        volumes = row.quantity_mw, row.min_local_mw, row.min_local_frr_mw
        scaled = (math.ceil(round(mw * factor, 6)) for mw in volumes)
        return Requirement(row.area, row.product, row.mtu, *scaled)

    def _repriced(self, bid: Bid, cap: Decimal) -> Bid:
        """The TSOs' resources stay at 0, as the rules ask."""
        is_priced = bid.resource is Resource.PRIMARY
        for change in self._matching(self.scenario.reprice_bids if is_priced else (), bid):
            factor, extra = Decimal(str(change.factor)), Decimal(str(change.add_eur_mw_h))
            offers = []
            for offer in bid.offers:
                price = min(max(offer.price_eur_mw_h * factor + extra, Decimal()), cap)
                offers.append(replace(offer, price_eur_mw_h=in_cents(price)))
            bid = replace(bid, offers=tuple(offers))
        return bid

    def _new(self, auction: AuctionInput, number: int, new: NewBid) -> Bid:
        if new.price_eur_mw_h > (cap := auction.settings.market.price_cap_eur_mw_h):
            raise InputError(
                f"Scenario '{self.scenario.name}' adds a bid above the cap of {cap:g}."
            )
        price, taken = Decimal(str(new.price_eur_mw_h)), {bid.bid_id for bid in auction.bids}
        bid_id = f"added {number}"
        while bid_id in taken:
            bid_id += "'"
        offers = tuple(
            Offer(t, new.quantity_mw, price, new.min_quantity_mw)
            for t in auction.day.mtus
            if new.start <= auction.day.clock(t)[:5] < new.end
        )
        terms = new.bsp, bid_id, new.area, new.product, offers
        return Bid(*terms, divisible=new.divisible, block=new.block)
