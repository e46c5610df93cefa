"""`bbcm verify`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from datetime import date
from itertools import groupby

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.audit.settlement import check_statements
from bbcm_pipeline.baltic.audit.transfers import check_transfers
from bbcm_pipeline.baltic.audit.verify import verify
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.results.stored import TABLES, StoredAuction
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.reclear import reclear
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import Connection

_SHOWN_OF_A_RULE = 20


def add_options(command: ArgumentParser) -> None:
    options.add_days(command)
    options.add_result_version(command)
    command.add_argument(
        "--reclear", action="store_true", help="also clear again from what is stored, and compare"
    )


def execute(data: DataDirectory, args: Namespace) -> int:
    days, passed = options.days_of(args), []
    with stored_days(data, days[0], days[-1], TABLES, args.result_version) as stored:
        for day in days:
            if (versions := stored.versions.get(day)) and versions.is_one_of_several:
                print(f"{day}: {versions.names}.")
            passed.append(_verify_day(stored.con, day))
            if versions and args.reclear:
                passed.append(reclear(data, versions))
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
    for rule, group in groupby(sorted(faults, key=lambda f: f.rule), lambda f: f.rule):
        own = list(map(str, group))
        lines += own[:_SHOWN_OF_A_RULE]
        if len(own) > _SHOWN_OF_A_RULE:
            lines.append(f"[{rule}] ... and {len(own) - _SHOWN_OF_A_RULE:,} more.")
    return text.listed(f"{title}: {len(faults):,} fault(s)", lines)
