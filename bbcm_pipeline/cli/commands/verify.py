"""`bbcm verify`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import groupby

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.audit.settlement import check_statements
from bbcm_pipeline.baltic.audit.transfers import check_transfers
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.status import published_results
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.diff import difference
from bbcm_pipeline.baltic.outputs.reclearing import clear_again
from bbcm_pipeline.baltic.results.stored import TABLES, StoredAuction
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.differences import described
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import first_of
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.publication import differing
from bbcm_pipeline.core.warehouse.integrity import storage_faults
from bbcm_pipeline.core.warehouse.layout import CannotWrite, Damaged
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.warehouse.writer import wait_until

_SHOWN_OF_A_RULE, _DIFFERENCES_SHOWN = 20, 10


def add_options(command: ArgumentParser) -> None:
    options.add_days(command, nargs="?")
    options.add_result_version(command)
    options.add_flag(command, "--reclear", "also clear again from what is stored, and compare")
    options.add_flag(command, "--storage", "in place of days: check every file of the warehouse")
    options.add_flag(command, "--mend", "with --storage: write the ledger again from the files")


def execute(data: DataDirectory, args: Namespace) -> int:
    if bool(args.day) == args.storage or (args.storage and (args.reclear or args.result_version)):
        raise options.UsageError("give either a day or --storage")
    if args.mend and not args.storage:
        raise options.UsageError("--mend needs --storage")
    return _verify_storage(data, args.mend) if args.storage else _verify_days(data, args)


def _verify_storage(data: DataDirectory, mend: bool) -> int:
    (warehouse := Warehouse(data.warehouse)).require()
    # A folder that is read-only can be checked, though not mended.
    with suppress(*() if mend else [CannotWrite]), warehouse.changing(relist=True) as writer:
        for name in writer.ledger.names() if mend else ():
            writer.rewrite(name)
    wait_until(writer.visible_from if mend else 0)
    ledger = warehouse.ledger()
    faults = list(storage_faults(warehouse, ledger))
    count = sum(len(ledger.entries(name)) for name in ledger.names())
    found = f"{len(faults):,} fault(s)" if faults else "every file is as it was stored"
    print("\n".join([*faults, f"{data.warehouse} has {count:,} entries: {found}."]))
    return int(bool(faults))


def _verify_days(data: DataDirectory, args: Namespace) -> int:
    days = options.days_of(args)
    results = published_results(data, days).items()
    damaged = {(day, str(own)): None for (day, _), own in results if isinstance(own, Damaged)}
    for day, problem in damaged:
        print(f"{day}: {problem}")
    passed, days = [not damaged], sorted(set(days) - {day for day, _ in damaged})
    if damaged and not any(day in days for (day, _), _ in results):
        return 1
    with stored_days(data, days, TABLES, args.result_version) as stored:
        for day in days:
            if (versions := stored.versions.get(day)) and versions.is_one_of_several:
                print(f"{day}: {versions.names}.")
            passed.append(_verify_day(stored.con, day))
            if versions and args.reclear:
                passed.append(_reclear(data, versions))
    return int(not all(passed))


def _verify_day(con: Connection, day: date) -> bool:
    auctions = [StoredAuction(con, day, auction) for auction in Auction]
    outcomes = [stored.rows("publications", "outcome") for stored in auctions]
    if not any(outcomes):
        print(f"{day}: there is no result to verify.")
        return False
    passed = True
    for stored, outcome in zip(auctions, outcomes, strict=True):
        title = f"{day} {stored.auction}"
        if outcome == [("cleared",)] or stored.rows("bsp_settlement", "1"):
            faults = verify(stored)
            print(_listed(title, faults) or f"{title}: keeps every rule ({stored.summary.status}).")
            passed &= not faults
        else:
            print(f"{title}: {'skipped, for want of demand' if outcome else 'no result'}.")
    for title, check in (("statements", check_statements), ("transfers", check_transfers)):
        if faults := list(check(con, day)):
            print(_listed(f"{day} {title}", faults))
            passed = False
    return passed


def _listed(title: str, faults: Sequence[Fault]) -> str:
    lines = []
    for _, group in groupby(sorted(faults, key=lambda f: f.rule), lambda f: f.rule):
        lines += first_of([*group], _SHOWN_OF_A_RULE)
    return text.listed(f"{title}: {len(faults):,} fault(s)", lines)


def _reclear(data: DataDirectory, versions: DayVersions) -> bool:
    """Whether each auction gives the same result."""
    day, are_same = versions.day, True
    for auction, result in versions.last.items():
        title = f"{day} {auction}: cleared again from version {result.version}"
        with show_progress(f"{day}: clearing again") as progress:
            again = clear_again(data, day, auction, result, progress)
        if names := [table.name for table in differing(result, again.tables)]:
            are_same = False
            sections = [
                text.wrapped(f"{title}, it gives a different result, in {', '.join(names)}."),
                *described(difference(result.rows, again.rows), _DIFFERENCES_SHOWN),
            ]
            text.print_sections(sections)
        else:
            print(f"{title}, it gives the same result.", flush=True)
    return are_same
