"""Follow a run that is meant to publish: note the attempt, and alert on how it ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bbcm_pipeline.baltic.operation.attempts import Attempt, Attempts
from bbcm_pipeline.baltic.operation.webhook import Alert, send
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.core.data_directory import DataDirectory


@contextmanager
def watching(data: DataDirectory, run: DayRun, run_id: str) -> Iterator[None]:
    attempts = Attempts(data)
    begun = [Attempt(run.day.date, a.auction, run_id, run.started_at_utc) for a in run.auctions]
    for attempt in begun:
        attempts.save(attempt)
    try:
        yield
    finally:
        for auction, attempt in zip(run.auctions, begun, strict=True):
            if auction.published or auction.error:
                # On a full disk, the alert matters more than the note.
                with suppress(OSError):
                    attempts.end(replace(attempt, problem=auction.problem))
            for alert in _alerts(run, auction):
                run.warn(auction.auction, *send(alert))


def _alerts(run: DayRun, auction: AuctionRun) -> Iterator[Alert]:
    about = run.day.date, auction.auction
    if not auction.published:
        yield Alert("failure", *about, auction.problem or "The run ended without a result.")
    elif not auction.skipped:
        if auction.fallback_reason:
            yield Alert("fallback", *about, f"Cleared by fallback. {auction.fallback_reason}")
        if unmet := [row for row in auction.allocation.coverage if row.unmet_mw]:
            where = run.day.describe(sorted({row.mtu for row in unmet}))
            most = max(row.unmet_mw for row in unmet)
            yield Alert("curtailment", *about, f"Up to {most} MW of demand are unmet in {where}.")
