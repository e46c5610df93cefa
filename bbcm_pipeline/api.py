"""Clear an auction from typed records, without Dagster or files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.from_records import Row, bid_rows, row_of, stage_records
from bbcm_pipeline.baltic.inputs.source import Source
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
from bbcm_pipeline.baltic.pipeline.day_runs import run_in_memory
from bbcm_pipeline.baltic.tables import results
from bbcm_pipeline.baltic.tables.inputs import INVALID_BIDS
from bbcm_pipeline.baltic.tables.records import read, summary_of
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.quality.rules import summarise
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import conventions_of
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
    rows: dict[FileKind, list[Row]] = {
        kinds.BIDS: bid_rows(bids),
        kinds.DEMAND: [row_of(record) for record in demand],
        kinds.NTC: [row_of(record) for record in ntc],
        kinds.FORECAST: [
            row_of(record) | ({"alpha": 0} if record.net_position_mw is None else {})
            for record in forecast
        ],
        kinds.MARKUPS: [row_of(record) for record in markups],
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


@dataclass(frozen=True)
class _Records(Source):
    """A source of records, in place of files."""

    day: DeliveryDay
    given_settings: Settings
    rows: Mapping[FileKind, list[Row]]

    def settings(self, kind: FileKind | None = None) -> Settings:
        return self.given_settings

    def has(self, kind: FileKind) -> bool:
        # An empty list of bids says that nobody has bid.
        return kind is kinds.BIDS or bool(self.rows.get(kind))

    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        conventions = conventions_of(self.given_settings.input)
        return stage_records(con, kind, self.rows.get(kind, ()), self.day, conventions)
