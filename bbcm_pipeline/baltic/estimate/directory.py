"""The data directory that an estimate writes. Nothing that a user has added there is touched."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from bbcm_pipeline.baltic.estimate.borders import Borders
from bbcm_pipeline.baltic.estimate.curves import CURVES
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.entries import Entry
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.inputs.from_records import Row, bid_rows, columns_of, row_of
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.bids import Bid
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Demand
from bbcm_pipeline.core.data_directory import (
    ESTIMATE_MARKER,
    ESTIMATED,
    SYNTHETIC_MARKER,
    DataDirectory,
)
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.readers.files import UserFile, visible_entries, visible_files
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.warehouse.rows import as_parquet
from bbcm_pipeline.core.whole_files import csv_content, move_whole, write_whole

_BIDS = f"{kinds.BIDS.prefix}.csv"


@dataclass(frozen=True)
class EstimatedDay:
    day: DeliveryDay
    curve: str
    # On each curve.
    bids: Mapping[str, Sequence[Bid]]
    demand: Sequence[Demand]
    borders: Borders
    assumptions: Sequence[str]
    is_synthetic: bool


def require_own(source: DataDirectory, out: DataDirectory) -> None:
    """Estimated money must not enter anyone's real tables."""
    is_free = out.is_estimate or not (out.root.is_file() or visible_entries(out.root))
    if not is_free or out == source or out.root.is_relative_to(source.raw):
        raise BbcmError(
            f"{out.root} is in use. An estimate needs a new or empty folder outside raw/, or that "
            "of an earlier estimate."
        )


def write_common(source: DataDirectory, out: DataDirectory) -> list[str]:
    """What all days share. Returns warnings."""
    out.root.mkdir(parents=True, exist_ok=True)
    text = f"{ESTIMATED} That holds for every day, table and study of this data directory.\n"
    write_whole(out.root / ESTIMATE_MARKER, text.encode())
    _copy_folder(source.general_history, out.general_history)
    _copy_folder(source.tso_figures, out.tso_figures)
    return _copy_settings(source.settings_file, out.settings_file)


def write_day(source: DataDirectory, out: DataDirectory, found: EstimatedDay) -> list[str]:
    """Returns warnings."""
    day, borders = found.day, found.borders
    (folder := out.day(day.date)).mkdir(parents=True, exist_ok=True)
    # It comes last, since a day without its demand does not run.
    (folder / "demand.csv").unlink(missing_ok=True)
    lines = [f"{ESTIMATED} Between the published points, its curves are {found.curve}.\n"]
    lines += [f"- {line}" for line in found.assumptions]
    _put(folder / ESTIMATE_MARKER, "\n".join([*lines, ""]).encode())
    marker = b"The figures that this day was estimated from are synthetic.\n"
    _put(folder / SYNTHETIC_MARKER, marker if found.is_synthetic else b"")
    for name, bids in found.bids.items():
        path = _other_curve(out, day.date, name)
        if name == found.curve:
            path.unlink(missing_ok=True)
        else:
            _put(path, as_parquet(pa.table(_filled(kinds.BIDS, bid_rows(bids), day))))
    if (history := source.history(day.date)) != source.general_history:
        _copy_folder(history, folder / history.name)
    warnings = _copy_settings(source.settings_files(day.date)[-1], out.settings_files(day.date)[-1])
    for kind, own in (
        (kinds.BIDS, bid_rows(found.bids[found.curve])),
        (kinds.NTC, list(map(row_of, borders.ntc))),
        (kinds.FORECAST, list(map(row_of, borders.forecast))),
        (kinds.MARKUPS, list(map(row_of, borders.markups))),
        (kinds.DEMAND, list(map(row_of, found.demand))),
    ):
        columns = _filled(kind, own, day)
        content = csv_content(columns, zip(*columns.values(), strict=True))
        _put(folder / f"{kind.prefix}.csv", content if own or kind is kinds.BIDS else b"")
    return warnings


def _filled(kind: FileKind, rows: Iterable[Row], day: DeliveryDay) -> dict[str, list[str]]:
    """Without the optional columns that say nothing."""
    silent = {f.name: {"", str(f.default)} for f in kind.fields if not f.required}
    columns = columns_of(kind, rows, day).items()
    return {name: own for name, own in columns if name not in silent or set(own) - silent[name]}


def _put(path: Path, content: bytes) -> None:
    """Without content, it is removed."""
    if not content:
        path.unlink(missing_ok=True)
    elif not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content, durable=False)


def _copy_folder(source: Path, target: Path) -> None:
    for path in visible_files(source):
        if not (copy := target / path.name).exists() or fingerprint(copy) != fingerprint(path):
            target.mkdir(parents=True, exist_ok=True)
            move_whole(Path(shutil.copyfile(path, target / ".copying")), copy)


def _copy_settings(source: Path, target: Path) -> list[str]:
    if source.exists() and not target.exists():
        write_whole(target, source.read_bytes())
    is_other = source.exists() and source.read_bytes() != target.read_bytes()
    return [f"{target} differs from {source}, and is kept."] if is_other else []


def _other_curve(data: DataDirectory, day: date, name: str) -> Path:
    return data.day(day) / "other_curves" / f"{name}.parquet"


def other_curves(data: DataDirectory, day: date) -> list[str]:
    """Those that an estimated day has beside the one of its bids."""
    return [name for name in CURVES if data.is_estimate and _other_curve(data, day, name).exists()]


@dataclass(frozen=True, kw_only=True)
class OnCurve(Folders):
    """An estimated day, with the bids of another curve in place of its own."""

    curve: str

    def folder_of(self, kind: FileKind) -> Folder:
        folder = super().folder_of(kind)
        if kind is not kinds.BIDS:
            return folder
        return _Replacing(folder.path, folder.kinds, _other_curve(self.data, self.day, self.curve))


@dataclass(frozen=True)
class _Replacing(Folder):
    other: Path

    @cached_property
    def entries(self) -> list[Entry]:
        own = Folder(self.path, self.kinds).entries
        return [replace(e, file=UserFile(self.other)) if e.file.name == _BIDS else e for e in own]
