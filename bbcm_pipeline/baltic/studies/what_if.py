"""A base against scenarios: both auctions, through to their payments."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache, partial
from statistics import mean

import pyarrow as pa

from bbcm_pipeline.baltic.inputs.source import read_settings
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.baltic.market.results import AuctionSummary, ClearingPrice
from bbcm_pipeline.baltic.pipeline.from_records import priced, run_whole
from bbcm_pipeline.baltic.pipeline.steps import read_project
from bbcm_pipeline.baltic.studies.changes import Changer
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.baltic.studies.scenarios import BASE, BUILT_IN, Scenario
from bbcm_pipeline.baltic.studies.study import DayRows, Work
from bbcm_pipeline.baltic.tables import studies as tables
from bbcm_pipeline.baltic.tables.records import Tables, allocation_of, read, summary_of
from bbcm_pipeline.baltic.tables.results import AWARDS, BID_RESULTS, CLEARING_PRICES
from bbcm_pipeline.baltic.tso_figures.staging import read_results
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.sql_models.project import with_upstream
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.store import Store
from bbcm_pipeline.core.warehouse.rows import database_of


@dataclass(frozen=True)
class MeanPrice:
    scenario: str
    area: str
    product: str
    price_eur_mw_h: Decimal


@dataclass(frozen=True)
class Revenue:
    scenario: str
    bsp: str
    revenue_eur: Decimal


@dataclass(frozen=True)
class Totals:
    scenario: str
    curtailed_mw: float
    bid_cost_eur: Decimal
    payments_eur: Decimal
    objective_eur: Decimal
    gap_eur: Decimal
    tso_surplus_eur: Decimal
    bsp_surplus_eur: Decimal


@dataclass(frozen=True)
class Outcome:
    summary: AuctionSummary
    prices: list[MeanPrice]
    revenue_eur: dict[str, Decimal]
    tso_surplus_eur: Decimal
    bsp_surplus_eur: Decimal


def compute(work: Work, day: date) -> DayRows:
    totals, prices, revenues, notes = [], list[MeanPrice](), list[Revenue](), list[str]()
    inputs: dict[str, list[AuctionInput]] = {}
    runs: dict[str, Runner] = {}
    shown = cache(partial(_places_shown, work.data))

    def outcome_of(auction: AuctionInput, all_are_paid: bool) -> Outcome:
        if (key := digest(auction)) not in runs:
            runs[key] = priced(auction)
        runner = _with_all_paid(runs[key]) if all_are_paid else runs[key]
        return _outcome(auction, runner.store.by_name(), shown(auction.day))

    for scenario in (scenarios := work.asked["scenarios"]):
        # A mistyped setting must not wait for minutes of clearing.
        read_settings(work.data.settings_files(day), scenario.changes)
    for scenario in (Scenario(name=BASE), *scenarios):
        name, changer = scenario.name, Changer(scenario)
        work.progress(f"{day}: scenario {name}")
        outcomes = []
        if (settings := digest(scenario.settings)) not in inputs:
            changes, curve = scenario.changes, work.curve
            inputs[settings] = auction_inputs(work.data, day, changes=changes, curve=curve)
        for auction in (_changed(own, changer) for own in inputs[settings]):
            # Equal inputs give one outcome, so that no change shows no difference.
            key = digest(auction), scenario.pay_tso_resources
            find = partial(outcome_of, auction, scenario.pay_tso_resources)
            outcomes.append(work.once(key, Outcome, find))
        earned: dict[str, Decimal] = defaultdict(Decimal)
        for outcome in outcomes:
            prices += [replace(row, scenario=name) for row in outcome.prices]
            for bsp, amount in outcome.revenue_eur.items():
                earned[bsp] += amount
        revenues += [Revenue(name, *pair) for pair in earned.items()]
        summaries = [outcome.summary for outcome in outcomes]
        totals.append(
            Totals(
                name,
                sum(s.curtailed_mw for s in summaries),
                sum((s.bid_cost_eur for s in summaries), Decimal()),
                sum(earned.values(), Decimal()),
                sum((s.objective_eur for s in summaries), Decimal()),
                sum((s.objective_eur - s.bound_eur for s in summaries), Decimal()),
                sum((own.tso_surplus_eur for own in outcomes), Decimal()),
                sum((own.bsp_surplus_eur for own in outcomes), Decimal()),
            )
        )
        notes += [
            f"Scenario '{name}': nothing matches {change.model_dump_json(exclude_defaults=True)}."
            for change in (() if scenario in BUILT_IN else changer.unused)
        ]
    return DayRows(
        {tables.WHAT_IF: totals, tables.WHAT_IF_PRICES: prices, tables.WHAT_IF_REVENUE: revenues},
        notes,
    )


def _changed(auction: AuctionInput, changer: Changer) -> AuctionInput:
    auction = changer.change(auction)
    if not changer.scenario.no_czc:
        return auction
    czc = auction.settings.czc.model_copy(update={"counterflow_limit_pct": None})
    return replace(auction, settings=auction.settings.model_copy(update={"czc": czc}))


def _places_shown(data: DataDirectory, day: DeliveryDay) -> Container[object] | None:
    """An estimate has no book where the TSOs published no price, so a price there means nothing."""
    if not data.is_estimate:
        return None
    with empty_database() as con:
        read_results(data, [day.date])[0].lay_out(con, [day])
        return set(con.sql("SELECT area, product, mtu FROM prices").fetchall())


def _outcome(auction: AuctionInput, tables: Tables, shown: Container[object] | None) -> Outcome:
    found, allocation = read(tables, CLEARING_PRICES, ClearingPrice), allocation_of(tables)
    price = {(row.area, row.product, row.mtu): row.price_eur_mw_h for row in found}
    revenue: dict[str, Decimal] = defaultdict(Decimal)
    for bid in allocation.bids:
        if bid.accepted_mw and bid.resource is Resource.PRIMARY:
            hourly = bid.accepted_mw * price[bid.area, bid.product, bid.mtu]
            revenue[bid.bsp] += hourly * auction.day.mtu_hours
    wanted, series = {(row.product, row.mtu) for row in allocation.coverage}, defaultdict(list)
    for place, eur in price.items():
        if place[1:] in wanted and (shown is None or place in shown):
            series[place[:2]].append(eur)
    means = [MeanPrice("", n, str(p), round(mean(own), 6)) for (n, p), own in series.items()]
    return Outcome(summary_of(tables), means, dict(revenue), *_surplus(tables))


def _surplus(tables: Tables) -> tuple[Decimal, Decimal]:
    """The TSOs' and the BSPs', by the SQL model."""
    given = {stored.table: stored.rows for stored in tables.values()}
    with database_of(given) as con:
        # Where the TSOs' resources are paid, only the awards say so.
        con.register(BID_RESULTS.name, tables[AWARDS.name].rows)
        for model in with_upstream(read_project(None).models, ["surplus"]):
            con.execute(f"CREATE TEMP VIEW {model.table.name} AS {model.query}")
        sums = "SELECT coalesce(sum(COLUMNS('_surplus_eur')), 0) FROM surplus"
        [(of_tsos, of_bsps)] = con.sql(sums).fetchall()
    return of_tsos, of_bsps


def _with_all_paid(cleared: Runner) -> Runner:
    """The same awards, priced as if the TSOs' resources were any bids."""
    awards, runner = cleared.store.by_name()[AWARDS.name], replace(cleared, store=Store())
    column = awards.rows.column_names.index("resource")
    rows = awards.rows.set_column(column, "resource", pa.repeat("primary", len(awards.rows)))
    runner.store.put(*cleared.store.held.values(), replace(awards, rows=rows))
    pricing = runner.pipeline.makers[CLEARING_PRICES.draft(awards.table.schema).key]
    run_whole(replace(runner, force=True), [pricing])
    return runner
