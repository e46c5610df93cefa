"""`bbcm eac`."""

import sys
from argparse import Namespace
from datetime import date

from bbcm_pipeline.cli.arguments import days_of
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.books import print_findings, print_query, run_book
from bbcm_pipeline.cli.terminal.samples import with_sample
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.store import Warehouse
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.demo import write_eac_day
from bbcm_pipeline.eac.market.products import FIRST_DAY
from bbcm_pipeline.eac.outputs.published import compare
from bbcm_pipeline.eac.steps import EacRun
from bbcm_pipeline.orchestration.eac import DAYS, JOB, eac_definitions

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


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.action == "compare":
        return _compare(data, args.day)
    if args.action == "demo":
        data = with_sample(
            data,
            f"EAC day of {args.units} units",
            lambda own: own.eac / str(args.day),
            lambda folder: write_eac_day(folder, args.day, args.units, args.seed),
        )
    published = [_run(data, day) for day in days_of(args)]
    return int(not all(published))


def _run(data: DataDirectory, day: date) -> bool:
    if not DAYS.has_partition_key(str(day)):
        print(f"error: {day}: EAC days run from {FIRST_DAY} through tomorrow.", file=sys.stderr)
        return False
    run = EacRun(data, day)
    with run.con:
        if run_book(run, eac_definitions(data, run).resolve_job_def(JOB)):
            print_query(run, _SUMMARY)
            print_query(run, _PRODUCTS)
            print_findings(run, tables.INVALID_ORDERS, tables.WARNINGS)
    return run.has_published


def _compare(data: DataDirectory, day: date) -> int:
    warehouse = Warehouse(data.warehouse)
    if not (warehouse.has_result(f"eac_{day}") or _run(data, day)):
        return 1
    with warehouse.reader() as con:
        con.execute("BEGIN")
        found = compare(con, day)
    if found is None:
        raise BbcmError(
            f"The files of {day} carried no published results. Download the orders with "
            "executedQuantity and clearingPrice, or add a results file, and run the day again."
        )
    for grid in (found.totals, found.markets):
        print(text.table(grid.header, grid.rows, grouped=True), end="\n\n")
    print("\n".join(found.notes))
    return 0
