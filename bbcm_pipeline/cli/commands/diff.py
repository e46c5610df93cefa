"""`bbcm diff`: the draft, or else the version before, against the current one."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.diff import difference
from bbcm_pipeline.baltic.outputs.drafts import stored_draft
from bbcm_pipeline.baltic.pipeline.publication import Candidate
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, reason_of
from bbcm_pipeline.baltic.tables.results import AUDIT_FAULTS
from bbcm_pipeline.cli import options
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.differences import described
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.publication import differing
from bbcm_pipeline.core.warehouse.rows import values

_SHOWN = 40


def add_options(command: ArgumentParser) -> None:
    options.add_day(command)
    options.add_auction(command)
    command.add_argument(
        "--versions",
        nargs=2,
        metavar=("M", "N"),
        type=options.VERSION,
        help="compare these instead",
    )
    options.add_flag(command, "--all", "list every price and award that differs")


def execute(data: DataDirectory, args: Namespace) -> int:
    auctions = [Auction(args.auction)] if args.auction else list(Auction)
    every = DayVersions.read(data, args.day)
    versions = DayVersions(args.day, {a: own for a, own in every.of.items() if a in auctions})
    most = None if args.all else _SHOWN
    if args.versions:
        versions.require(max(args.versions))
        sections = list(_between(versions, args.versions[0], args.versions[1], most))
    elif drafts := _new_drafts(data, versions, auctions):
        sections = list(_of_drafts(versions, auctions, drafts, most))
    else:
        sections = [
            f"{args.day}: no draft differs from what is published.",
            *_between(versions.require(), None, None, most),
        ]
    text.print_sections(sections)
    return 0


def _new_drafts(
    data: DataDirectory, versions: DayVersions, auctions: Sequence[Auction]
) -> dict[Auction, Candidate]:
    drafts = {}
    for auction in auctions:
        try:
            draft, current = stored_draft(data, versions.day, auction), versions.last.get(auction)
        except BbcmError as error:
            text.warn(error)
            continue
        if draft and (current is None or any(differing(current, draft.tables))):
            drafts[auction] = draft
    return drafts


def _of_drafts(
    versions: DayVersions,
    auctions: Sequence[Auction],
    drafts: dict[Auction, Candidate],
    most: int | None,
) -> Iterator[str]:
    for auction in auctions:
        title, current = f"{versions.day} {auction}", versions.last.get(auction)
        against = f"version {current.version}" if current else "nothing published"
        if not (draft := drafts.get(auction)):
            yield f"{title}: {against}, and no draft that differs."
            continue
        yield f"{title}: from {against} to the draft."
        if faults := values(draft.rows(AUDIT_FAULTS), "rule"):
            yield f"It has {len(faults):,} fault(s) in its audit, so it cannot be published."
        yield from described(
            difference(current.rows if current else None, draft.rows), most, "--all"
        )


def _between(
    versions: DayVersions, first: int | None, second: int | None, most: int | None
) -> Iterator[str]:
    """By default, each auction's last two."""
    for auction, own in versions.of.items():
        title = f"{versions.day} {auction}"
        old, new = own[: first or max(len(own) - 1, 1)][-1], own[:second][-1]
        if old is new:
            yield f"{title}: version {new.version}, and no other to compare it with."
            continue
        reasons = [
            f"Version {later.version}: {reason_of(later)}"
            for later in own[min(old.version, new.version) : max(old.version, new.version)]
        ]
        yield text.listed(f"{title}: from version {old.version} to version {new.version}", reasons)
        yield from described(difference(old.rows, new.rows), most, "--all")
