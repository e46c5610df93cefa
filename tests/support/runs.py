"""Runs without Dagster, whose tables stay in memory to be read or tampered with."""

from collections import defaultdict
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.api import _Records
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.from_records import bid_rows, row_of
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.bids import InvalidBid
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.day_runs import AuctionDrafts, partition_of
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import connect
from bbcm_pipeline.core.steps.batch import runners_on
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.store import Store
from bbcm_pipeline.core.steps.task import RunInfo
from bbcm_pipeline.core.warehouse.rows import records_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

CASES = Path(__file__).resolve().parents[1] / "cases"
# Most tests share their demand and NTCs with the test before. A run in memory starts with those
# tables, and reuses them as any run does: only if their step's fingerprint is the same.
_VALIDATING = {"fcr_demand", "frr_demand", "frr_ntc"}
_VALIDATED = defaultdict(dict)


class Run:
    """Of any market: all its steps on the warehouse, or in memory as far as the tables `until`."""

    def __init__(self, pipeline, partition, data=None, until=(), force=False, only=None, **info):
        store = Store()
        if data:
            store = runners_on(Warehouse(data.warehouse), pipeline, [partition])[0].store
        validated = _VALIDATED[partition.name]
        for stored in () if data else validated.values():
            store.put(stored)
        steps = pipeline.up_to(until) if until else pipeline.steps
        steps = [step for step in steps if only is None or step in only]
        self.partition = partition
        runner = Runner(pipeline, partition, store, force, info=RunInfo(**info))
        self.report = Report.of(runner, steps)
        for done in self.report.done:
            if done.step.name in _VALIDATING and not data:
                validated.update({stored.table.key: stored for stored in done.tables})
        self.problems, self.warnings = self.report.problems, self.report.warnings
        self.errors = [done.error for done in self.report.done if done.error]
        self.computed = [done.step.name for done in self.report.done if not done.was_reused]

    def rows(self, name):
        """Of all auctions' drafts."""
        found = (self.report.tables(schema).get(name) for schema in self.report.pipeline.schemas)
        return pa.concat_tables(stored.rows for stored in found if stored)

    @cached_property
    def con(self):
        con = connect()
        for name in {name for s in self.report.pipeline.schemas for name in self.report.tables(s)}:
            con.from_arrow(self.rows(name)).create(name)
        return con


class DayRun(Run):
    @property
    def date(self):
        return self.partition.columns["delivery_day"]

    @cached_property
    def auctions(self):
        own = (auction for auction in Auction if self.report.tables(auction.lower()))
        return [AuctionDrafts(auction, self.date, self.report) for auction in own]

    @property
    def cleared(self):
        return [auction for auction in self.auctions if auction.input.demand]

    @property
    def invalid_bids(self):
        return list(records_of(self.rows("invalid_bids"), InvalidBid))

    def as_published(self):
        """Make `con` look like the warehouse."""
        if self.report.tables("frr"):
            self.con.execute("CREATE OR REPLACE TABLE ntc AS FROM applied_ntc")
        for table in self.report.pipeline.tables:
            if not table.schema and table.query is None:
                self.con.execute(table.create.replace("OR REPLACE TABLE", "TABLE IF NOT EXISTS"))
        for done in (done for done in self.report.done if done.step.schema and done.warnings):
            own = [(self.date, done.step.schema.upper(), message) for message in done.warnings]
            self.con.executemany("INSERT INTO run_warnings VALUES (?, ?, ?)", own)
        for step in self.report.pipeline.steps:
            if step.name in ("model_bsp_statements", "model_tso_statements"):
                self.con.sql(step.model.query).insert_into(step.model.table.name)
        return self


def _audited(day, source, auctions):
    audits = [f"{auction.lower()}/audit_faults" for auction in auctions]
    run = DayRun(build_pipeline(DataDirectory(CASES)), partition_of(day, source), until=audits)
    assert run.problems == [], run.problems
    faults = run.rows("audit_faults").to_pylist()
    assert faults == [], faults
    return run.as_published()


def _fallbacks(fallback):
    return dict.fromkeys(Auction, "A test.") if fallback else {}


@cache
def case(day, fallback=False):
    day = date.fromisoformat(day)
    return _audited(day, Folders(DataDirectory(CASES), day, None, _fallbacks(fallback)), Auction)


def _demand_rows(auction):
    """A local minimum on total FRR has a row of its own."""
    rows = []
    for need in auction.demand:
        rows.append(row := row_of(need))
        if local := row.pop("min_local_frr_mw"):
            afrr = auction.demand_of(need.area, need.product.substitute, need.mtu)
            total = need.quantity_mw + afrr.quantity_mw
            rows.append(
                row | {"product": need.product[1:], "quantity_mw": total, "min_local_mw": local}
            )
    return rows


def run_of(auction, fallback=False, units=()):
    rows = {
        kinds.UNITS: [unit | {"mtu": 1} for unit in units],
        kinds.BIDS: bid_rows(auction.bids),
        kinds.DEMAND: _demand_rows(auction),
        kinds.NTC: list(map(row_of, auction.ntc)),
        kinds.FORECAST: list(map(row_of, auction.forecast)),
        kinds.MARKUPS: list(map(row_of, auction.markups)),
    }

    class Ordered(_Records):
        fallbacks = _fallbacks(fallback)

    source = Ordered(auction.day, auction.settings, rows)
    return _audited(auction.day.date, source, [auction.auction])
