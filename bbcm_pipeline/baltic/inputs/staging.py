"""The steps that read raw files: a table of rows for each kind of file, and the settings."""

import pyarrow.compute as pc

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.history_window import history_window
from bbcm_pipeline.baltic.inputs.source import FRR_ONLY, Source
from bbcm_pipeline.baltic.inputs.units import keep_valid_entries
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, midnight_utc
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables.columns import DELIVERY_DAY
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS, FALLBACK_ORDER, RULES_EDITION
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.files import visible_files
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, RawFolder, Step
from bbcm_pipeline.core.warehouse.columns import staged

RAW_DAY = RawFolder(
    "raw/day",
    "A delivery day's folder, such as raw/2026-01-15/.",
    listed=lambda data, day: visible_files(data.raw / day, data.raw / day / "history"),
)
RAW_HISTORY = RawFolder("raw/history", "The folder raw/history/: past day-ahead markets.", False)
RAW_TSO_FIGURES = RawFolder("raw/published", "What the TSOs publish, in raw/published/.", False)
RAW_UNITS = RawFolder(
    "raw/units",
    "The register of prequalified units, raw/units.csv.",
    False,
    lambda data, _: visible_files(data.raw, prefix=kinds.UNITS.prefix),
)

# In a lineage: the hash of the register's entries for the day.
REGISTER = "the register"

# An auction may do without these, so a file that cannot be read fails only the step that needs it.
_NOT_ALWAYS_NEEDED = kinds.TRANSFERS, *FRR_ONLY
_STAGES = {
    **dict.fromkeys((kinds.BIDS, kinds.DEMAND, kinds.UNITS), "stage_order_book"),
    kinds.TRANSFERS: "stage_transfers",
}


def _remarks(kind: FileKind) -> str:
    said = ""
    if kind in kinds.HISTORY_KINDS:
        said += " Only the stretch that the day's forecast may use."
    if kind is kinds.UNITS:
        said += " Only the entries that are valid on the day."
    if kind in _NOT_ALWAYS_NEEDED:
        said += " A file that cannot be read is one row, without a number."
    return said


ROWS = {
    kind: staged(kind, DELIVERY_DAY, _remarks(kind))
    for kind in (*kinds.DAY_KINDS, kinds.UNITS, *kinds.HISTORY_KINDS)
}


def staging_step(kind: FileKind) -> Step:
    if kind in kinds.HISTORY_KINDS:
        raw: tuple[RawFolder, ...] = (RAW_HISTORY, RAW_DAY)
    else:
        raw = (RAW_UNITS if kind is kinds.UNITS else RAW_DAY,)
    return Step(
        kind.table,
        "staging",
        _stage_register if kind is kinds.UNITS else lambda task: _stage(task, kind),
        (ROWS[kind],),
        raw=(*raw, RAW_SETTINGS),
        raw_identity=lambda task: task.source.identity(kind),
        # By who needs them, since an op that fails stops all that follows it.
        stage=_STAGES.get(kind, "stage_borders"),
    )


def _stage(task: AuctionTask, kind: FileKind) -> None:
    source: Source = task.source
    settings, table, where = source.settings(kind), ROWS[kind], "true"
    if kind in kinds.HISTORY_KINDS:
        if (span := history_window(kind, task.date, settings.alpha)) is None:
            return
        # Nothing later is even staged, so it cannot change the day.
        since, until = map(midnight_utc, span)
        where = f"start IS NULL OR (start >= '{since}' AND start < '{until}')"
    else:
        task.depend_on(settings, "input")
    if not source.has(kind):
        return
    files, task.made.has_files = source.files(kind), True
    try:
        task.warn(*source.stage(task.con, kind, where))
    except InputError as error:
        if kind not in _NOT_ALWAYS_NEEDED:
            raise
        empty = dict.fromkeys(table.column_names)
        task.write_row(table, **empty | {"unreadable": str(error)})
        task.made.is_reusable = False
    else:
        if kind is kinds.TRANSFERS:
            # Here, since the step that records them knows only the published settings.
            lead = round(60 * settings.transfers.close_minutes_before)
            task.con.execute(f"UPDATE {kind.table} SET closes_at = start - to_seconds({lead})")
        if kind in kinds.HISTORY_KINDS:
            # In one order, whichever of the files came from the cache.
            task.write_query(table, f"FROM {kind.table} ORDER BY file, rowid")
            names = task.all_rows(table)["file"].unique().to_pylist()
            # A file in a zip file has that one's name before its own.
            used = {name.partition("/")[0] for name in names}
            files = [file for file in files if file.path.name in used]
        else:
            task.write_query(table, f"FROM {kind.table}")
    task.made.files = {str(file.path): file.sha256 for file in files}


def _stage_register(task: AuctionTask) -> None:
    source: Source = task.source
    task.made.files = {str(file.path): file.sha256 for file in source.files(kinds.UNITS)}
    task.warn(*source.stage(task.con, kinds.UNITS))
    register = keep_valid_entries(task.con, task.date)
    task.made.has_files = source.has(kinds.UNITS) and register.has_begun
    task.made.lineage[REGISTER] = register.hash
    task.write_query(ROWS[kinds.UNITS], f"FROM {kinds.UNITS.table}")


def has_readable_files(task: AuctionTask, kind: FileKind) -> bool:
    """False if there is no file of this kind. It is an error if one could not be read."""
    rows = task.rows(ROWS[kind])
    if rows["row_number"].null_count:
        raise InputError(rows.filter(pc.is_null(rows["row_number"]))["unreadable"][0].as_py())
    return task.has_files(ROWS[kind])


def read_settings(task: AuctionTask) -> None:
    source: Source = task.source
    # Hashed before they are read, so that a change meanwhile shows afterwards.
    task.made.files = {str(file.path): file.sha256 for file in source.files(None)}
    write_settings(task, source.settings())
    task.warn(*source.warnings())
    if reason := source.fallbacks.get(task.auction):
        task.write_row(FALLBACK_ORDER, reason=reason)


def write_settings(task: AuctionTask, settings: Settings) -> None:
    task.depend_on(settings)
    day = DeliveryDay.of(task.date, settings.market.mtu_minutes)
    task.write_row(
        AUCTION_SETTINGS,
        mtu_minutes=day.mtu_minutes,
        mtu_hours=day.mtu_hours,
        settings=settings.model_dump_json(),
        rules_edition=RULES_EDITION,
        **settings.settlement.model_dump(),
    )
