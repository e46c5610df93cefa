"""A bid file over many days, at the TSOs' prices."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace

from pydantic import Field

from bbcm_pipeline.baltic.bidder.bid_file import BidFile, Book
from bbcm_pipeline.baltic.bidder.outcomes import AtPrices, Prices
from bbcm_pipeline.baltic.bidder.replay_page import replay_page
from bbcm_pipeline.baltic.inputs.source import delivery_day, general_settings
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, name_days
from bbcm_pipeline.baltic.market.lots import Lot, lots_of
from bbcm_pipeline.baltic.tables import replays as tables
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures, nothing_published
from bbcm_pipeline.baltic.tso_figures.tables import PUBLISHED
from bbcm_pipeline.core.charts.page import Page
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.sql import Connection, empty_database
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, Step
from bbcm_pipeline.core.warehouse.rows import Tables, concatenated, rows_of, show, values

# In EUR/MW/h, on every bid's price.
_CHANGES = (-50, -20, -10, -5, 0, 5, 10, 20, 50, 100)


class Replaying(Question, frozen=True):
    bids: str = Field(default="", description="The bid file, from the data directory.")
    name: str = Field(default="", description="By default, the file's.")
    out: str = Field(default="", description="An HTML file to write, from the data directory.")

    @property
    def stored_as(self) -> str:
        return self.name or Path(self.bids).stem

    def part(self, table: str) -> str:
        return f"replay_{digest(self.stored_as)}"


def _replay(task: AuctionTask) -> None:
    found, task.made.answer = task.together.once("all", lambda: _all_days(task))
    task.add_own_day(found)


def _all_days(task: AuctionTask) -> tuple[Tables, Page]:
    data, days, asked = task.source.data, task.days, task.question
    if not asked.bids:
        raise InputError("Give the bid file as bids, in the configuration of run_replay.")
    figures, name = TsoFigures.of(task, task.together.rows), asked.stored_as
    if not (calendar := [delivery_day(data, day) for day in figures.priced_days]):
        raise nothing_published("prices", days)
    parts, incomes = [], dict.fromkeys(_CHANGES if asked.out else (), Decimal())
    # Days in a row share their book.
    lots = lru_cache(len(incomes) + 1)(_lots)
    figures.lay_out(con := task.closing.enter_context(empty_database()), calendar)
    with empty_database() as own:
        file = BidFile(own, path := data.path(asked.bids), calendar, general_settings(data))
        source = SimpleNamespace(file=path.name, sha256=fingerprint(path))
        if not (prices := _prices(con)):
            raise nothing_published("prices", days)
        for day in calendar:
            book, known = file.book_on(day), prices.get(day.date, {})
            parts.append(_rows(name, day, source, book, AtPrices(lots(book, 0), known)))
            for change in incomes:
                hourly = AtPrices(lots(book, change), known).hourly_income_eur
                incomes[change] += hourly * day.mtu_hours
            task.day_done(day.date)
    found = {table: concatenated(table, (part[table] for part in parts)) for table in tables.TABLES}
    if not len(found[tables.RESULTS]):
        faults = values(found[tables.INVALID_BIDS], "file", "row_number", "message")
        first = [f"{place(file, row)}: {message}" for file, row, message in faults[:1]]
        raise InputError(" ".join([f"{path} has no valid bid for {name_days(days)}.", *first]))
    task.warn(*file.warnings)
    for table, rows in found.items():
        show(con, table, rows)
    page = replay_page(con, name, days, incomes, figures.is_synthetic)
    if asked.out:
        with writing_file(data, out := data.path(asked.out)):
            page.write(out)
    return found, page


def _prices(con: Connection) -> dict[date, Prices]:
    found: dict[date, dict[tuple[str, str, int], Decimal]] = defaultdict(dict)
    query = "SELECT delivery_day, area, product, mtu, price_eur_mw_h FROM prices"
    for day, area, product, mtu, price in con.sql(query).fetchall():
        found[day][area, product, mtu] = price
    return dict(found)


def _lots(book: Book, change: int) -> tuple[Lot, ...]:
    def changed(bid: Bid) -> Bid:
        prices = (max(offer.price_eur_mw_h + change, Decimal()) for offer in bid.offers)
        offers = (replace(o, price_eur_mw_h=p) for o, p in zip(bid.offers, prices, strict=True))
        return replace(bid, offers=tuple(offers))

    return lots_of(map(changed, book.bids) if change else book.bids)


def _rows(name: str, day: DeliveryDay, source: object, book: Book, at: AtPrices) -> Tables:
    found, same = list(at.outcomes()), {"replay": name, "delivery_day": day.date}
    starts, hours = {t: day.start_of(t) for t in day.mtus}, day.mtu_hours
    gaps = {own.offer.mtu for own in found if own.price_eur_mw_h is None}
    return {
        tables.RESULTS: rows_of(
            tables.RESULTS,
            [own.bid for own in found],
            same,
            start_utc=[starts[own.offer.mtu] for own in found],
            mtu=[own.offer.mtu for own in found],
            offered_mw=[own.offer.quantity_mw for own in found],
            bid_price_eur_mw_h=[own.offer.price_eur_mw_h for own in found],
            accepted_mw=[own.accepted_mw for own in found],
            price_eur_mw_h=[own.price_eur_mw_h for own in found],
            amount_eur=[own.accepted_mw * (own.price_eur_mw_h or 0) * hours for own in found],
            reason=[own.reason for own in found],
        ),
        tables.DAYS: rows_of(
            tables.DAYS, [source], same, bids=[len(book.bids)], mtus_without_price=[len(gaps)]
        ),
        tables.INVALID_BIDS: rows_of(tables.INVALID_BIDS, book.invalid, same),
    }


REPLAY = Step(
    "run_replay",
    "real_market",
    _replay,
    tables.TABLES,
    (PUBLISHED[kinds.RESULTS],),
    raw=(RAW_SETTINGS,),
    question=Replaying,
    is_on_demand=True,
)
