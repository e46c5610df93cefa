"""An auction's last step: publish its audited drafts, with what they were made from."""

import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from types import SimpleNamespace

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_utc, utc_now
from bbcm_pipeline.baltic.tables import listing
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, NTC, REFERENCE_DAYS
from bbcm_pipeline.baltic.tables.publication import PUBLICATION, PUBLICATIONS, RUN_WARNINGS, RUNS
from bbcm_pipeline.baltic.tables.results import APPLIED_NTC, AUDIT_FAULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tables.versions import REASONS
from bbcm_pipeline.baltic.versions.amounts import statements
from bbcm_pipeline.baltic.versions.causes import Making, why
from bbcm_pipeline.baltic.versions.closing import require_open
from bbcm_pipeline.core.steps.provenance import Origin, Stored
from bbcm_pipeline.core.steps.publication import publish, require_sound, warning_rows
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, conformed, rows_of
from bbcm_pipeline.core.warehouse.table import Kept, Table
from bbcm_pipeline.core.warehouse.versions import Standing

_HISTORY_STEPS = [kind.table for kind in kinds.HISTORY_KINDS]
_RELEASES = {
    "product_version": version("bbcm-pipeline"),
    "solver_version": f"HiGHS {version('highspy')}",
}


def drafts_of(settlement: Iterable[Table]) -> dict[Table, Table]:
    """Each table that is published, and its draft."""
    return {
        table: APPLIED_NTC if table is NTC else table for table in (*listing.RESULT, *settlement)
    }


def published_drafts(pipeline: Pipeline) -> dict[Table, Table]:
    made = (table for step in pipeline.steps for table in step.makes if table.kept is Kept.VERSIONS)
    return drafts_of(table for table in made if table not in listing.RECORDS)


class Candidate:
    """An auction's drafts, as they would be published. A skipped auction's are empty."""

    def __init__(
        self, published: Mapping[Table, Table], drafts: Mapping[str, Stored], origin: Origin
    ) -> None:
        self.tables = {
            table: drafts[draft.name].rows if draft.name in drafts else rows_of(table, [], {})
            for table, draft in published.items()
        }
        self._by_name = {table.name: rows for table, rows in self.tables.items()}
        self.used_history = bool(len(self.tables[REFERENCE_DAYS]))
        files = {
            path: sha256
            for path, sha256 in origin.files.items()
            if self.used_history or path.split("/")[-2:-1] != ["history"]
        }
        self.input_files = json.dumps(files, sort_keys=True)
        self.settings: str = self.tables[AUCTION_SETTINGS]["settings"][0].as_py()

    @property
    def inputs(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("input_files", "used_history", "settings")}

    def rows(self, table: Table) -> Rows:
        if table is RUNS:
            return rows_of(RUNS, [None], dict.fromkeys(RUNS.column_names) | self.inputs | _RELEASES)
        return conformed(table, self._by_name[table.name])


def publish_auction(task: AuctionTask, published: Mapping[Table, Table]) -> None:
    """`published` has each table's draft."""
    require_sound(task, AUDIT_FAULTS, " `--fallback` may give a result meanwhile.")
    new = Candidate(published, task.inputs, task.origin)
    inputs = new.inputs | {"outcome": "skipped" if task.is_skipped else "cleared"}

    def records(standing: Standing) -> Tables:
        results = standing.results
        earlier = results.pop(task.step.schema, None)
        reason = why(Making.of(earlier.rows), Making.of(new.rows)) if earlier else None
        if not task.run.correction:
            require_open(standing, reason or f"{task.auction} had no result then.")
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
            reason=task.run.correction or reason,
        )
        passed_over = () if new.used_history else _HISTORY_STEPS
        return {
            **{table: rows_of(table, [row], task.same_columns) for table in (PUBLICATIONS, RUNS)},
            REASONS: rows_of(REASONS, [row] * bool(row.reason), task.same_columns),
            RUN_WARNINGS: warning_rows(task, RUN_WARNINGS, passed_over),
            # In the same stroke, so that no kill leaves a statement behind its result.
            **statements(task.date, [new.rows, *(other.rows for other in results.values())]),
        }

    task.write(PUBLICATION, [SimpleNamespace(**inputs, version=publish(task, new.tables, records))])
