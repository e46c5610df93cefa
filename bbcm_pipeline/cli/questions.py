"""What the commands share that ask one question about many days."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.pages import print_page, print_warnings
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.orchestration.questions import ask


def answer(
    data: DataDirectory, step: Step, days: Sequence[date], rest_is: str = "", **question: object
) -> tuple[list[Done], int]:
    """Print its page, warnings and errors. Returns the days that are stored, and the status."""
    with show_progress("TSOs' figures: reading", len(days)) as shown:
        report, problems = ask(data, step, days, question, shown)
    stored = [done for done in report.done if done.step is step and done.tables]
    if stored and stored[0].answer:
        print_page(stored[0].answer, rest_is)
    print_warnings(report.warnings)
    text.print_errors("\n".join(problems).splitlines())
    return stored, int(bool(problems))
