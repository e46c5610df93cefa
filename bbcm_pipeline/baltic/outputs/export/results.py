"""What is exported of a day, as it stands in the warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple, TypeVar

from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.outputs.export.shared_files import stand_ins
from bbcm_pipeline.baltic.settlement.amounts import Party, amounts, changed_amounts
from bbcm_pipeline.baltic.settlement.correction_causes import given_reason
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, published_at
from bbcm_pipeline.baltic.tables.inputs import BID_SUBMISSIONS, VALID_BIDS
from bbcm_pipeline.core.money import in_cents
from bbcm_pipeline.core.sql import Connection

Row = TypeVar("Row", bound=NamedTuple)


class Award(NamedTuple):
    bsp: str
    bid_id: str
    unit: str | None
    area: str
    product: str
    resource: str
    start_utc: datetime
    end_utc: datetime
    mtu: int
    offered_mw: int
    bid_price_eur_mw_h: Decimal
    accepted_mw: int
    # 0 for a TSO's resource, which is not paid.
    price_eur_mw_h: Decimal

    @property
    def bid(self) -> tuple[str, str]:
        """An id may stand for a bid in each auction."""
        return self.bid_id, Product(self.product).auction


class Payment(NamedTuple):
    bsp: str
    area: str
    product: str
    start_utc: datetime
    mtu: int
    volume_mw: int
    price_eur_mw_h: Decimal
    amount_eur: Decimal


class SetAside(NamedTuple):
    bsp: str | None
    bid_id: str | None
    file: str
    row_number: int
    rule: str
    message: str
    auction: str


class Submitted(NamedTuple):
    bsp: str | None
    bid_id: str | None
    file: str
    document_id: str | None
    revision: int | None
    submitted_at_utc: datetime | None
    outcome: str
    auction: str


class Czc(NamedTuple):
    from_area: str
    to_area: str
    start_utc: datetime
    end_utc: datetime
    mtu: int
    ntc_mw: float | None
    allocated_mw: int
    day_ahead_mw: float | None


class TsoCost(NamedTuple):
    area: str
    product: str
    procurement_cost_eur: Decimal
    congestion_paid_eur: Decimal
    congestion_received_eur: Decimal
    net_cost_eur: Decimal


class Correction(NamedTuple):
    auction: str
    version: int
    published_at_utc: datetime
    amount_before_eur: Decimal
    amount_after_eur: Decimal
    correction_eur: Decimal
    reason: str


@dataclass(frozen=True)
class Corrected:
    """A party's corrections, on a day that has had any."""

    each: Sequence[Correction]
    # The statement's total by the first version of each auction.
    first_total_eur: Decimal


@dataclass(frozen=True)
class BspResults:
    """Nothing here is another BSP's. What is written for a BSP is made from this alone."""

    bsp: str
    awards: list[Award]
    payments: list[Payment]
    set_aside: list[SetAside]
    submitted: list[Submitted]
    total_eur: Decimal = Decimal("0.00")
    corrected: Corrected | None = None

    @property
    def home_area(self) -> str:
        """Whose national coding scheme names the BSP, if it has no EIC."""
        return min((award.area for award in self.awards), default="EE")


@dataclass(frozen=True)
class DayResults:
    day: date
    published_at_utc: datetime
    # When the last of its auctions had its first version.
    first_published_at_utc: datetime
    # From 1, and one more for each later version of either auction.
    revision: int
    auctions: Sequence[str]
    bsps: Sequence[BspResults]
    czc: Sequence[Czc]
    tso_costs: Sequence[TsoCost]
    tso_totals: Mapping[str, Decimal]
    tsos_corrected: Mapping[str, Corrected]


TABLES = (
    *("bid_results", "valid_bids", "clearing_prices", "auction_settings", "czc_allocations"),
    *("invalid_bids", "bid_submissions", "bsp_settlement", "tso_settlement"),
    *("bsp_statements", "tso_statements"),
)
_END = "start_utc + to_minutes(mtu_minutes) AS end_utc"
_AWARDS = f"""
    SELECT * REPLACE (if(resource = 'primary', price_eur_mw_h, 0) AS price_eur_mw_h), {_END}
    FROM bid_results
    JOIN (SELECT delivery_day, auction, bsp, bid_id, mtu, unit FROM valid_bids)
        USING (delivery_day, auction, bsp, bid_id, mtu)
    JOIN clearing_prices USING (delivery_day, auction, area, product, start_utc, mtu)
    JOIN auction_settings USING (delivery_day, auction)
"""
_CZC = f"SELECT *, {_END} FROM czc_allocations JOIN auction_settings USING (delivery_day, auction)"


