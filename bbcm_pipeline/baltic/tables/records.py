"""The market's records, from the tables that a step reads."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import UTC
from functools import lru_cache
from itertools import groupby
from typing import Any

from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import AuctionInput, Markup, Ntc, Requirement, ZoneForecast
from bbcm_pipeline.baltic.market.products import Auction, Product, Resource
from bbcm_pipeline.baltic.market.results import (
    Allocation,
    AuctionSummary,
    BidResult,
    Clearing,
    CzcAllocation,
    DemandCoverage,
    EnergyFlow,
    EnergyForecast,
    RoundedFlow,
    UnroundedFlow,
)
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables import inputs, results
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.warehouse.rows import Record, Rows, records_of, values
from bbcm_pipeline.core.warehouse.table import Table

# By their plain names. Records of a table that is not among them are left empty.
Tables = Mapping[str, Stored]
_TERMS = [field.name for field in fields(Bid) if field.name not in ("offers", "submitted_at")]


def read(tables: Tables, table: Table, record: type[Record], **columns: str) -> tuple[Record, ...]:
    stored = tables.get(table.name)
    return records_of(stored.rows, record, **columns) if stored else ()


def bids_of(rows: Rows) -> tuple[Bid, ...]:
    """From `valid_bids`, in which a bid's rows stand together."""
    offers = records_of(rows, Offer, quantity_mw="offered_mw", price_eur_mw_h="bid_price_eur_mw_h")
    bids, first = [], 0
    for _, own in groupby(values(rows, "bsp", "bid_id")):
        count = len(list(own))
        [row] = rows.slice(first, 1).select([*_TERMS, "submitted_at_utc"]).to_pylist()
        submitted = row.pop("submitted_at_utc")
        terms: dict[str, Any] = row | {
            "product": Product(row["product"]),
            "resource": Resource(row["resource"]),
            "submitted_at": submitted and submitted.replace(tzinfo=UTC),
        }
        bids.append(Bid(offers=offers[first : first + count], **terms))
        first += count
    return tuple(bids)


# Four steps in a row read the same bids, and neither the rows nor the records can change.
@lru_cache(1)
def _bids(stored: Stored) -> tuple[Bid, ...]:
    return bids_of(stored.rows)


def auction_input(
    tables: Tables, auction: Auction, day: DeliveryDay, settings: Settings
) -> AuctionInput:
    bids = tables.get(inputs.VALID_BIDS.name)
    return AuctionInput(
        auction,
        day,
        settings,
        _bids(bids) if bids else (),
        read(tables, inputs.DEMAND, Requirement, quantity_mw="demand_mw"),
        read(tables, results.APPLIED_NTC, Ntc) or read(tables, inputs.NTC, Ntc),
        read(tables, inputs.SUPPLY_CURVES, ZoneForecast),
        read(tables, inputs.MARKUPS, Markup),
    )


def input_of(task: AuctionTask) -> AuctionInput:
    return auction_input(task.inputs, task.auction, task.day, task.settings)


def summary_of(tables: Tables) -> AuctionSummary:
    [summary] = read(tables, results.AUCTION_SUMMARY, AuctionSummary)
    return summary


def clearing_of(tables: Tables, auction: AuctionInput) -> Clearing:
    """With the ties broken, if `tie_breaks` is among the tables."""
    volumes: dict[tuple[str, str, int], float] = {}
    for table, column in (
        (results.CLEARED_VOLUMES, "cleared_mw"),
        (results.TIE_BREAKS, "unrounded_mw"),
    ):
        if table.name in tables:
            rows = values(tables[table.name].rows, "bsp", "bid_id", "mtu", column)
            volumes |= {(bsp, bid_id, t): mw for bsp, bid_id, t, mw in rows}
    return Clearing(
        summary_of(tables),
        tuple(
            tuple(volumes[*lot.bids[0].key, slot.mtus[0]] for slot in lot.slots)
            for lot in auction.lots
        ),
        read(tables, results.UNROUNDED_FLOWS, UnroundedFlow),
        read(tables, results.ENERGY_FORECAST, EnergyForecast),
        read(tables, results.ENERGY_FLOWS, EnergyFlow),
    )


def allocation_of(tables: Tables) -> Allocation:
    return Allocation(
        read(tables, results.AWARDS, BidResult),
        read(tables, results.ROUNDED_FLOWS, RoundedFlow),
        read(tables, results.DEMAND_COVERAGE, DemandCoverage),
        read(tables, results.CZC_ALLOCATIONS, CzcAllocation),
    )
