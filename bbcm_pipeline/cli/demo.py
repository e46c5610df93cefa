"""`bbcm demo`."""

import shlex
import sys
from argparse import Namespace

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.cli.day_order import DayOrder
from bbcm_pipeline.cli.report import write_report
from bbcm_pipeline.cli.run import run_days
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.samples import with_sample
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_QUERY = "SELECT * FROM bsp_statements ORDER BY amount_eur DESC"


def _quoted(path: str) -> str:
    """For the user's shell. Those of Windows take no single quotes."""
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(path)


def execute(data: DataDirectory, args: Namespace) -> int:
    target = with_sample(
        data,
        f"day of {args.bids:,} bids, with history,",
        lambda own: own.day(args.day),
        lambda folder: write_day(folder, args.day, args.bids, args.seed),
    )
    if status := run_days(target, [DayOrder(args.day)]):
        return status
    with Warehouse(target.warehouse).reader() as con:
        for header, query in (
            (["best-paid BSPs", "EUR"], "SELECT bsp, amount_eur FROM bsp_statements"),
            (["TSO", "net cost EUR"], "SELECT area, net_cost_eur FROM tso_statements"),
        ):
            rows = con.sql(f"{query} WHERE delivery_day = '{args.day}' ORDER BY 2 DESC, 1 LIMIT 5")
            print(text.table(header, rows.fetchall(), grouped=True), end="\n\n")
    where = "" if target == DataDirectory.find() else f" --data-dir {_quoted(str(target.root))}"
    report = target.root / "reports" / f"{args.day}.html"
    write_report(target, args.day, args.day, report, public=False)
    print(f'Next:\n  bbcm sql{where} "{_QUERY}"\n  bbcm ui{where}')
    print(f"\nOpen the day's report in a browser: {report}")
    return 0
