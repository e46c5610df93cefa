"""`bbcm close`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.operation.status import State, statuses
from bbcm_pipeline.baltic.settlement.closing import close_days
from bbcm_pipeline.baltic.settlement.day_versions import no_result
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.questions import show_closed


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)


def execute(data: DataDirectory, args: Namespace) -> int:
    days, warehouse = options.days_of(args), Warehouse(data.warehouse)
    if not warehouse.exists:
        raise no_result(days[0], days[-1])
    closed = close_days(warehouse, days)
    if not (closed.now or closed.before):
        raise no_result(days[0], days[-1])
    if closed.now:
        print(f"Closed {_named(closed.now)}. A new version now needs --correction REASON.")
        for problem in show_closed(data, closed.now):
            text.warn(f"The UI does not show it. {problem}")
    if closed.before:
        print(f"Closed before: {_named(closed.before)}.")
    if closed.without_result:
        text.warn(f"Left open, for want of a result: {_named(closed.without_result)}.")
    for day in (own for own in statuses(data, closed.now) if own.state != State.CLEARED):
        text.warn(f"{day.day} was closed in the state '{day.state}'. See `bbcm status {day.day}`.")
    return 0


def _named(days: Sequence[date]) -> str:
    return name_days(days, len(days))
