"""`bbcm evaluate`."""

from argparse import ArgumentParser, Namespace

from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_opening
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.evaluation import evaluate


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    options.add_out(command, "a page or a workbook", ".html", ".xlsx", required=True)
    options.add_source(command, "for each part, the one that covers more days")
    options.add_flag(command, "--clear-again", "first run the what-if study, for its two parts")


def execute(data: DataDirectory, args: Namespace) -> int:
    days = options.days_of(args)
    with show_progress("evaluation: reading") as shown:
        page, problems = evaluate(data, days, args.out, args.source or "", args.clear_again, shown)
    print_opening(page)
    for part in (part for part in page.sections if part.title and not part.grids):
        print(text.wrapped(f"{part.title}. {part.text}"), end="\n\n")
    print(args.out)
    text.print_errors("\n".join(problems).splitlines())
    return int(bool(problems))
