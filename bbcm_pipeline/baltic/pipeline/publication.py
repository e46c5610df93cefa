"""An auction's last step: publish its audited drafts, with what they were made from."""

import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from types import SimpleNamespace

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.staging import REGISTER
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_utc
from bbcm_pipeline.baltic.settlement.amounts import amounts, statements
from bbcm_pipeline.baltic.settlement.changed_inputs import Changes, Inputs
from bbcm_pipeline.baltic.settlement.closing import is_closed
from bbcm_pipeline.baltic.settlement.correction_causes import Making, is_history_file, why
from bbcm_pipeline.baltic.tables import listing
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, NTC, REFERENCE_DAYS, VALID_BIDS
from bbcm_pipeline.baltic.tables.publication import PUBLICATION, PUBLICATIONS, RUN_WARNINGS, RUNS
from bbcm_pipeline.baltic.tables.results import APPLIED_NTC, AUDIT_FAULTS
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.baltic.tables.versions import REASONS
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.firm_results import FirmBids, Terms
from bbcm_pipeline.core.steps.provenance import Origin, Stored
from bbcm_pipeline.core.steps.publication import publish, require_sound, warning_rows
from bbcm_pipeline.core.steps.step import Pipeline
from bbcm_pipeline.core.warehouse.ledger import Standing
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, rows_by_name, rows_of
from bbcm_pipeline.core.warehouse.table import Kept, Table

FIRM_BIDS = FirmBids(VALID_BIDS, "bsp", "bid_id")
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
        self._rows = rows_by_name(self.tables)
        used_history = bool(len(self.tables[REFERENCE_DAYS]))
        files = {
            path: sha256
            for path, sha256 in origin.files.items()
            if used_history or not is_history_file(path)
        }
        self.inputs = Inputs(
            json.dumps(files, sort_keys=True),
            self.tables[AUCTION_SETTINGS]["settings"][0].as_py(),
            used_history,
            origin.lineage.get(REGISTER),
        )

    def rows(self, table: Table) -> Rows:
        if table is RUNS:
            return rows_of(
                RUNS, [None], dict.fromkeys(RUNS.column_names) | vars(self.inputs) | _RELEASES
            )
        return self._rows(table)


def publish_auction(task: AuctionTask, published: Mapping[Table, Table]) -> None:
    """`published` has each table's draft."""
    require_sound(task, AUDIT_FAULTS, " `--fallback` may give a result meanwhile.")
    new = Candidate(published, task.inputs, task.origin)
    inputs = vars(new.inputs) | {"outcome": "skipped" if task.is_skipped else "cleared"}

    def records(standing: Standing, reason: str) -> Tables:
        results, now = standing.results, task.run.clock()
        earlier = results.pop(task.step.schema, None)
        firsts = earlier.rows(RUNS)["first_published_at_utc"].to_pylist() if earlier else []
        row = SimpleNamespace(
            **inputs | _RELEASES,
            run_id=task.run.id,
            started_at_utc=to_utc(datetime.fromtimestamp(task.run.started_at, UTC)),
            finished_at_utc=now,
            published_at_utc=now,
            first_published_at_utc=min([now, *firsts]),
            deadline_utc=DeliveryDay.of(task.date).deadline_utc(task.auction),
            reason=reason,
        )
        passed_over = () if new.inputs.used_history else _HISTORY_STEPS
        return {
            **{table: rows_of(table, [row], task.same_columns) for table in (PUBLICATIONS, RUNS)},
            REASONS: rows_of(REASONS, [row] if row.reason else [], task.same_columns),
            RUN_WARNINGS: warning_rows(task, RUN_WARNINGS, passed_over),
            # In the same stroke, so that no kill leaves a statement behind its result.
            **statements(task.date, [new.rows, *(other.rows for other in results.values())]),
        }

    number = publish(task, new.tables, _terms(task, new), records)
    task.write_row(PUBLICATION, **inputs, version=number)


def _terms(task: AuctionTask, new: Candidate) -> Terms:
    data: DataDirectory = task.partition.source.data
    day, auction = task.date, task.auction
    return Terms(
        changed_inputs=lambda: Changes(data).since(day, auction, new.inputs, with_transfers=False),
        run_command=f"bbcm run {day} --auction {auction}",
        publish_command=f"bbcm publish {day} --auction {auction}",
        gate_utc=DeliveryDay.of(day).gate_utc(auction),
        firm_bids=None if data.is_estimate else FIRM_BIDS,
        is_closed=lambda standing: is_closed(standing) and not data.is_estimate,
        cause=lambda earlier: why(Making.of(earlier.rows), Making.of(new.rows)),
        amounts=lambda rows: {
            f"{party.type.upper()} '{party.name}'": eur for party, eur in amounts(rows).items()
        },
        currency="EUR",
    )
