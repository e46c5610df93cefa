"""What the commands of the EAC and the co-optimisation share."""

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.warehouse.rows import values
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.command_line import MarketJob
from bbcm_pipeline.orchestration.jobs import Job
from bbcm_pipeline.orchestration.market import Market

_SHOWN = 10


def run_book(market: Market, job: Job, name: str, **options: object) -> Report | None:
    """None if it was not published. It then says why."""
    config = {"resources": {market.options_key: {"config": options}}}
    with show_progress(f"{name}: starting") as shown:
        report, problems = MarketJob(market, job).run(
            [name], config, lambda s: shown(f"{name}: {s}")
        )
    for done in report.done:
        # A first version is told by its results.
        if done.notes and (done.error or done.version > 1):
            print(text.printable("\n  ".join(done.notes)), end="\n\n", flush=True)
    text.print_errors(problems, name)
    return report if report.publication(market.name) else None


def print_findings(report: Report, invalid: Table, warnings: Table) -> None:
    [schema] = report.pipeline.schemas
    rows = report.tables(schema)[invalid.name].rows
    set_aside = [
        f"{file}, row {row}: order '{order or ''}' [{rule}] {message}"
        for file, row, order, rule, message in values(
            rows, "file", "row_number", "order_id", "rule", "message"
        )
    ]
    own = ("Set aside", set_aside, invalid.name), ("Warnings", report.warnings, warnings.name)
    for section in text.lists(_SHOWN, *own):
        print(section, end="\n\n")
