"""The valid order book as rows, and from them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from bbcm_pipeline.eac.market.orders import Basket, Book, BuyOrder, Family, Market, SellOrder


@dataclass(frozen=True, slots=True)
class OrderRow:
    """One product of an order."""

    side: str
    order_id: str
    product: str
    start_utc: datetime
    end_utc: datetime
    participant: str | None
    unit: str
    basket_id: str
    # A looped family's first basket, or a buy family.
    family: str | None
    order_type: str
    may_be_paradoxical: bool
    quantity_mw: int
    limit_gbp_mw_h: Decimal
    product_id: str | None = None

    @property
    def order(self) -> tuple[str | None, str | None]:
        """What the rows of one order share within their basket."""
        return self.product_id, None if self.product_id else self.order_id

    @property
    def market(self) -> Market:
        return Market(self.product, self.start_utc, self.end_utc)


def book_of(rows: Iterable[OrderRow]) -> Book:
    """The rows of a family stand together, and so do those of a basket and of an order."""
    rows = list(rows)
    families = tuple(
        Family(own[0].unit, tuple(map(_basket, _by("basket_id", own))))
        for own in _by("family", (row for row in rows if row.side == "sell"))
    )
    return Book(families, tuple(_buy(row) for row in rows if row.side == "buy"))


def _by(field: str, rows: Iterable[OrderRow]) -> Iterator[list[OrderRow]]:
    return (list(own) for _, own in groupby(rows, attrgetter(field)))


def _basket(rows: list[OrderRow]) -> Basket:
    orders = tuple(
        SellOrder(
            own[0].order_type,
            own[0].limit_gbp_mw_h,
            dict(sorted((row.market, row.quantity_mw) for row in own)),
            {row.market: row.order_id for row in own},
        )
        for own in _by("order", rows)
    )
    return Basket(rows[0].start_utc, rows[0].end_utc, orders)


def _buy(row: OrderRow) -> BuyOrder:
    terms = row.quantity_mw, row.limit_gbp_mw_h, row.family, row.may_be_paradoxical
    return BuyOrder(row.order_id, row.market, *terms)
