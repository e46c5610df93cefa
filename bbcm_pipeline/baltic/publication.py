"""The last stage: record what the results were made from, and make them visible."""

import json
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from types import SimpleNamespace

import duckdb

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.general_history import GeneralHistory
from bbcm_pipeline.baltic.market.calendar import utc_now
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.state import AuctionRun, DayRun
from bbcm_pipeline.baltic.tables import history
from bbcm_pipeline.baltic.tables.results import PUBLICATIONS, RUN_WARNINGS, RUNS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import connect, literal
from bbcm_pipeline.core.warehouse.store import Warehouse
from bbcm_pipeline.core.warehouse.table import Table

OWN_TABLES = (PUBLICATIONS, RUNS, RUN_WARNINGS)


def publish(run: DayRun, data: DataDirectory, tables: Sequence[Table]) -> None:
    warehouse, all_tables = Warehouse(data.warehouse), (*history.TABLES, *tables)
    warehouse.prepare(all_tables)
    # A skipped auction is published too, so that it replaces a result whose demand is gone.
    going, rows, now = run.going(), {}, utc_now()
    for auction in going:
        key = f"{run.day.date}_{auction.auction}"
        earlier = [r["first_published_at_utc"] for r in warehouse.stored_rows(run.con, key, RUNS)]
        _record(run, auction, now, min([now, *earlier]))
        rows[key] = f"auction = {literal(auction.auction)}"
    warehouse.publish(run.con, rows, [table for table in tables if table.query is None])
    for auction in going:
        auction.published = True
    _publish_history(run, data, all_tables)


def _record(run: DayRun, auction: AuctionRun, now: datetime, first: datetime) -> None:
    name = auction.auction
    read = {
        kind: {
            file for (file,) in run.con.sql(f"SELECT DISTINCT file FROM {kind.table}").fetchall()
        }
        for kind in kinds.HISTORY_KINDS
    }
    files = {
        str(file.path): file.sha256
        for file in run.input_files
        if file.concerns(name) and (file.kind not in read or file.path.name in read[file.kind])
    }
    row = SimpleNamespace(
        outcome="skipped" if auction.skipped else "cleared",
        run_id=run.run_id,
        input_files=json.dumps(files, sort_keys=True),
        used_history=name is Auction.FRR and bool(run.forecast.from_history),
        settings=run.settings.model_dump_json(),
        product_version=version("bbcm-pipeline"),
        solver_version=f"HiGHS {version('highspy')}",
        started_at_utc=run.started_at_utc,
        finished_at_utc=now,
        published_at_utc=now,
        first_published_at_utc=first,
        deadline_utc=run.day.deadline_utc(name),
    )
    run.write(PUBLICATIONS, name, [row])
    run.write(RUNS, name, [row])
    run.write(RUN_WARNINGS, name, [note for note in run.notes if note.auction in (name, None)])


def _publish_history(run: DayRun, data: DataDirectory, all_tables: Sequence[Table]) -> None:
    try:
        with connect() as con:
            general = GeneralHistory(data, con)
            if not general.is_published():
                run.progress("history tables")
                general.stage()
                general.publish(all_tables)
    except (BbcmError, OSError, duckdb.Error) as error:
        run.warn(None, f"The history tables are not up to date: {error}")
