"""From the valid order book to awards and prices."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import records_of
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.clearing.reasons import Reasons
from bbcm_pipeline.eac.clearing.rounding import round_volumes
from bbcm_pipeline.eac.clearing.selection import select
from bbcm_pipeline.eac.market.order_rows import OrderRow, book_of
from bbcm_pipeline.eac.market.orders import Book, BuyOrder, Market, Ratios, SellOrder
from bbcm_pipeline.eac.market.products import EacSettings
from bbcm_pipeline.eac.pricing import find_prices

_Prices = Mapping[Market, Decimal]


def clear(task: Task) -> None:
    settings = task.named_settings(EacSettings)
    book = book_of(rows := records_of(task.rows(tables.VALID_ORDERS), OrderRow))
    selection = select(book, settings, task.progress)
    task.progress("volumes: prices")
    prices = find_prices(book, selection.ratios, settings.eac)
    awards = _write_orders(task, rows, book, selection.ratios, prices)
    sold = Counter[Market]()
    for row, mw in awards:
        sold[row.market] += mw if row.side == "sell" else 0
    markets = sorted(sold)
    priced, cleared = [*map(prices.get, markets)], [*map(sold.get, markets)]
    task.write(tables.PRICES, markets, price_gbp_mw_h=priced, cleared_mw=cleared)
    task.write(
        tables.SUMMARY,
        [selection],
        welfare_gbp=[round(Decimal(selection.welfare_gbp), 4)],
        bound_gbp=[round(Decimal(selection.bound_gbp), 4)],
        procurement_cost_gbp=[sum(sold[m] * gbp * Decimal(m.hours) for m, gbp in prices.items())],
        settings=[settings.model_dump_json()],
    )
    task.warn(*_rounding_losses(awards, prices))
    if selection.time_limit_reached:
        task.made.is_reusable = False
        task.warn("solver.time_limit_s cut the search short. This is the best result found.")


def _write_orders(
    task: Task, rows: Sequence[OrderRow], book: Book, ratios: Ratios, prices: _Prices
) -> list[tuple[OrderRow, int]]:
    """Returns each row with its award."""
    awards, reasons = round_volumes(book, ratios), dict(Reasons(book, ratios, prices).all())
    named: dict[object, SellOrder | BuyOrder] = {
        ("buy", o.order_id, o.market): o for o in book.buys
    }
    named |= {("sell", id, m): order for order in book.sells() for m, id in order.order_ids.items()}
    orders = [named[row.side, row.order_id, row.market] for row in rows]
    accepted = [awards[order, row.market] for order, row in zip(orders, rows, strict=True)]
    shares, said = [ratios[order] for order in orders], [reasons[order] for order in orders]
    task.write(
        tables.ORDER_RESULTS, rows, acceptance_ratio=shares, accepted_mw=accepted, reason=said
    )
    return list(zip(rows, accepted, strict=True))


def _rounding_losses(awards: Sequence[tuple[OrderRow, int]], prices: _Prices) -> list[str]:
    """The prices cover the unrounded volumes, so rounding those can leave a small loss."""
    surplus: dict[str | None, Decimal] = defaultdict(Decimal)
    for row, mw in awards:
        if row.side == "sell" and mw:
            margin = prices[row.market] - row.limit_gbp_mw_h
            surplus[row.family] += mw * margin * Decimal(row.market.hours)
    return [
        f"Rounded volumes leave basket '{family}', with any looped to it, {-gbp:.2f} GBP short."
        for family, gbp in surplus.items()
        if gbp < 0
    ]
