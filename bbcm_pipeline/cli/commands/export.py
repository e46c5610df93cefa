"""`bbcm export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.inputs.source import read_settings
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.export.files import Files, export_files, range_files, write_files
from bbcm_pipeline.baltic.outputs.export.results import TABLES, read_results
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    command.add_argument(
        "--format",
        choices=("xml", "xlsx", "csv"),
        default="xlsx",
        help=f"xml gives market documents, and the others statements; {options.DEFAULT}",
    )
    command.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder")
    command.add_argument("--bsp", metavar="NAME", help="write only this BSP's files")
    options.add_result_version(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    if args.to and (args.result_version or args.format == "xml"):
        raise options.UsageError("--version and --format xml are for one day. Leave out --to")
    files = (
        range_files(data, options.days_of(args), args.format, args.bsp, text.warn)
        if args.to
        else _day_files(data, args)
    )
    for path in write_files(data, args.out, files):
        print(path)
    return 0


def _day_files(data: DataDirectory, args: Namespace) -> Files:
    settings = read_settings(data.settings_files(args.day))
    with stored_days(data, [args.day], TABLES, args.result_version) as days:
        results = read_results(days.con, days.versions[args.day])
    for auction in Auction:
        if auction not in results.auctions:
            text.warn(f"{auction} has no result, so the files lack it.")
    return export_files(results, args.format, settings.export, args.bsp)
