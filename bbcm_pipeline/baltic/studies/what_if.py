"""A base against scenarios: both auctions, through to their payments."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial
from statistics import mean

from bbcm_pipeline.baltic.clearing.counterflow import with_counterflow_limits
from bbcm_pipeline.baltic.inputs.settings_file import read_settings
from bbcm_pipeline.baltic.market.inputs import AuctionInput
from bbcm_pipeline.baltic.market.products import Resource
from bbcm_pipeline.baltic.market.results import AuctionSummary
from bbcm_pipeline.baltic.pipeline.clear_and_price import cleared_and_rounded, priced
from bbcm_pipeline.baltic.studies import tables
from bbcm_pipeline.baltic.studies.changes import Changer
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.baltic.studies.scenarios import BASE, BUILT_IN, Scenario
from bbcm_pipeline.baltic.studies.study import DayRows, Work
from bbcm_pipeline.core.fingerprints import digest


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


@dataclass(frozen=True)
class Outcome:
    summary: AuctionSummary
    prices: list[MeanPrice]
    revenue_eur: dict[str, Decimal]


def compute(work: Work, day: date) -> DayRows:
    totals, prices, revenues, notes = [], list[MeanPrice](), list[Revenue](), list[str]()
    for scenario in work.study.scenarios:
        # A mistyped setting must not wait for minutes of clearing.
        read_settings(work.data.settings_files(day), scenario.changes)
    for scenario in (Scenario(name=BASE), *work.study.scenarios):
        name, changer = scenario.name, Changer(scenario)
        work.progress(f"{day}: scenario {name}")
        outcomes = []
        for auction in _inputs(work, day, changer):
            # Equal inputs give one outcome, so that no change shows no difference.
            key = digest(auction), scenario.pay_tso_resources
            outcomes.append(
                work.checkpoints.once(key, Outcome, partial(_clear, work, auction, *key))
            )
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


def _inputs(work: Work, day: date, changer: Changer) -> list[AuctionInput]:
    scenario = changer.scenario
    if (key := digest(scenario.settings)) not in work.kept:
        work.kept[key] = auction_inputs(
            work.data, day, changes=scenario.changes, curve=work.study.curve
        )
    changed = map(changer.change, work.kept[key])
    return [auction if scenario.no_czc else with_counterflow_limits(auction) for auction in changed]


def _clear(work: Work, auction: AuctionInput, key: str, all_are_paid: bool) -> Outcome:
    if key not in work.kept:
        work.kept[key] = cleared_and_rounded(auction)
    clearing, allocation = work.kept[key]
    if all_are_paid:
        bids = tuple(replace(bid, resource=Resource.PRIMARY) for bid in allocation.bids)
        allocation = replace(allocation, bids=bids)
    found = priced(auction, clearing, allocation)
    price = {(row.area, row.product, row.mtu): row.price_eur_mw_h for row in found}
    revenue: dict[str, Decimal] = defaultdict(Decimal)
    for bid in allocation.bids:
        if bid.accepted_mw and bid.resource is Resource.PRIMARY:
            hourly = bid.accepted_mw * price[bid.area, bid.product, bid.mtu]
            revenue[bid.bsp] += hourly * auction.day.mtu_hours
    wanted, series = {(row.product, row.mtu) for row in allocation.coverage}, defaultdict(list)
    for row in found:
        if (row.product, row.mtu) in wanted:
            series[row.area, row.product].append(row.price_eur_mw_h)
    means = [MeanPrice("", n, str(p), round(mean(own), 6)) for (n, p), own in series.items()]
    return Outcome(clearing.summary, means, dict(revenue))
