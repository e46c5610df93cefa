"""The four indicators of CZC note 6, and its three regimes."""

from collections.abc import Sequence
from dataclasses import fields, replace
from decimal import Decimal
from itertools import groupby

from bbcm_pipeline.baltic.market.network import NEIGHBOURS
from bbcm_pipeline.baltic.studies.limits import Row
from bbcm_pipeline.core.charts.charts import Chart, Series
from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.page import Figure, Section
from bbcm_pipeline.core.sql import Connection

# The optimal regime: within this share of the bid cost at the highest limit.
_NEAR = Decimal("0.01")
_NOISE_MW = 0.05
_PRICES = {f"{name.lower()}_price_eur_mwh": name for name in ("Baltic", *NEIGHBOURS)}


def _regime(total: Row, loosest: Row) -> str:
    if total.curtailed_mw > _NOISE_MW:
        return "infeasible"
    is_scarcer = (
        total.reverse_substitution_mw > loosest.reverse_substitution_mw + _NOISE_MW
        or total.backup_mw > loosest.backup_mw + _NOISE_MW
    )
    is_dearer = total.objective_eur - loosest.objective_eur > _NEAR * loosest.bid_cost_eur
    return "sub-optimal" if is_scarcer or is_dearer else "optimal"


def summarise(con: Connection) -> list[Section]:
    names = [own.name for own in fields(Row)][2:]
    sums = (f"round({'avg' if 'price' in name else 'sum'}({name}), 2)" for name in names)
    rows = con.sql(f"""
        SELECT limit_pct, iteration, {", ".join(sums)} FROM study_limits
        WHERE iteration = 2 GROUP BY ALL ORDER BY limit_pct
    """).fetchall()
    totals = [Row(*row) for row in rows]
    loosest = totals[-1]
    begins = [
        f"{regime} from {next(group).limit_pct:g} %"
        for regime, group in groupby(totals, lambda total: _regime(total, loosest))
    ]
    tried = ", ".join(f"{total.limit_pct:g}" for total in totals)
    answer = f"Of the limits that were tried, the regime is {', '.join(begins)}."
    least = next(t for t in totals if t.curtailed_mw <= loosest.curtailed_mw + _NOISE_MW)
    shortage = Figure("Lowest limit tried without shortage", f"{least.limit_pct:g} %")
    if loosest.curtailed_mw > _NOISE_MW:
        answer += f" None of them ends the shortage. It is least from {least.limit_pct:g} %."
        shortage = replace(shortage, value="none")
    if loosest.limit_pct < 100:
        answer += f" No limit above {loosest.limit_pct:g} % was tried, and one may do better."
    extra = totals[0].objective_eur - loosest.objective_eur
    between = f"at {totals[0].limit_pct:g} %, beside {loosest.limit_pct:g} %"
    figures = [shortage, Figure("Extra system cost", f"{extra:,.2f} EUR", between)]
    text = (
        f"The limits tried are {tried} % of the NTC, and the extra cost is against the highest. "
        "These are the second iteration's figures, with volumes summed over MTUs. Unmet demand "
        "and backup resources cost nothing here, so a scarce result can look cheap."
    )
    header = ["limit %", "regime", "curtailed MW", "backup MW", "procured MW", "CZC MW"]
    header += ["bid cost EUR", "extra system cost EUR", "gap EUR", "note"]
    grid = Grid("", header, [_line(total, loosest) for total in totals])
    return [
        Section("Regimes", text, grids=[grid], answer=answer, figures=figures),
        _by_region(totals),
        Section("Indicators", "", _charts(totals)),
    ]


def _by_region(totals: Sequence[Row]) -> Section:
    loosest = totals[-1]
    prices = {
        column: name for column, name in _PRICES.items() if getattr(loosest, column) is not None
    }
    header = ["limit %", "extra cost, Baltics EUR", "extra cost, neighbours EUR"]
    header += [f"{name} EUR/MWh" for name in prices.values()]
    lines = [
        [
            _limit(total),
            total.baltic_cost_eur - loosest.baltic_cost_eur,
            total.neighbour_cost_eur - loosest.neighbour_cost_eur,
            *(Decimal(f"{getattr(total, column):.2f}") for column in prices),
        ]
        for total in totals
    ]
    text = (
        "The extra system cost against the highest limit, by where it arises, and the mean "
        "day-ahead prices. A zone that exports more has a higher cost, and is paid for it."
    )
    return Section("The Baltics and their neighbours", text, grids=[Grid("", header, lines)])


def _limit(total: Row) -> float:
    return int(total.limit_pct) if total.limit_pct.is_integer() else total.limit_pct


def _line(total: Row, loosest: Row) -> list[object]:
    extra = total.objective_eur - loosest.objective_eur
    volumes = total.curtailed_mw, total.backup_mw, total.procured_mw, total.allocated_mw
    return [
        _limit(total),
        _regime(total, loosest),
        *map(round, volumes),
        total.bid_cost_eur,
        extra,
        total.gap_eur,
        "within the gap" if 0 < abs(extra) <= max(total.gap_eur, loosest.gap_eur) else "",
    ]


def _charts(totals: Sequence[Row]) -> list[Chart]:
    def chart(title: str, unit: str, **names: str) -> Chart:
        series = [
            Series(name, [t.limit_pct for t in totals], [getattr(t, column) for t in totals])
            for column, name in names.items()
            if getattr(totals[0], column) is not None
        ]
        return Chart(title, "allocation limit, % of the NTC", unit, series)

    return [
        chart("Procurement", "MW, summed", procured_mw="procured", curtailed_mw="unmet"),
        chart("System cost", "EUR", objective_eur="with day-ahead", bid_cost_eur="bids alone"),
        chart(
            "System cost by region",
            "EUR",
            baltic_cost_eur="Baltics",
            neighbour_cost_eur="neighbours",
        ),
        chart(
            "Use of the borders",
            "MW, summed",
            allocated_mw="reserves",
            baltic_energy_mw="energy, Baltic",
            neighbour_energy_mw="energy, neighbours",
        ),
        chart("Day-ahead prices", "EUR/MWh", **_PRICES),
    ]
