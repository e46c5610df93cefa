"""What the commands of the EAC and the co-optimisation share."""

import sys

import dagster as dg

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.steps.book import BookRun
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.execution import execute_job

_SHOWN = 10


def run_book(run: BookRun, job: dg.JobDefinition) -> bool:
    """Whether it was published. If not, it says why."""
    name = run.folder.name
    with prompt_interrupts(), show_progress(f"{name}: starting") as shown:
        run.progress = lambda what: shown(f"{name}: {what}")
        problems = execute_job(run.data, job, {}, name)
    for problem in run.problems or problems:
        print(text.printable(f"error: {problem}"), file=sys.stderr)
    return run.has_published


def print_query(run: BookRun, query: str) -> None:
    result = run.con.sql(query)
    print(text.table(result.columns, result.fetchall(), grouped=True), end="\n\n")


def print_findings(run: BookRun, invalid: Table, warnings: Table) -> None:
    rows = run.con.sql(f"SELECT file, row_number, order_id, rule, message FROM {invalid.name}")
    set_aside = [
        f"{file}, row {row}: order '{order or ''}' [{rule}] {message}"
        for file, row, order, rule, message in rows.fetchall()
    ]
    for title, lines, table in (
        ("Set aside", set_aside, invalid),
        ("Warnings", list(map(str, run.notes)), warnings),
    ):
        if lines:
            print(text.listed(title, text.first_of(lines, _SHOWN, table.name)), end="\n\n")
