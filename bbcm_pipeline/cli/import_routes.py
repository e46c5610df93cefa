"""What a file to import is, of either daily market, and the files that it becomes."""

import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta
from pathlib import Path, PurePath

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.document import SeriesError, blocks
from bbcm_pipeline.baltic.inputs.entries import Entry, document_in, entry_of
from bbcm_pipeline.baltic.inputs.folder import layouts_for
from bbcm_pipeline.baltic.inputs.source import general_settings
from bbcm_pipeline.baltic.market.calendar import MARKET_TIME, days_from, name_days
from bbcm_pipeline.baltic.tso_figures import folder as published
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.csv_file import first_rows
from bbcm_pipeline.core.readers.day_split import Days, Split, split_large_csv, split_table
from bbcm_pipeline.core.readers.files import SAMPLE_BYTES, TABLE_SUFFIXES, UserFile
from bbcm_pipeline.core.readers.header import share_known
from bbcm_pipeline.core.readers.limits import refuse_days
from bbcm_pipeline.core.readers.reader import kind_by_name, possible_headers, read_tables
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import conventions_of
from bbcm_pipeline.core.readers.sheets import NEARLY
from bbcm_pipeline.core.readers.text import peek
from bbcm_pipeline.eac.inputs import kinds as eac

_EAC = (eac.SELL, eac.BUY, eac.RESULTS)
_BALTIC_DAYS = Days(MARKET_TIME, cut_rows=True)
# 23:00 in Great Britain is midnight there, all year.
_EAC_DAYS = Days(MARKET_TIME, cut_rows=False)
# Past this, an EAC archive is not read into memory.
_LARGE_BYTES = 50_000_000


@dataclass(frozen=True)
class Route:
    """Where the drafts of one file go."""

    what: str
    # By their targets.
    drafts: dict[Path, Path]
    days: Sequence[date] = ()
    warnings: Sequence[str] = ()
    # Of the names of a day's other files of this kind.
    prefix: str = ""


def route_of(data: DataDirectory, file: UserFile, name: PurePath, scratch: Path) -> Route:
    """Its drafts are called after `name`. `scratch` is an empty folder for them."""
    given = conventions_of(general_settings(data).input)

    def by_sheet(kind: FileKind, given: Conventions, days: Days) -> dict[str, Split]:
        splits = {}
        beside = () if days is _EAC_DAYS else kinds.DAY_KINDS
        layouts = layouts_for(file, kind)
        for k, (title, table) in enumerate(read_tables(file, kind, given, layouts, beside)):
            (folder := scratch / str(k)).mkdir()
            said = f"{file.name}, sheet '{title}'" if title else file.name
            own = f"_{k + 1}_{re.sub(r'[^0-9A-Za-z]', '', title)}" if title else ""
            splits[name.stem + own] = split_table(said, kind, table, given, days, folder)
        return splits

    is_large = not file.member and file.suffix == ".csv" and file.path.stat().st_size > _LARGE_BYTES
    headers = _headers(file, is_large)
    if kind := _by_header(headers, _EAC) or kind_by_name(file, (eac.SELL, eac.BUY)):
        if is_large:
            splits = {name.stem: split_large_csv(file.path, kind, _EAC_DAYS, scratch)}
        else:
            splits = by_sheet(kind, replace(given, time_zone=UTC), _EAC_DAYS)
        return _to_days(file, f"EAC {kind.prefix}", kind, splits, data.eac)
    entry = _baltic_entry(file, headers)
    if entry.kind is None:
        if published.entry_of(file).kind:
            return _whole(file, "the TSOs' figures", [data.tso_figures / name], scratch)
        raise InputError(f"{file.name}: it is of no kind that is imported. {entry.reason}.")
    if entry.error:
        raise entry.error
    if entry.kind in kinds.HISTORY_KINDS:
        return _whole(file, "history", [data.general_history / name], scratch)
    if entry.is_document:
        days = _days_of_document(entry)
        targets = [data.day(day) / name for day in days]
        return replace(_whole(file, entry.kind.prefix, targets, scratch), days=days)
    splits = by_sheet(entry.kind, given, _BALTIC_DAYS)
    return _to_days(file, entry.kind.prefix, entry.kind, splits, data.raw)


def _headers(file: UserFile, is_large: bool) -> Sequence[Sequence[str]]:
    if is_large:
        with file.path.open("rb") as opened:
            return first_rows(peek(opened.read(SAMPLE_BYTES)))
    return possible_headers(file) if file.suffix in TABLE_SUFFIXES else []


def _by_header(headers: Sequence[Sequence[str]], wanted: Sequence[FileKind]) -> FileKind | None:
    """Bids have all the columns of demand, so the kind that asks the most counts."""
    fitting = (k for k in wanted if any(share_known(k, row) > NEARLY for row in headers))
    return max(fitting, key=lambda kind: sum(f.required for f in kind.fields), default=None)


def _baltic_entry(file: UserFile, headers: Sequence[Sequence[str]]) -> Entry:
    wanted = (*kinds.DAY_KINDS, *kinds.HISTORY_KINDS)
    kind = None if kind_by_name(file, wanted) else _by_header(headers, kinds.DAY_KINDS)
    # Demand has few columns, and other tables have them too.
    if kind is kinds.DEMAND and published.entry_of(file).kind:
        return Entry(file, None)
    if kind is kinds.DEMAND and any(share_known(kinds.BIDS, row) > 0.6 for row in headers):
        kind = kinds.BIDS
    if kind:
        return Entry(file, kind)
    entry = entry_of(file, wanted)
    # Its name may say `offers`, which in a day's folder would be taken for bids.
    return Entry(file, None) if entry.error and published.entry_of(file).kind else entry


def _to_days(
    file: UserFile, what: str, kind: FileKind, splits: Mapping[str, Split], parent: Path
) -> Route:
    if not (days := sorted({day for split in splits.values() for day in split.files})):
        raise InputError(f"{file.name}: it has no rows.")
    drafts: dict[Path, Path] = {}
    for stem, split in splits.items():
        name = f"{stem if stem.lower().startswith(kind.prefix) else f'{kind.prefix}_{stem}'}.csv"
        drafts |= {parent / str(day) / name: split.files[day] for day in sorted(split.files)}
    rows = sum(split.rows for split in splits.values())
    warnings = [warning for split in splits.values() for warning in split.warnings]
    return Route(f"{rows:,} rows of {what}", drafts, days, warnings, kind.prefix)


def _whole(file: UserFile, what: str, targets: Sequence[Path], scratch: Path) -> Route:
    drafts = {target: scratch / str(k) for k, target in enumerate(targets)}
    for draft in drafts.values():
        with file.open() as source, draft.open("wb") as copy:
            shutil.copyfileobj(source, copy)
    return Route(f"{what}, as it is", drafts)


def _days_of_document(entry: Entry) -> list[date]:
    name, days = entry.file.name, set[date]()
    with document_in(entry.file) as document:
        for series in document.read_head().series():
            # The day's run sets such a series aside, and says why.
            with suppress(SeriesError):
                for block in blocks(name, series):
                    last = block.end - timedelta(seconds=1)
                    days.update(days_from(_BALTIC_DAYS.of(block.start), _BALTIC_DAYS.of(last)))
            refuse_days(name, len(days))
    if not days:
        raise InputError(f"{name}: no series in it has a time. Put it into its day's folder.")
    if entry.kind is kinds.BIDS and len(days) > 1:
        raise InputError(
            f"{name}: its bids are for {name_days(days)}, and a bid document is for one day. "
            "Put it into that day's folder, or give the bids as a table."
        )
    return sorted(days)
