"""`bbcm eac`."""

import sys
from argparse import ArgumentParser, Namespace
from datetime import date
from functools import partial

from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.books import print_findings, run_book
from bbcm_pipeline.cli.terminal.samples import sample_directory, write_sample
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.demo import write_eac_day
from bbcm_pipeline.eac.market.products import FIRST_DAY
from bbcm_pipeline.eac.outputs.comparison import compare
from bbcm_pipeline.orchestration.eac import DAYS, JOB, eac_market

_SUMMARY = """
    SELECT delivery_day AS day, status, round(welfare_gbp, 2) AS "welfare GBP",
        round(bound_gbp - welfare_gbp, 2) AS "gap GBP",
        round(procurement_cost_gbp, 2) AS "procurement cost GBP"
    FROM eac_summary
"""
_PRODUCTS = """
    SELECT product, count(price_gbp_mw_h) AS "windows traded",
        min(price_gbp_mw_h) AS "lowest GBP/MW/h", max(price_gbp_mw_h) AS "highest GBP/MW/h",
        max(cleared_mw) AS "most MW"
    FROM eac_prices GROUP BY product ORDER BY product
"""


def add_options(command: ArgumentParser) -> None:
    actions = command.add_subparsers(dest="action", metavar="ACTION", required=True)
    run = options.add_command(actions, "run", "clear days of raw/eac/ and publish their tables")
    options.add_days(run)
    options.add_force(run)
    options.add_correction(run)
    options.add_day(
        options.add_command(actions, "compare", "set a day's official results beside ours")
    )
    demo = options.add_command(actions, "demo", "write a synthetic day, and clear it")
    options.add_default(demo, "--day", options.day, options.DEMO_DAY, "the delivery day")
    options.add_default(demo, "--units", options.between(1, 1000), 30, "how many units offer")
    options.add_default(demo, "--seed", options.SEED, 1, "another gives other orders")
    demo.set_defaults(to=None, correction=None, force=False)


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.action == "compare":
        return _compare(data, args.day)
    if args.action == "demo":
        data = sample_directory(data)
        write = partial(write_eac_day, day=args.day, units=args.units, seed=args.seed)
        write_sample(data.eac / str(args.day), f"EAC day of {args.units} units", write)
        print()
    days = options.days_of(args)
    published = [_run(data, day, args.force, args.correction or "") for day in days]
    return int(not all(published))


def _run(data: DataDirectory, day: date, force: bool = False, correction: str = "") -> bool:
    if not DAYS.has_partition_key(str(day)):
        print(f"error: {day}: EAC days run from {FIRST_DAY} through tomorrow.", file=sys.stderr)
        return False
    market = eac_market(data)
    if report := run_book(market, JOB, str(day), force=force, correction=correction):
        with report.database(market.name) as con:
            for result in map(con.sql, (_SUMMARY, _PRODUCTS)):
                print(text.table(result.columns, result.fetchall(), grouped=True), end="\n\n")
        print_findings(report, tables.INVALID_ORDERS, tables.WARNINGS)
    return report is not None


def _compare(data: DataDirectory, day: date) -> int:
    warehouse = Warehouse(data.warehouse)
    if not (warehouse.ledger([day]).versions(day, "eac") or _run(data, day)):
        return 1
    with warehouse.reader() as con:
        found = compare(con, day)
    if found is None:
        raise BbcmError(
            f"The files of {day} carried no published results. Download the orders with "
            "executedQuantity and clearingPrice, or add a results file, and run the day again."
        )
    for grid in found.grids:
        print(text.table(grid.header, grid.rows, grouped=True), end="\n\n")
    print(found.text)
    return 0
