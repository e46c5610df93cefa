"""`bbcm coopt`."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.books import print_findings, run_book
from bbcm_pipeline.cli.terminal.samples import sample_directory, write_sample
from bbcm_pipeline.coopt import tables
from bbcm_pipeline.coopt.demo import write_case
from bbcm_pipeline.coopt.market import SCENARIOS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.orchestration.coopt import JOB, add_case, coopt_market

_DEMO = "demo"
_PRICES_SHOWN = 36
_UNHELD = (
    "{:,} price(s) are not held by any order, and only follow from the bounds in the settings. "
    "A mean with * leaves them out. In coopt_prices, their price_is_held is false."
)
_FIGURES = {
    "welfare_eur": "welfare EUR",
    "supply_cost_eur": "supply cost EUR",
    "congestion_rent_eur": "congestion rent EUR",
    "forgone_eur": "forgone by orders EUR",
    "least_payments_eur": "least capacity payments EUR",
}


def add_options(command: ArgumentParser) -> None:
    actions = command.add_subparsers(dest="action", metavar="ACTION", required=True)
    run = options.add_command(actions, "run", "clear raw/coopt/NAME/ under each scenario")
    run.add_argument("name", metavar="NAME", help="the case's folder")
    options.add_force(run)
    demo = options.add_command(actions, "demo", "write a synthetic case, and clear it")
    demo.set_defaults(force=False)
    for action in (run, demo):
        options.add_choice(action, "--objective", "welfare", "payments")
        action.add_argument(
            "--scenario", choices=SCENARIOS, action="append", help="default: all three"
        )


def execute(data: DataDirectory, args: Namespace) -> int:
    name = _DEMO if args.action == "demo" else args.name.rstrip("/")
    if args.action == "demo":
        write_sample((data := sample_directory(data)).coopt / name, "case", write_case)
        print()
    scenarios = sorted(set(args.scenario or SCENARIOS))
    add_case(data, name)
    market = coopt_market(data)
    config = {"objective": args.objective, "scenarios": scenarios, "force": args.force}
    if report := run_book(market, JOB, name, **config):
        with report.database(market.name) as con:
            _print_side_by_side(con, name, args.objective, scenarios)
        print_findings(report, tables.INVALID_ORDERS, tables.WARNINGS)
    return int(report is None)


def _mean(scenario: str) -> str:
    own = f"scenario = '{scenario}'"
    mean = f"format('{{:,.2f}}', round(avg(price_eur) FILTER ({own} AND price_is_held), 2) + 0)"
    return f"""
        CASE bool_and(price_is_held) FILTER ({own})
            WHEN true THEN {mean} WHEN false THEN coalesce({mean} || ' *', 'not held')
        END
    """


def _print_side_by_side(con: Connection, case: str, objective: str, scenarios: list[str]) -> None:
    figures = dict(_FIGURES)
    if objective == "payments":
        figures["welfare_optimum_payments_eur"] = "  at the welfare optimum"
    columns = ", ".join(f"round({name}, 2)" for name in figures)
    found = con.sql(f"SELECT status, {columns} FROM coopt_summary ORDER BY scenario").fetchall()
    rows = list(zip(["status", *figures.values()], *found, strict=True))
    prices = con.sql(f"""
        SELECT 'mean price EUR, ' || zone || ' ' || market, {", ".join(map(_mean, scenarios))}
        FROM coopt_prices GROUP BY zone, market ORDER BY zone, market != 'energy', market DESC
    """).fetchall()
    print(text.table([case, *scenarios], rows + prices[:_PRICES_SHOWN], grouped=True))
    print("... and more: see the table coopt_prices.\n" if prices[_PRICES_SHOWN:] else "")
    if unheld := len(con.sql("FROM coopt_prices WHERE NOT price_is_held")):
        print(text.wrapped(_UNHELD.format(unheld)), end="\n\n")
    for scenario, why in con.sql(
        "SELECT scenario, explanation FROM coopt_summary WHERE status = 'infeasible' ORDER BY 1"
    ).fetchall():
        print(text.wrapped(f"{scenario} is infeasible. {why}"), end="\n\n")
