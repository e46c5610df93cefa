"""`bbcm export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from bbcm_pipeline.baltic.inputs.source import read_settings
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.export.files import export_files
from bbcm_pipeline.baltic.outputs.export.results import TABLES, read_results
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.privacy import writing_elsewhere
from bbcm_pipeline.core.whole_files import write_whole


def add_options(command: ArgumentParser) -> None:
    options.add_day(command)
    command.add_argument(
        "--format",
        choices=("xml", "xlsx", "csv"),
        required=True,
        help="xml gives market documents, and the others statements",
    )
    command.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder")
    command.add_argument("--bsp", metavar="NAME", help="write only this BSP's files")
    options.add_result_version(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    settings = read_settings(data.settings_files(args.day))
    with stored_days(data, [args.day], TABLES, args.result_version) as days:
        results = read_results(days.con, days.versions[args.day])
    for auction in Auction:
        if auction not in results.auctions:
            text.warn(f"{auction} has no result, so the files lack it.")
    for name, content in export_files(results, args.format, settings.export, args.bsp):
        path = args.out / (("estimated_" if data.is_estimate else "") + name)
        with writing_elsewhere(data, path):
            args.out.mkdir(parents=True, exist_ok=True)
            write_whole(path, content)
        print(path)
    return 0
