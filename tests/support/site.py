"""A data directory to write files into, run and query."""

import shutil
import textwrap
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pytest

from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.operation.history_tables import refresh_history_tables
from bbcm_pipeline.baltic.pipeline.day_runs import partition_of
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline, pipeline_to_prices
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.sql import path_literal
from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.manifest import Manifest
from tests.support.runs import DayRun

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data is absent")

DAY = "2026-01-15"
# It has a quarter of the MTUs.
HOURLY_DAY = "2025-06-02"
BALTIC = ["EE,LV", "LV,EE", "LV,LT", "LT,LV"]
BIDS = "bsp,bid_id,area,product,start,quantity_mw,price_eur_mw_h"
DEMAND = "area,product,start,quantity_mw"


def span(day=DAY):
    return f"{day}T00:00,{date.fromisoformat(day) + timedelta(days=1)}T00:00"


class Site:
    def __init__(self, root, templates=None):
        """`templates` has a warehouse to start from, by whether it may have drafts."""
        self.root, self.templates = root, templates
        self.data = DataDirectory(root)
        (root / "raw").mkdir(parents=True, exist_ok=True)

    def write(self, name, *lines, day=DAY):
        """`@08:15` stands for that time on the day."""
        path = self.root / name if "/" in name else self.root / "raw" / day / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = "".join(textwrap.dedent(line).strip("\n") + "\n" for line in lines)
        path.write_text(text.replace("@", f"{day}T"), encoding="utf-8")
        return path

    def write_ntc(self, day=DAY, mw=1000, more=()):
        rows = [f"{direction},{span(day)},{mw}" for direction in [*BALTIC, *more]]
        self.write("ntc.csv", "from_zone,to_zone,start,end,ntc_mw", *rows, day=day)

    def write_forecast(self, day=DAY):
        rows = [f"{zone},{span(day)},50" for zone in ("EE", "LV", "LT")]
        self.write("forecast.csv", "zone,start,end,price_eur_mwh", *rows, day=day)

    def write_both_auctions(self, day=DAY, price=10):
        """10 MW of FCR and 20 MW of mFRR up, in Estonia, in the first MTU."""
        bids = [f"A,f,EE,FCR,@00:00,10,{price}", f"A,m,EE,mFRR_up,@00:00,20,{price}"]
        self.write("bids.csv", BIDS, *bids, day=day)
        self.write("demand.csv", DEMAND, "EE,FCR,@00:00,10", "EE,mFRR_up,@00:00,20", day=day)
        self.write_ntc(day)
        self.write_forecast(day)

    def copy(self, source, name=None):
        target = self.root / "raw" / (name or source.name)
        target.mkdir(parents=True, exist_ok=True)
        for path in source.iterdir():
            shutil.copyfile(path, target / path.name)
        return target

    def partition(self, day=DAY):
        day = date.fromisoformat(day)
        return partition_of(day, Folders(self.data, day))

    def check(self, day=DAY, tables=("fcr/valid_bids", "frr/valid_bids", "frr/supply_curves")):
        return DayRun(pipeline_to_prices(), self.partition(day), until=tables)

    def start_from_template(self, with_drafts):
        """A new warehouse takes a second, and the tiny day's steps take three.

        So a test starts from a copy of one. With the drafts, its run of `DAY` computes only the
        steps whose input differs from that of `write_both_auctions`.
        """
        warehouse = DataDirectory(self.root).warehouse
        if not self.templates or warehouse.exists() or self.data.is_estimate:
            return
        shutil.copytree(self.templates[with_drafts], warehouse)
        with duckdb.connect(warehouse / "bbcm.duckdb") as con:
            con.execute(f"CREATE OR REPLACE MACRO bbcm_folder() AS {path_literal(warehouse)}")
        manifest = Manifest.read(layout := Layout(warehouse))
        files = manifest.files | {layout.catalogue.name: fingerprint(layout.catalogue)}
        layout.manifest.write_bytes(replace(manifest, path=str(warehouse), files=files).as_bytes())

    def run(self, day=DAY, force=False, part=Part.WHOLE, auctions=tuple(Auction), **info):
        """`info` is what the publication knows of the run, such as a `correction` or a `clock`."""
        self.start_from_template(day == DAY and part is Part.WHOLE and len(auctions) == 2)
        pipeline = build_pipeline(self.data)
        more = {"force": force, "only": part.steps(pipeline, auctions), **info}
        run = DayRun(pipeline, self.partition(day), self.data, **more)
        run.warnings += refresh_history_tables(self.data, pipeline)
        return run

    def clear(self, day=DAY, force=False, **more):
        run = self.run(day, force, **more)
        assert run.problems == [], run.problems
        return run

    def connect(self):
        return duckdb.connect(self.root / "warehouse" / "bbcm.duckdb", read_only=True)

    def query(self, sql):
        with self.connect() as con:
            return con.sql(sql).fetchall()

    def results(self):
        """Every table's rows, but for what tells of the run rather than of its result."""
        columns = "COLUMNS(lambda c: c != 'solve_seconds')"
        with self.connect() as con:
            return {
                name: con.sql(f"SELECT {columns} FROM {name} ORDER BY ALL").fetchall()
                for (name,) in con.sql("SHOW TABLES").fetchall()
                if name not in ("publications", "result_versions", "bid_submissions", "runs")
                and not name.startswith(("history_", "study_"))
                # These name files and rows.
                and not name.endswith(("_rows", "_runs"))
            }

    def drafts(self):
        """The rows of every table in an auction's own schema."""
        views = """
            SELECT schema_name || '.' || view_name FROM duckdb_views()
            WHERE schema_name IN ('fcr', 'frr')
        """
        columns = "COLUMNS(lambda c: c != 'solve_seconds')"
        with self.connect() as con:
            return {
                name: con.sql(f"SELECT {columns} FROM {name} ORDER BY ALL").fetchall()
                for (name,) in con.sql(views).fetchall()
            }


def warnings_of(run):
    return "\n".join(run.warnings)
