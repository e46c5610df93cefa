"""What is exported of a day, as it stands in the warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from bbcm_pipeline.core.errors import BbcmError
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


class Submitted(NamedTuple):
    bsp: str | None
    bid_id: str | None
    file: str
    document_id: str | None
    revision: int | None
    submitted_at_utc: datetime | None
    outcome: str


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


class Total(NamedTuple):
    party: str
    amount_eur: Decimal


@dataclass(frozen=True)
class BspResults:
    """Nothing here is another BSP's. What is written for a BSP is made from this alone."""

    bsp: str
    awards: list[Award]
    payments: list[Payment]
    set_aside: list[SetAside]
    submitted: list[Submitted]
    total_eur: Decimal = Decimal("0.00")

    @property
    def home_area(self) -> str:
        """Whose national coding scheme names the BSP, if it has no EIC."""
        return min((award.area for award in self.awards), default="EE")


@dataclass(frozen=True)
class DayResults:
    day: date
    published_at_utc: datetime
    auctions: Sequence[str]
    bsps: Sequence[BspResults]
    czc: Sequence[Czc]
    tso_costs: Sequence[TsoCost]
    tso_totals: Sequence[Total]


_END = "start_utc + to_minutes(mtu_minutes) AS end_utc"
_AWARDS = f"""
    SELECT * REPLACE (if(resource = 'primary', price_eur_mw_h, 0) AS price_eur_mw_h), {_END}
    FROM bid_results
    JOIN (SELECT delivery_day, bsp, bid_id, mtu, unit FROM valid_bids)
        USING (delivery_day, bsp, bid_id, mtu)
    JOIN clearing_prices USING (delivery_day, auction, area, product, start_utc, mtu)
    JOIN auction_settings USING (delivery_day, auction)
"""
_CZC = f"SELECT *, {_END} FROM czc_allocations JOIN auction_settings USING (delivery_day, auction)"


def read_results(con: Connection, day: date) -> DayResults:
    def rows(record: type[Row], query: str) -> list[Row]:
        columns = ", ".join(record._fields)
        found = con.sql(
            f"SELECT {columns} FROM ({query}) WHERE delivery_day = '{day}' ORDER BY ALL"
        )
        return list(map(record._make, found.fetchall()))

    [(published_at, auctions)] = con.sql(f"""
        SELECT max(published_at_utc), list(auction ORDER BY auction)
        FROM publications WHERE delivery_day = '{day}'
    """).fetchall()
    if published_at is None:
        raise BbcmError(f"There is no result for {day}. Run `bbcm run {day}` first.")
    bsps: dict[str, BspResults] = {}

    def of(bsp: str) -> BspResults:
        return bsps.get(bsp) or bsps.setdefault(bsp, BspResults(bsp, [], [], [], []))

    for award in rows(Award, _AWARDS):
        of(award.bsp).awards.append(award)
    for payment in rows(Payment, "FROM bsp_settlement"):
        of(payment.bsp).payments.append(payment)
    # A row that names no BSP has nobody to be sent to.
    for fault in rows(SetAside, "FROM invalid_bids WHERE bsp IS NOT NULL"):
        of(str(fault.bsp)).set_aside.append(fault)
    for submitted in rows(Submitted, "FROM bid_submissions WHERE bsp IS NOT NULL"):
        of(str(submitted.bsp)).submitted.append(submitted)
    for bsp, total in rows(Total, "SELECT *, bsp AS party FROM bsp_statements"):
        bsps[bsp] = replace(bsps[bsp], total_eur=total)
    return DayResults(
        day,
        published_at,
        auctions,
        [bsps[name] for name in sorted(bsps)],
        rows(Czc, _CZC),
        rows(TsoCost, "FROM tso_settlement"),
        rows(Total, "SELECT *, area AS party, net_cost_eur AS amount_eur FROM tso_statements"),
    )
