"""A result as the rows of its tables."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from bbcm_pipeline.eac.clearing.reasons import Reasons
from bbcm_pipeline.eac.clearing.rounding import round_volumes
from bbcm_pipeline.eac.market.orders import Book, BuyOrder, Market, Ratios, SellOrder


@dataclass(frozen=True)
class OrderResult:
    side: str
    order_id: str
    product: str
    start_utc: datetime
    end_utc: datetime
    quantity_mw: int
    limit_gbp_mw_h: Decimal
    acceptance_ratio: float
    accepted_mw: int
    reason: str
    participant: str | None = None
    unit: str | None = None
    basket_id: str | None = None
    family: str | None = None
    order_type: str | None = None
    may_be_paradoxical: bool | None = None
    product_id: str | None = None

    @property
    def market(self) -> Market:
        return Market(self.product, self.start_utc, self.end_utc)


@dataclass(frozen=True)
class Price:
    product: str
    start_utc: datetime
    end_utc: datetime
    price_gbp_mw_h: Decimal | None
    cleared_mw: int


def order_results(
    book: Book, ratios: Ratios, prices: Mapping[Market, Decimal]
) -> Iterator[OrderResult]:
    awards, reasons = round_volumes(book, ratios), dict(Reasons(book, ratios, prices).all())

    def row(order: SellOrder | BuyOrder, market: Market, mw: int, **terms: Any) -> OrderResult:
        own_ids = order.order_ids if isinstance(order, SellOrder) else {}
        return OrderResult(
            "sell" if isinstance(order, SellOrder) else "buy",
            own_ids.get(market, order.order_id),
            *market,
            mw,
            order.price_gbp_mw_h,
            ratios[order],
            awards[order, market],
            reasons[order],
            **terms,
        )

    for family in book.families:
        for basket in family.baskets:
            terms = {
                "participant": basket.participant,
                "unit": family.unit,
                "basket_id": basket.basket_id,
                "family": family.baskets[0].basket_id,
            }
            for sell in basket.orders:
                own = {"order_type": sell.order_type, "product_id": sell.product_id}
                for market, mw in sell.quantities_mw.items():
                    yield row(sell, market, mw, **own, **terms)
    for buy in book.buys:
        flag = buy.may_be_paradoxical
        yield row(buy, buy.market, buy.quantity_mw, family=buy.family, may_be_paradoxical=flag)


def price_rows(results: list[OrderResult], prices: Mapping[Market, Decimal]) -> list[Price]:
    cleared = Counter[Market]()
    for row in results:
        cleared[row.market] += row.accepted_mw if row.side == "sell" else 0
    return [Price(*market, prices.get(market), mw) for market, mw in sorted(cleared.items())]


def procurement_cost_gbp(prices: list[Price]) -> Decimal:
    amounts = (
        row.cleared_mw
        * row.price_gbp_mw_h
        * Decimal(Market(row.product, row.start_utc, row.end_utc).hours)
        for row in prices
        if row.price_gbp_mw_h
    )
    return sum(amounts, Decimal())


def rounding_losses(results: list[OrderResult], prices: Mapping[Market, Decimal]) -> list[str]:
    """The prices cover the unrounded volumes, so rounding those can leave a small loss."""
    surplus: dict[str | None, Decimal] = {}
    for row in results:
        if row.side == "sell" and row.accepted_mw:
            hourly = row.accepted_mw * (prices[row.market] - row.limit_gbp_mw_h)
            surplus[row.family] = surplus.get(row.family, 0) + hourly * Decimal(row.market.hours)
    return [
        f"Rounded volumes leave basket '{family}', with any looped to it, {-gbp:.2f} GBP short."
        for family, gbp in surplus.items()
        if gbp < 0
    ]
