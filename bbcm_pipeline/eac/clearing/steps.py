"""From the valid order book to awards and prices."""

from decimal import Decimal
from types import SimpleNamespace

from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import records_of
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.clearing import results
from bbcm_pipeline.eac.clearing.selection import select
from bbcm_pipeline.eac.market.order_rows import OrderRow, book_of
from bbcm_pipeline.eac.market.products import EacSettings
from bbcm_pipeline.eac.pricing import find_prices


def clear(task: Task) -> None:
    settings = task.named_settings(EacSettings)
    book = book_of(records_of(task.rows(tables.VALID_ORDERS), OrderRow))
    selection = select(book, settings, task.progress)
    task.progress("volumes: prices")
    prices = find_prices(book, selection.ratios, settings.eac)
    orders = list(results.order_results(book, selection.ratios, prices))
    price_rows = results.price_rows(orders, prices)
    summary = SimpleNamespace(
        **vars(selection)
        | {
            name: round(Decimal(getattr(selection, name)), 4)
            for name in ("welfare_gbp", "bound_gbp")
        },
        procurement_cost_gbp=results.procurement_cost_gbp(price_rows),
        settings=settings.model_dump_json(),
    )
    task.write(tables.SUMMARY, [summary])
    task.write(tables.ORDER_RESULTS, orders)
    task.write(tables.PRICES, price_rows)
    task.warn(*results.rounding_losses(orders, prices))
    if selection.time_limit_reached:
        task.made.is_reusable = False
        task.warn("solver.time_limit_s cut the search short. This is the best result found.")
