"""What the commands of the EAC and the co-optimisation share."""

import sys
from collections.abc import Mapping

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.warehouse.rows import values
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.command_line import MarketJob

_SHOWN = 10


def run_book(job: MarketJob, name: str, options: Mapping[str, object]) -> Report | None:
    """None if it was not published. It then says why."""
    config = {"resources": {job.market.options_key: {"config": options}}}
    with prompt_interrupts(), show_progress(f"{name}: starting") as shown:
        report, problems = job.run([name], config, lambda s: shown(f"{name}: {s}"))
    for done in report.done:
        # A first version is told by its results.
        if done.notes and (done.error or done.tables[0].rows["version"][0].as_py() > 1):
            print(text.printable("\n  ".join(done.notes)), end="\n\n", flush=True)
    for problem in problems:
        print(text.printable(f"error: {name}: {problem}"), file=sys.stderr)
    return report if report.publication(job.market.name) else None


def print_findings(report: Report, invalid: Table, warnings: Table) -> None:
    [schema] = report.pipeline.schemas
    rows = report.tables(schema)[invalid.name].rows
    set_aside = [
        f"{file}, row {row}: order '{order or ''}' [{rule}] {message}"
        for file, row, order, rule, message in values(
            rows, "file", "row_number", "order_id", "rule", "message"
        )
    ]
    for title, lines, table in (
        ("Set aside", set_aside, invalid),
        ("Warnings", report.warnings, warnings),
    ):
        if lines:
            print(text.listed(title, text.first_of(lines, _SHOWN, table.name)), end="\n\n")