def read_results(con: Connection, versions: DayVersions) -> DayResults:
    """`con` holds this day alone."""

    def rows(record: type[Row], query: str) -> list[Row]:
        columns = ", ".join(record._fields)
        found = con.sql(f"SELECT {columns} FROM ({query}) ORDER BY ALL")
        return list(map(record._make, found.fetchall()))

    bsps: dict[str, BspResults] = {}

    def of(bsp: str) -> BspResults:
        return bsps.get(bsp) or bsps.setdefault(bsp, BspResults(bsp, [], [], [], []))

    for award in rows(Award, _AWARDS):
        of(award.bsp).awards.append(award)
    for payment in rows(Payment, "FROM bsp_settlement"):
        of(payment.bsp).payments.append(payment)
    # A row that names no BSP has nobody to be sent to.
    submissions = rows(Submitted, "FROM bid_submissions WHERE bsp IS NOT NULL")
    hidden = stand_ins((row.file, str(row.bsp)) for row in submissions)
    for fault in rows(SetAside, "FROM invalid_bids WHERE bsp IS NOT NULL"):
        for file, name in hidden[str(fault.bsp)].items():
            fault = fault._replace(message=fault.message.replace(file, name))
        file = hidden[str(fault.bsp)].get(fault.file, fault.file)
        of(str(fault.bsp)).set_aside.append(fault._replace(file=file))
    for row in submissions:
        file = hidden[str(row.bsp)].get(row.file, row.file)
        of(str(row.bsp)).submitted.append(row._replace(file=file))
    for bsp, total in con.sql("SELECT bsp, amount_eur FROM bsp_statements").fetchall():
        bsps[bsp] = replace(bsps[bsp], total_eur=total)
    tso_totals = dict(
        con.sql("SELECT area, net_cost_eur FROM tso_statements ORDER BY 1").fetchall()
    )
    corrected = _corrected(versions)
    for party, own in corrected.items():
        # Whoever has dropped out of the result must be told so.
        if party.type == "bsp":
            bsps[party.name] = replace(of(party.name), corrected=own)
        else:
            tso_totals.setdefault(party.name, Decimal("0.00"))
    return DayResults(
        versions.day,
        max(map(published_at, versions.last.values())),
        max(published_at(own[0]) for own in versions.of.values()),
        1 + sum(len(own) - 1 for own in versions.of.values()),
        list(versions.of),
        [bsps[name] for name in sorted(bsps)],
        rows(Czc, _CZC),
        rows(TsoCost, "FROM tso_settlement"),
        tso_totals,
        {party.name: own for party, own in corrected.items() if party.type == "tso"},
    )


def _corrected(versions: DayVersions) -> dict[Party, Corrected]:
    """Of every party that any of the versions has."""
    if versions.latest == 1:
        return {}
    every = [result for own in versions.of.values() for result in own]
    named = (
        result.rows(table)["bsp"] for result in every for table in (VALID_BIDS, BID_SUBMISSIONS)
    )
    bidders = {name for own in named for name in own.unique().to_pylist() if name}
    parties = {*amounts(*(result.rows for result in every)), *(Party("bsp", n) for n in bidders)}
    each: dict[Party, list[Correction]] = {party: [] for party in sorted(parties)}
    for auction, own in versions.of.items():
        for old, new in pairwise(own):
            about = auction, new.version, published_at(new)
            reason = given_reason(old, new) or "No reason was given."
            for party, (was, now) in changed_amounts([old.rows], new.rows).items():
                each[party].append(Correction(*about, was, now, now - was, reason))
    first = amounts(*(own[0].rows for own in versions.of.values()))
    return {p: Corrected(own, in_cents(first.get(p, Decimal()))) for p, own in each.items()}
