"""The stages of one EAC day."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date
from decimal import Decimal
from functools import cache
from types import SimpleNamespace

from bbcm_pipeline.core.data_directory import DataDirectory, shipped_models
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.settings_file import conventions_of, read_sections
from bbcm_pipeline.core.steps.book import BookRun
from bbcm_pipeline.core.steps.columns import staged
from bbcm_pipeline.core.steps.graph import Graph
from bbcm_pipeline.core.steps.stage import Stage
from bbcm_pipeline.eac import audit, tables
from bbcm_pipeline.eac.clearing import results
from bbcm_pipeline.eac.clearing.selection import select
from bbcm_pipeline.eac.inputs import kinds as files
from bbcm_pipeline.eac.inputs import rules
from bbcm_pipeline.eac.inputs.book import check_book
from bbcm_pipeline.eac.market.orders import Book, Selection
from bbcm_pipeline.eac.market.products import EacSection, EacSettings, clock_utc
from bbcm_pipeline.eac.outputs.published import keep_published
from bbcm_pipeline.eac.pricing import find_prices

_GROUP = "eac"


class EacRun(BookRun):
    settings: EacSettings
    book: Book
    selection: Selection

    def __init__(
        self, data: DataDirectory, day: date, progress: Callable[[str], None] = lambda _: None
    ) -> None:
        own = {"delivery_day": f"DATE '{day}'"}
        super().__init__(data, data.eac / str(day), f"eac_{day}", own, progress)
        self.day = day


def _read_orders(run: EacRun) -> None:
    run.survey([files.SELL, files.BUY], [files.UNITS, files.RESULTS])
    run.settings = read_sections(EacSettings, run.settings_files)
    # As published, whatever the Baltic files' zone.
    run.conventions = replace(conventions_of(run.settings.input), time_zone=UTC)
    for kind in (files.SELL, files.BUY, files.RESULTS):
        run.read(kind)
        for name in (field.name for field in kind.fields if field.name in files.NOT_MODELLED):
            [(count,)] = run.con.sql(f"SELECT count({name}) FROM {kind.table}").fetchall()
            if count:
                effect = files.NOT_MODELLED[name]
                run.warn(f"{name} is filled in {count:,} row(s), and is not modelled: {effect}.")
    outcomes = validate(
        run.con, "results", f"FROM {files.RESULTS.table}", [replace(READABLE, warns=True)]
    )
    run.record(files.RESULTS.table, outcomes)


def _read_units(run: EacRun) -> None:
    if run.files(files.UNITS):
        run.read(files.UNITS)
        run.require(files.UNITS.table, validate(run.con, "units", rules.UNIT_FACTS, _UNIT_RULES))


def _validate(run: EacRun) -> None:
    checked = check_book(run.con, run.day, run.settings.eac, bool(run.files(files.UNITS)))
    run.book = checked.book
    run.record(tables.INVALID_ORDERS.name, checked.outcomes)
    run.write(tables.INVALID_ORDERS, checked.invalid)
    keep_published(run.con, run.day, clock_utc(run.day, 0), clock_utc(run.day, 24))
    for side, orders in (("sell", run.book.families), ("buy", run.book.buys)):
        if not orders:
            run.warn(f"There is no valid {side} order, so nothing trades.")


def _clear(run: EacRun) -> None:
    selection = run.selection = select(run.book, run.settings, run.progress)
    run.progress("volumes: prices")
    prices = find_prices(run.book, selection.ratios, run.settings.eac)
    orders = list(results.order_results(run.book, selection.ratios, prices))
    price_rows = results.price_rows(orders, prices)
    summary = SimpleNamespace(
        **vars(selection)
        | {
            name: round(Decimal(getattr(selection, name)), 4)
            for name in ("welfare_gbp", "bound_gbp")
        },
        procurement_cost_gbp=results.procurement_cost_gbp(price_rows),
        settings=run.settings.model_dump_json(),
    )
    run.write(tables.SUMMARY, [summary])
    run.write(tables.ORDER_RESULTS, orders)
    run.write(tables.PRICES, price_rows)
    run.warn(*results.rounding_losses(orders, prices))
    if selection.time_limit_reached:
        run.warn("solver.time_limit_s cut the search short. This is the best result found.")


def _audit(run: EacRun) -> None:
    faults = audit.audit(run.con, run.settings.eac)
    run.require_sound(tables.AUDIT_FAULTS, audit.RULE, faults, len(run.selection.ratios))


_UNIT_RULES = (HAS_ROWS, *rules.UNIT_RULES)
_ROWS = Stage(
    "eac_files",
    _GROUP,
    _read_orders,
    (),
    scratch=tuple(map(staged, (files.SELL, files.BUY, files.RESULTS))),
)
_UNITS = Stage("eac_units", _GROUP, _read_units, (_ROWS,), (), (staged(files.UNITS),), _UNIT_RULES)
VALIDATION = Stage(
    "eac_validation",
    _GROUP,
    _validate,
    (_ROWS, _UNITS),
    (tables.INVALID_ORDERS, tables.PUBLISHED_ORDERS, tables.PUBLISHED_PRICES),
    rules=(HAS_ROWS, *rules.order_rules(EacSection()), *rules.REGISTER_RULES),
    sets_aside=True,
)
_CLEARING = Stage(
    "eac_clearing",
    _GROUP,
    _clear,
    (VALIDATION,),
    (tables.SUMMARY, tables.ORDER_RESULTS, tables.PRICES),
)


@cache
def eac_graph() -> Graph:
    graph = Graph()
    graph.add(_CLEARING)
    graph.add_models(sorted((shipped_models() / "eac").glob("*.sql")), _GROUP, ())
    needs, faults = (_CLEARING, graph.stages[-1]), (tables.AUDIT_FAULTS,)
    graph.add(Stage("eac_audit", _GROUP, _audit, needs, (), faults, (audit.RULE,), check="verify"))
    graph.add_last(
        "eac_publication",
        _GROUP,
        lambda run: run.publish(tables.WARNINGS, graph.published),
        tables.WARNINGS,
    )
    return graph
