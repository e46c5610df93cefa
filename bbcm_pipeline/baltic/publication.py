"""An auction's last step: publish its audited drafts, with what they were made from."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from types import SimpleNamespace

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_utc, utc_now
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, REFERENCE_DAYS
from bbcm_pipeline.baltic.tables.publication import PUBLICATION, PUBLICATIONS, RUN_WARNINGS, RUNS
from bbcm_pipeline.baltic.tables.results import AUDIT_FAULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.steps.publication import publish, require_sound, warning_rows
from bbcm_pipeline.core.warehouse.results import Result, Tables
from bbcm_pipeline.core.warehouse.rows import rows_of
from bbcm_pipeline.core.warehouse.table import Table

_HISTORY_STEPS = [kind.table for kind in kinds.HISTORY_KINDS]
_RELEASES = {
    "product_version": version("bbcm-pipeline"),
    "solver_version": f"HiGHS {version('highspy')}",
}


def publish_auction(task: AuctionTask, published: Mapping[Table, Table]) -> None:
    """`published` has each table's draft. A skipped auction is published too, as empty."""
    require_sound(task, AUDIT_FAULTS, " `--fallback` may give a result meanwhile.")
    drafts = {
        table: task.rows(draft) if draft.name in task.inputs else rows_of(table, [], {})
        for table, draft in published.items()
    }
    used_history = bool(len(drafts[REFERENCE_DAYS]))
    files = {
        path: sha256
        for path, sha256 in task.origin.files.items()
        if used_history or path.split("/")[-2:-1] != ["history"]
    }
    inputs = {
        "outcome": "skipped" if task.is_skipped else "cleared",
        "input_files": json.dumps(files, sort_keys=True),
        "used_history": used_history,
        "settings": drafts[AUCTION_SETTINGS]["settings"][0].as_py(),
    }

    def records(earlier: Result | None) -> Tables:
        now = utc_now()
        firsts = earlier.rows(RUNS)["first_published_at_utc"].to_pylist() if earlier else []
        row = SimpleNamespace(
            **inputs | _RELEASES,
            run_id=task.run.id,
            started_at_utc=to_utc(datetime.fromtimestamp(task.run.started_at, UTC)),
            finished_at_utc=now,
            published_at_utc=now,
            first_published_at_utc=min([now, *firsts]),
            deadline_utc=DeliveryDay.of(task.date).deadline_utc(task.auction),
        )
        return {
            **{table: rows_of(table, [row], task.same_columns) for table in (PUBLICATIONS, RUNS)},
            RUN_WARNINGS: warning_rows(task, RUN_WARNINGS, () if used_history else _HISTORY_STEPS),
        }

    task.write(PUBLICATION, [SimpleNamespace(**inputs, version=publish(task, drafts, records))])
