"""`bbcm coopt`."""

import textwrap
from argparse import Namespace

import dagster as dg

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.books import print_findings, run_book
from bbcm_pipeline.cli.terminal.samples import with_sample
from bbcm_pipeline.coopt import tables
from bbcm_pipeline.coopt.demo import write_case
from bbcm_pipeline.coopt.market import SCENARIOS
from bbcm_pipeline.coopt.steps import CooptRun
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.orchestration.coopt import CASES, JOB, coopt_definitions
from bbcm_pipeline.orchestration.instance import open_instance

_DEMO = "demo"
_PRICES_SHOWN = 36
_FIGURES = {
    "welfare_eur": "welfare EUR",
    "supply_cost_eur": "supply cost EUR",
    "congestion_rent_eur": "congestion rent EUR",
    "forgone_eur": "forgone by orders EUR",
    "least_payments_eur": "least capacity payments EUR",
}


def execute(data: DataDirectory, args: Namespace) -> int:
    name = _DEMO if args.action == "demo" else args.name.rstrip("/")
    if args.action == "demo":
        data = with_sample(data, "case", lambda own: own.coopt / name, write_case)
    run = CooptRun(data, name, args.objective, args.scenario or SCENARIOS)
    with run.con:
        try:
            open_instance(data).add_dynamic_partitions(CASES, [name])
        except dg.DagsterInvalidDefinitionError:
            raise InputError(f"Dagster cannot name a partition '{name}'. Rename it.") from None
        if run_book(run, coopt_definitions(data, run).resolve_job_def(JOB)):
            _print_side_by_side(run)
            print_findings(run, tables.INVALID_ORDERS, tables.WARNINGS)
    return int(not run.has_published)


def _print_side_by_side(run: CooptRun) -> None:
    figures = dict(_FIGURES)
    if run.objective == "payments":
        figures["welfare_optimum_payments_eur"] = "  at the welfare optimum"
    columns = ", ".join(f"round({name}, 2)" for name in figures)
    found = run.con.sql(f"SELECT status, {columns} FROM coopt_summary ORDER BY scenario").fetchall()
    rows = list(zip(["status", *figures.values()], *found, strict=True))
    means = (f"(avg(price_eur) FILTER (scenario = '{s}'))::DECIMAL(14, 2)" for s in run.scenarios)
    prices = run.con.sql(f"""
        SELECT 'mean price EUR, ' || zone || ' ' || market, {", ".join(means)}
        FROM coopt_prices GROUP BY zone, market ORDER BY zone, market != 'energy', market DESC
    """).fetchall()
    print(
        text.table([run.folder.name, *run.scenarios], rows + prices[:_PRICES_SHOWN], grouped=True)
    )
    print("... and more: see the table coopt_prices.\n" if prices[_PRICES_SHOWN:] else "")
    for scenario, why in run.con.sql(
        "SELECT scenario, explanation FROM coopt_summary WHERE status = 'infeasible' ORDER BY 1"
    ).fetchall():
        print(textwrap.fill(text.printable(f"{scenario} is infeasible. {why}"), 100), end="\n\n")
