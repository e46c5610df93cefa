"""The commands and their arguments."""

import argparse
import re
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from bbcm_pipeline.baltic.market.calendar import days_from


def _day(text: str) -> date:
    try:
        if re.fullmatch(r"20\d\d-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a day. Write it like 2026-01-15.")


def days_of(args: argparse.Namespace) -> list[date]:
    return days_from(args.day, args.to or args.day)


def _between(low: int, high: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"'{text}' is not a number from {low} to {high}.")
        return int(text)

    return number


_VERSION = _between(1, 1_000_000)


def _reason(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("give the reason in words, since it is published.")
    return text.encode(errors="replace").decode()


def _numbers(text: str) -> list[float]:
    parts = text.replace(",", " ").split()
    if not parts or not all(re.fullmatch(r"\d+(\.\d+)?", n) and float(n) <= 100 for n in parts):
        raise argparse.ArgumentTypeError(f"'{text}' is not like 0,12.5,50, each from 0 to 100.")
    return list(map(float, parts))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bbcm",
        description="Clear the Baltic Balancing Capacity Market's FCR and FRR auctions.",
        epilog="Start with `bbcm demo`. Exit status: 0 done, 1 failed, 2 wrong usage.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, text: str, among: Any = commands) -> argparse.ArgumentParser:
        description = f"{text[0].upper()}{text[1:]}."
        sub: argparse.ArgumentParser = among.add_parser(name, help=text, description=description)
        sub.add_argument(
            "--data-dir",
            metavar="DIR",
            # An action's default must not undo what was given before it.
            default=None if among is commands else argparse.SUPPRESS,
            help="the data directory (BBCM_DATA_DIR, else ./data)",
        )
        return sub

    def actions_of(name: str, text: str) -> Any:
        return command(name, text).add_subparsers(dest="action", metavar="ACTION", required=True)

    def on_a_day(name: str, text: str, among: Any = commands) -> argparse.ArgumentParser:
        sub = command(name, text, among)
        sub.add_argument("day", metavar="DAY", type=_day, help="a delivery day, like 2026-01-15")
        return sub

    def over_days(name: str, text: str, among: Any = commands) -> argparse.ArgumentParser:
        sub = on_a_day(name, text, among)
        sub.add_argument("--to", metavar="DAY", type=_day, help="the last day of a range")
        return sub

    def from_a_day(name: str, text: str) -> argparse.ArgumentParser:
        sub = command(name, text)
        sub.add_argument("day", metavar="FROM", type=_day, help="the first delivery day")
        sub.add_argument("--to", metavar="DAY", type=_day, help="the last delivery day")
        return sub

    def server(name: str, text: str) -> argparse.ArgumentParser:
        sub = command(name, text)
        sub.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        sub.add_argument(
            "--port", type=_between(1, 65535), default=3000, help="default: %(default)s"
        )
        return sub

    demo = command("demo", "write synthetic days, clear them, and print prices and payments")
    demo.add_argument("--day", type=_day, default=date(2026, 1, 15), help="default: %(default)s")
    demo.add_argument("--to", metavar="DAY", type=_day, help="the last day of a range")
    demo.add_argument("--no-clear", action="store_true", help="only write the days' files")
    demo.add_argument("--bids", type=_between(60, 10_000), default=150, help="default: %(default)s")
    demo.add_argument("--seed", type=_between(0, 2**32), default=1, help="default: %(default)s")

    run = over_days("run", "clear delivery days and publish their tables")
    run.add_argument(
        "--jobs", metavar="N", type=_between(1, 256), help="days at once: 1, or 2 if all are small"
    )
    run.add_argument("--draft", action="store_true", help="clear and audit, but publish nothing")
    run.add_argument("--missing", action="store_true", help="only auctions that have no result")
    run.add_argument("--fallback", action="store_true", help="clear by the fallback procedure")
    run.add_argument("--reason", metavar="TEXT", help="why, published with a fallback's result")
    run.add_argument(
        "--select", metavar="ASSETS", help="build only these, from what is stored; as in Dagster"
    )

    publish = on_a_day("publish", "publish a day's drafts")

    diff = on_a_day("diff", "set the draft, or else the version before, against the current one")
    diff.add_argument(
        "--versions", nargs=2, metavar=("M", "N"), type=_VERSION, help="compare these instead"
    )
    diff.add_argument("--all", action="store_true", help="list every price and award that differs")

    on_a_day("transfers", "record a day's transfers against its published awards")

    over_days("close", "mark days as invoiced, so that only a correction changes them")

    status = command("status", "show each day's state")
    status.add_argument("day", metavar="FROM", type=_day, nargs="?", help="default: every day")
    status.add_argument("--to", metavar="DAY", type=_day, help="the last day of a range")

    verify = over_days("verify", "audit stored results against the rules")
    verify.add_argument(
        "--reclear", action="store_true", help="also clear again from what is stored, and compare"
    )

    explain = on_a_day("explain", "say why a bid got what it got, or what set a price")
    explain.add_argument("bsp", metavar="BSP", nargs="?")
    explain.add_argument("bid_id", metavar="BID_ID", nargs="?")
    explain.add_argument("--at", metavar="TIME", help="only the MTU at this time, like 08:15")
    explain.add_argument(
        "--price", nargs=3, metavar=("AREA", "PRODUCT", "TIME"), help="explain this price instead"
    )

    report = over_days("report", "write one self-contained HTML page")
    report.add_argument("--out", metavar="FILE", type=Path, required=True, help="such as day.html")
    report.add_argument(
        "--public", action="store_true", help="only prices, volumes, CZC and totals"
    )

    study = command("study", "answer a what-if question, apart from the official results")
    study.add_argument("kind", choices=("limits", "what-if", "forecast", "alpha"))
    study.add_argument("day", metavar="FROM", type=_day, help="the first delivery day")
    study.add_argument("--to", metavar="DAY", type=_day, help="the last delivery day")
    study.add_argument("--name", help="under which its rows are stored; default: the kind")
    study.add_argument("--jobs", metavar="N", type=_between(1, 256), default=1, help="days at once")
    study.add_argument("--out", metavar="FILE", type=Path, help="write its charts as HTML")
    study.add_argument("--limits", metavar="LIST", help="limits: such as 20,50,70", type=_numbers)
    study.add_argument("--factors", metavar="LIST", help="alpha: such as 0,1,2", type=_numbers)
    study.add_argument("--scenarios", metavar="FILE", type=Path, help="what-if: a TOML file")

    check = command("check", "validate a day's files without clearing")
    check.add_argument("day", metavar="DAY", type=_day, nargs="?", help="the delivery day")
    check.add_argument("--to", metavar="DAY", type=_day, help="the last day of a range")
    check.add_argument(
        "--published", action="store_true", help="stage raw/published/, and show coverage and gaps"
    )
    check.add_argument(
        "--history", action="store_true", help="stage raw/history/, and show coverage and gaps"
    )

    fetch = from_a_day("fetch", "download the history that these days' forecasts need")
    fetch.add_argument(
        "--published", action="store_true", help="download the TSOs' figures instead"
    )

    files = command("import", "split files that span several days into the days' folders")
    files.add_argument("files", metavar="FILE", type=Path, nargs="+", help="none is changed")

    over_days("compare", "set our prices, volumes and CZC beside the TSOs' ones")

    replay = from_a_day("replay", "find what bids would have earned at the TSOs' prices")
    replay.add_argument("--bids", metavar="FILE", type=Path, required=True, help="your bids")
    replay.add_argument("--name", help="under which its rows are stored; default: the file's")
    replay.add_argument("--out", metavar="FILE", type=Path, help="write its charts as HTML")

    reconcile = from_a_day("reconcile", "check a BSP's awards against the TSOs' prices")
    reconcile.add_argument("--awards", metavar="FILE", type=Path, required=True, help="yours")

    estimate = from_a_day("estimate", "write order books estimated from the TSOs' figures")
    estimate.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="a data directory of its own"
    )
    estimate.add_argument(
        "--curve",
        choices=("flat", "even", "steep"),
        default="even",
        help="how fast the offers' prices leave the clearing price; default: %(default)s",
    )

    export = on_a_day("export", "write a day's results as market documents or statements")
    export.add_argument("--format", choices=("xml", "xlsx", "csv"), required=True)
    export.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder")
    export.add_argument("--bsp", metavar="NAME", help="write only this BSP's files")

    sql = command("sql", "query the results")
    sql.add_argument("query", metavar="QUERY", help="a SELECT; SHOW TABLES lists what there is")
    sql.add_argument("--format", choices=("table", "csv", "json"), default="table")

    server("ui", "start the Dagster UI and daemon")

    cluster = server("cluster", "run the jobs on Celery workers")
    cluster.add_argument(
        "part", choices=("local", "ui", "worker"), help="local: everything, on this machine"
    )
    cluster.add_argument(
        "--workers", metavar="N", type=_between(1, 256), default=2, help="default: %(default)s"
    )

    eac = actions_of("eac", "clear Great Britain's EAC auction")
    eac_run = over_days("run", "clear days of raw/eac/ and publish their tables", eac)
    on_a_day("compare", "set a day's published results beside ours", eac)
    sample = command("demo", "write a synthetic day, and clear it", eac)
    sample.add_argument("--day", type=_day, default=date(2026, 1, 15), help="default: %(default)s")
    sample.add_argument("--units", type=_between(1, 1000), default=30, help="default: %(default)s")
    sample.add_argument("--seed", type=_between(0, 2**32), default=1, help="default: %(default)s")
    sample.set_defaults(to=None, correction=None)

    coopt = actions_of("coopt", "co-optimise energy and balancing capacity")
    case = command("run", "clear raw/coopt/NAME/ under each scenario", coopt)
    case.add_argument("name", metavar="NAME", help="the case's folder")
    for sub in (case, command("demo", "write a synthetic case, and clear it", coopt)):
        sub.add_argument("--objective", choices=("welfare", "payments"), default="welfare")
        sub.add_argument(
            "--scenario", choices=("A1", "A2", "B2"), action="append", help="default: all three"
        )
    parser.set_defaults(force=False)
    for sub in (run, eac_run, case):
        sub.add_argument("--force", action="store_true", help="compute even what has not changed")
    for sub in (run, publish, diff):
        sub.add_argument("--auction", choices=("FCR", "FRR"), help="default: both")
    for sub in (run, publish, eac_run):
        sub.add_argument(
            "--correction",
            metavar="REASON",
            type=_reason,
            help="why; other bids or a closed day need it",
        )
    for sub in (verify, explain, report, export):
        sub.add_argument(
            "--version", dest="result_version", metavar="N", type=_VERSION, help="default: current"
        )
    return parser


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    args = parser.parse_args(argv)
    if args.version:
        return args
    if args.command is None:
        parser.error("name a command. `bbcm --help` lists them")
    if args.command == "check" and not (args.day or args.history or args.published):
        parser.error("check needs a DAY, --history or --published")
    if args.command == "explain" and (args.bsp if args.price else args.bid_id is None):
        parser.error("explain needs either BSP and BID_ID, or --price AREA PRODUCT TIME")
    for flag, kind in {"limits": "limits", "factors": "alpha", "scenarios": "what-if"}.items():
        if getattr(args, flag, None) and args.kind != kind:
            parser.error(f"--{flag} goes with `bbcm study {kind}`")
    if getattr(args, "to", None) and not args.day:
        parser.error("--to needs a first day")
    if getattr(args, "to", None) and args.to < args.day:
        parser.error(f"--to {args.to} is before {args.day}")
    if getattr(args, "reason", None) and not args.fallback:
        parser.error("--reason goes with --fallback")
    if getattr(args, "draft", None) and args.correction:
        parser.error("a draft is not published. Give --correction to `bbcm publish`")
    return args
