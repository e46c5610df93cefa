"""`bbcm compare`. A difference is a finding, and no failure."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.baltic.comparison.steps import COMPARISON
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.questions import answer
from bbcm_pipeline.core.data_directory import DataDirectory


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    return answer(data, COMPARISON, options.days_of(args), "in the table published_rule_checks")[1]
