"""`bbcm transfers`: against the published awards. It clears nothing."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.commands.run import run_days
from bbcm_pipeline.cli.day_order import DayOrder
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_day(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    DayVersions.read(data, args.day).require()
    return run_days(data, [DayOrder(args.day, part=Part.TRANSFERS)])
