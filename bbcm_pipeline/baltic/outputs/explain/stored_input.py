"""What a stored result was cleared from, as the clearing takes it. Raw files may have changed."""

from dataclasses import fields
from datetime import UTC
from decimal import Decimal
from typing import Any

from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Markup, Ntc, Requirement, ZoneForecast
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.baltic.results.records import StoredBid
from bbcm_pipeline.baltic.results.stored import StoredAuction


def stored_input(stored: StoredAuction) -> AuctionInput:
    def records(record: type[Any], table: str) -> tuple[Any, ...]:
        names = [field.name for field in fields(record)]
        columns = ", ".join(f"{name}::DOUBLE" if "_eur" in name else name for name in names)
        return tuple(record(*row) for row in stored.rows(table, columns))

    return AuctionInput(
        stored.auction,
        stored.day,
        stored.settings,
        tuple(map(_bid, stored.bids)),
        tuple(Requirement(n, Product(p), t, *need) for (n, p, t), need in stored.demand.items()),
        records(Ntc, "ntc"),
        records(ZoneForecast, "supply_curves"),
        records(Markup, "markups"),
    )


def _bid(bid: StoredBid) -> Bid:
    return Bid(
        bid.bsp,
        bid.bid_id,
        bid.area,
        Product(bid.product),
        tuple(
            Offer(t, award.offered_mw, Decimal(award.price_cents).scaleb(-2), award.minimum_mw)
            for t, award in bid.awards.items()
        ),
        divisible=bid.divisible,
        block=bid.block,
        link_id=bid.link_id,
        exclusive_group=bid.exclusive_group,
        resting_mtus=bid.resting_mtus,
        max_duration_mtus=bid.max_duration_mtus,
        resource=Resource(bid.resource),
        submitted_at=bid.submitted_at_utc and bid.submitted_at_utc.replace(tzinfo=UTC),
    )
