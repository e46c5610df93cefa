"""Runs whose tables stay in memory, to be read or tampered with."""

from datetime import date
from functools import cache
from pathlib import Path

from bbcm_pipeline.api import _Records, _values
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.baltic.steps import build_graph
from bbcm_pipeline.core.data_directory import DataDirectory
from tests.support.site import CASES

_DATA = DataDirectory(Path(CASES))


@cache
def _audit_stage():
    return next(stage for stage in build_graph(_DATA).stages if stage.name == "audit")


def _audited(run, fallback):
    for auction in run.auctions:
        auction.fallback_reason = "A test." if fallback else None
    _audit_stage().run(run)
    assert run.problems == [], run.problems
    return run


@cache
def case(day, fallback=False):
    day = date.fromisoformat(day)
    return _audited(DayRun(day, Folders(_DATA, day)), fallback)


def run_of(auction, fallback=False):
    rows = {
        kinds.BIDS: [_values(b) | _values(offer) for b in auction.bids for offer in b.offers],
        kinds.DEMAND: list(map(_values, auction.demand)),
        kinds.NTC: list(map(_values, auction.ntc)),
        kinds.FORECAST: list(map(_values, auction.forecast)),
        kinds.MARKUPS: list(map(_values, auction.markups)),
    }
    source = _Records(auction.day, auction.settings, rows)
    return _audited(DayRun(auction.day.date, source, [auction.auction]), fallback)
