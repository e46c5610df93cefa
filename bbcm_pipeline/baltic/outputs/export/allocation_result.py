"""A BSP's awards as a `ReserveAllocationResult_MarketDocument`, version 6.4."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from xml.etree.ElementTree import Element

from bbcm_pipeline.baltic.outputs.export import market_document as md
from bbcm_pipeline.baltic.outputs.export.market_document import Sender, add
from bbcm_pipeline.baltic.outputs.export.results import Award, BspResults, Submitted

_PROCESS_TYPES = {("FCR",): "A52", ("aFRR",): "A51", ("mFRR",): "A47", ("aFRR", "mFRR"): "A56"}
_DIRECTIONS = {"up": "A01", "down": "A02", "": "A03"}


def allocation_result(sender: Sender, results: BspResults) -> bytes:
    root = sender.start(
        "ReserveAllocationResult_MarketDocument",
        "451-7:reserveallocationresultdocument:6:4",
        results.bsp,
    )
    add(root, "revisionNumber", sender.results.revision)
    add(root, "type", "A38")
    reserves = tuple(sorted({award.product.partition("_")[0] for award in results.awards}))
    if reserves in _PROCESS_TYPES:
        add(root, "process.processType", _PROCESS_TYPES[reserves])
    sender.add_parties(root, results.bsp, md.BSP_ROLE, results.home_area)
    sender.add_created(root)
    sender.add_day(root, "reserveBid_Period.timeInterval")
    valid = (row for row in results.submitted if row.outcome == "valid")
    origins, ids = {(row.bid_id, row.auction): row for row in valid}, set[str]()
    by_bid = attrgetter("bid")
    for (bid_id, auction), awards in groupby(sorted(results.awards, key=by_bid), by_bid):
        series = add(root, "TimeSeries")
        # FCR comes first, so its series keeps the mRID that it had before FRR's result.
        add(series, "mRID", sender.mrid(results.bsp, bid_id, *([auction] if bid_id in ids else [])))
        ids.add(bid_id)
        _add_bid(series, list(awards), origins.get((bid_id, auction)))
    return md.serialise(root)


def _add_bid(series: Element, awards: Sequence[Award], origin: Submitted | None) -> None:
    bid, original = awards[0], "bid_Original_MarketDocument"
    if origin and origin.document_id:
        add(series, f"{original}.mRID", md.fitted(origin.document_id))
    if origin and origin.revision and 0 < origin.revision < 1000:
        add(series, f"{original}.revisionNumber", origin.revision)
    add(series, f"{original}.bid_BidTimeSeries.mRID", md.fitted(bid.bid_id))
    add(series, "auction.mRID", "BALANCING_CAPACITY")
    add(series, "businessType", "B95")
    md.add_domain(series, "acquiring_Domain.mRID")
    md.add_domain(series, "connecting_Domain.mRID", bid.area)
    add(series, "marketAgreement.type", "A01")
    # The schema has no other place for the product, and one document holds them all.
    add(series, "marketAgreement.mRID", bid.product)
    add(series, "quantity_Measurement_Unit.name", "MAW")
    add(series, "currency_Unit.name", "EUR")
    add(series, "price_Measurement_Unit.name", "MAW")
    if bid.unit:
        md.add_code(series, "registeredResource.mRID", md.fitted(bid.unit), bid.area)
    add(series, "flowDirection.direction", _DIRECTIONS[bid.product.partition("_")[2]])
    for point, award in md.add_points(series, awards):
        add(point, "quantity", award.accepted_mw)
        add(point, "price.amount", award.price_eur_mw_h)
        add(point, "secondaryQuantity", award.offered_mw)
        add(point, "bid_Price.amount", award.bid_price_eur_mw_h)
    if all(award.accepted_mw == award.offered_mw for award in awards):
        md.add_reason(series, "A73", "FULLY_ACCEPTED")
    elif any(award.accepted_mw for award in awards):
        md.add_reason(series, "A72", "PARTIALLY_ACCEPTED")
    else:
        md.add_reason(series, "B09", "REJECTED")
