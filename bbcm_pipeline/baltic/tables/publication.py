"""The tables that tell when a result was published, and from what."""

from dataclasses import replace

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.columns import SETTINGS, VERSION, WARNING
from bbcm_pipeline.core.warehouse.table import AddedColumn, Column, Kept

_OUTCOME = Column("outcome", "VARCHAR", "cleared, or skipped for want of demand.")
_HISTORY = Column("used_history", "BOOLEAN", "Whether the forecast needed history.")
_FILES = Column("input_files", "VARCHAR", "The SHA-256 of each input file by its path, as JSON.")
RUNS = c.table(
    "runs",
    "What each published auction was made from, with what, and when.",
    Column("run_id", "VARCHAR", "The Dagster run that made it."),
    _FILES,
    _HISTORY,
    SETTINGS,
    Column("product_version", "VARCHAR", "The release of bbcm-pipeline."),
    Column("solver_version", "VARCHAR", "The solver and its release."),
    Column("started_at_utc", "TIMESTAMP", "When the run began."),
    Column("finished_at_utc", "TIMESTAMP", "When it published this result."),
    Column("first_published_at_utc", "TIMESTAMP", "When the auction first had a result."),
    Column("deadline_utc", "TIMESTAMP", "When its result was due."),
)
RUN_WARNINGS = c.table(
    "run_warnings",
    "What the run of a published result warned of.",
    WARNING,
)
PUBLICATIONS = c.table(
    "publications",
    "One row for each published auction. Its tables become visible all at once, with this row.",
    _OUTCOME,
    Column("published_at_utc", "TIMESTAMP", "When it was published."),
    Column("run_id", "VARCHAR", "The Dagster run that made it."),
)
PUBLICATION = replace(
    c.table(
        "publication",
        "The version that the latest audited drafts came out as, and the inputs that gave them. "
        "Materialising it publishes the drafts.",
        VERSION,
        _OUTCOME,
        _FILES,
        _HISTORY,
        SETTINGS,
        AddedColumn("register", "VARCHAR", "A hash of the register's entries for this day."),
    ),
    kept=Kept.BUILT,
)
