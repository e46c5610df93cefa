"""`bbcm status`: one line for each day."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial

from bbcm_pipeline.baltic.operation.status import AuctionStatus, DayStatus, State, statuses
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import some_of

_NAMED = 3


def add_options(command: ArgumentParser) -> None:
    options.add_days(command, nargs="?", metavar="FROM", help="default: every day")
    options.add_choice(command, "--format", "table", "json")
    options.add_flag(command, "--check", "exit with 1 if a day has failed or is late")


def execute(data: DataDirectory, args: Namespace) -> int:
    days = statuses(data, options.days_of(args) if args.day else None, partial(is_running, data))
    if args.format == "json":
        print(json.dumps(list(map(_record, days)), indent=1, default=str))
    elif days:
        print(text.table(["day", "state", "FCR", "FRR", "note"], map(_row, days)))
    else:
        print(f"There is no day in {data.raw} yet. Add a day's folder, or try `bbcm demo`.")
    wrong = [str(day.day) for day in days if args.check and (day.has_failed or day.late)]
    text.print_errors([f"Failed or late: {some_of(wrong)}."] if wrong else [])
    return int(bool(wrong) or any(day.state == State.DAMAGED for day in days))


def _record(day: DayStatus) -> dict[str, object]:
    auctions = {
        own.auction: {
            "state": own.state,
            "result": own.published and own.published.status,
            "version": own.published and own.published.version,
            "published_at_utc": own.published and own.published.at_utc.isoformat(),
            "is_closed": bool(own.published and own.published.is_closed),
            "is_late": own.auction in day.late,
            "note": _note(own),
        }
        for own in day.auctions
    }
    return {"day": day.day, "state": day.state, "is_late": bool(day.late), "auctions": auctions}


def is_running(data: DataDirectory, run_id: str) -> bool:
    # It takes seconds to import, and only a run that spans processes needs it.
    from bbcm_pipeline.orchestration import instance

    try:
        return instance.is_running(instance.open_instance(data), run_id)
    except OSError:
        # Dagster opens no read-only instance. The run then shows as begun and not ended.
        return False


def _row(day: DayStatus) -> list[object]:
    results = [a.published.status if a.published else "-" for a in day.auctions]
    published = [(a.auction, a.published) for a in day.auctions if a.published]
    notes = [
        *dict.fromkeys(filter(None, map(_note, day.auctions))),
        *(f"{auction} is at version {p.version}." for auction, p in published if p.version > 1),
        *(["Closed."] if any(p.is_closed for _, p in published) else []),
    ]
    return [day.day, day.state, *results, " ".join(notes)]


def _note(status: AuctionStatus) -> str:
    if status.damage:
        return status.damage.replace("\n", " ")
    if attempt := status.attempt:
        if attempt.problem:
            return attempt.problem.partition("\n")[0]
        ending = "" if status.state == State.RUNNING else ", and did not end"
        return f"A run began at {attempt.started_at_utc:%Y-%m-%d %H:%M} UTC{ending}."
    if status.changed:
        return some_of(status.changed, _NAMED, quote="") + "."
    if status.published and not status.published.inputs:
        return "Its release did not record the inputs."
    return ""
