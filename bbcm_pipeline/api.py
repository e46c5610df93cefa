"""Clear an auction from typed records, without Dagster or files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import InputFile
from bbcm_pipeline.baltic.market.bids import Bid, InvalidBid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Demand, Markup, Ntc, ZoneForecast
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.results import (
    AuctionSummary,
    BidResult,
    ClearingPrice,
    CzcAllocation,
    DemandCoverage,
    EnergyForecast,
    ReserveFlow,
)
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.runs import run_in_memory
from bbcm_pipeline.baltic.tables import results
from bbcm_pipeline.baltic.tables.inputs import INVALID_BIDS
from bbcm_pipeline.baltic.tables.records import read, summary_of
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.quality.rules import summarise
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.publication import audit_findings


@dataclass(frozen=True)
class AuctionResult:
    """Each field holds the rows of the table of the same name."""

    auction_summary: AuctionSummary
    invalid_bids: tuple[InvalidBid, ...]
    bid_results: tuple[BidResult, ...]
    clearing_prices: tuple[ClearingPrice, ...]
    demand_coverage: tuple[DemandCoverage, ...]
    reserve_flows: tuple[ReserveFlow, ...]
    czc_allocations: tuple[CzcAllocation, ...]
    energy_forecast: tuple[EnergyForecast, ...]
    run_warnings: tuple[str, ...]


def clear_auction(
    auction: Auction | str,
    day: date,
    *,
    bids: Iterable[Bid],
    demand: Iterable[Demand],
    ntc: Iterable[Ntc] = (),
    forecast: Iterable[ZoneForecast] = (),
    markups: Iterable[Markup] = (),
    settings: Settings | None = None,
) -> AuctionResult:
    """Clear the "FCR" or the "FRR" auction of a day. FRR also needs `ntc` and `forecast`.

    The records meet the same rules as files do. An invalid bid is set aside and listed in the
    result. Any other bad input raises `InputError`, and a result that fails its audit `BbcmError`.
    """
    if auction not in tuple(Auction):
        raise InputError(f"'{auction}' is not an auction. Use FCR or FRR.")
    settings = settings or Settings()
    rows = {
        kinds.BIDS: [_values(bid) | _values(offer) for bid in bids for offer in bid.offers],
        kinds.DEMAND: [_values(record) for record in demand],
        kinds.NTC: [_values(record) for record in ntc],
        kinds.FORECAST: [
            _values(record) | ({"alpha": 0} if record.net_position_mw is None else {})
            for record in forecast
        ],
        kinds.MARKUPS: [_values(record) for record in markups],
    }
    source = _Records(DeliveryDay.of(day, settings.market.mtu_minutes), settings, rows)
    [drafts] = run_in_memory(day, source, [Auction(auction)], [results.AUDIT_FAULTS.name])
    if drafts.error:
        raise drafts.error
    tables = drafts.tables
    if not len(tables["demand"].rows):
        raise InputError(f"There is no demand for {auction}, so there is nothing to clear.")
    if faults := audit_findings(tables[results.AUDIT_FAULTS.name].rows):
        raise BbcmError(
            f"The result fails its audit. Report this with the input. {summarise(faults)}"
        )
    return AuctionResult(
        summary_of(tables),
        read(tables, INVALID_BIDS, InvalidBid),
        read(tables, results.BID_RESULTS, BidResult),
        read(tables, results.CLEARING_PRICES, ClearingPrice),
        read(tables, results.DEMAND_COVERAGE, DemandCoverage),
        read(tables, results.RESERVE_FLOWS, ReserveFlow),
        read(tables, results.CZC_ALLOCATIONS, CzcAllocation),
        read(tables, results.ENERGY_FORECAST, EnergyForecast),
        tuple(warning for done in drafts.report.done for warning in done.warnings),
    )


def _values(record: Any) -> dict[str, Any]:
    return {own.name: getattr(record, own.name) for own in fields(record)}


@dataclass(frozen=True)
class _Records:
    """Records as the cells that a file would have, numbered from 1."""

    day: DeliveryDay
    given_settings: Settings
    rows: Mapping[FileKind, list[dict[str, Any]]]
    fallbacks: Mapping[Auction, str] = field(default_factory=dict)

    def files(self, kind: FileKind | None) -> list[InputFile]:
        return []

    def settings(self, kind: FileKind | None = None) -> Settings:
        return self.given_settings

    def has(self, kind: FileKind) -> bool:
        return bool(self.rows.get(kind))

    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        rows = [
            row | {"start": f"{self.day.start_of(row['mtu']).isoformat()}Z"}
            for row in self.rows.get(kind, ())
        ]
        header = [own.name for own in kind.fields if not own.internal]
        columns = [
            ["" if row.get(name) is None else str(row[name]) for row in rows] for name in header
        ]
        conventions = conventions_of(self.given_settings.input)
        table = TextTable(header, columns, range(1, len(rows) + 1), (), conventions, typed=True)
        return stage(con, kind, [(kind.prefix, table)], conventions)

    def identity(self, kind: FileKind) -> None:
        return None

    def warnings(self) -> list[str]:
        return []
