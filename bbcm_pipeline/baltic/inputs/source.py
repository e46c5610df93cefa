"""Where a run's input comes from."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Protocol

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.entries import Entry
from bbcm_pipeline.baltic.inputs.file_cache import FileCache, Staged
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.inputs.history_window import history_window
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.core.data_directory import ESTIMATE_MARKER, ESTIMATED, DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import Changes, conventions_of, read_sections
from bbcm_pipeline.core.readers.unread import unread_error
from bbcm_pipeline.core.sql import Connection

_PART_OF_THE_LAYOUT = re.compile(r"history|published|other_curves|eac|coopt|\d{4}-\d\d-\d\d|.*\.md")
_SETTINGS_FILE = re.compile(r"(bbcm|settings).*\.toml(\.txt)?")
FRR_ONLY = (kinds.NTC, kinds.FORECAST, kinds.MARKUPS, *kinds.HISTORY_KINDS)


@dataclass(frozen=True)
class InputFile:
    # Within the data directory.
    path: PurePosixPath
    # None for settings.
    kind: FileKind | None
    sha256: str

    def concerns(self, auction: Auction) -> bool:
        return auction is Auction.FRR or self.kind not in FRR_ONLY


class Source(Protocol):
    """By default it has no files."""

    @property
    def fallbacks(self) -> Mapping[Auction, str]:
        """The auctions that the run is told to clear by the fallback procedure, and why."""
        return {}

    def files(self, kind: FileKind | None) -> list[InputFile]:
        """Of this kind. Settings have none."""
        return []

    def settings(self, kind: FileKind | None = None) -> Settings:
        """To stage this kind of file with, or else to clear with."""

    def has(self, kind: FileKind) -> bool: ...

    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        """Fill the kind's table, and return warnings. Of history, only `where` is needed."""

    def identity(self, kind: FileKind) -> object:
        """All that the kind's staged rows depend on, or None if that is not known."""
        return None

    def warnings(self) -> list[str]:
        return []


@dataclass(frozen=True)
class Folders:
    """A day's files in a data directory. They are only ever read."""

    data: DataDirectory
    day: date
    changes: Changes | None = None
    fallbacks: Mapping[Auction, str] = field(default_factory=dict)
    # The days of one command may share it, so that a common folder is listed once.
    listed: dict[Path, Folder] = field(default_factory=dict, compare=False)

    @cached_property
    def _folders(self) -> tuple[Folder, ...]:
        folders = (
            Folder(self.data.day(self.day), kinds.DAY_KINDS),
            Folder(self.data.history(self.day), kinds.HISTORY_KINDS),
            Folder(self.data.raw, (kinds.UNITS,)),
        )
        return tuple(self.listed.setdefault(folder.path, folder) for folder in folders)

    @cached_property
    def _settings(self) -> Settings:
        return read_settings(self.data.settings_files(self.day), self.changes)

    def folder_of(self, kind: FileKind) -> Folder:
        return next(folder for folder in self._folders if kind in folder.kinds)

    def _unread(self, kind: FileKind) -> list[Entry]:
        """What may hold this kind, in whichever of the folders."""
        return [own for folder in self._folders for own in folder.entries if kind in own.may_hold]

    def files(self, kind: FileKind | None) -> list[InputFile]:
        if kind:
            entries = (*self.folder_of(kind).files(kind), *self._unread(kind))
            paths = list(dict.fromkeys(entry.file.path for entry in entries))
        else:
            paths = [path for path in self.data.settings_files(self.day) if path.exists()]
        within = {path: path.relative_to(self.data.root).as_posix() for path in paths}
        return [InputFile(PurePosixPath(within[path]), kind, fingerprint(path)) for path in paths]

    def all_files(self) -> list[InputFile]:
        every_kind = (kind for folder in self._folders for kind in folder.kinds)
        return [file for kind in (None, *every_kind) for file in self.files(kind)]

    def settings(self, kind: FileKind | None = None) -> Settings:
        folder = self.data.day(self.day)
        # Transfers need only the published awards.
        is_enough = kind in (kinds.TRANSFERS, kinds.UNITS) and folder.is_dir()
        if not (is_enough or self.has(kinds.DEMAND)):
            state = "has no demand file" if folder.is_dir() else "does not exist"
            raise InputError(
                f"{folder} {state}. A day needs its demand there, such as demand.csv, "
                "beside its bids and NTCs."
            )
        for entry in () if kind else (e for own in self._folders for e in own.entries):
            file = entry.file
            is_read = file.path == self.data.settings_files(self.day)[-1]
            if _SETTINGS_FILE.fullmatch(file.names[0]) and not (is_read or file.is_aside):
                raise InputError(
                    f"{path_of(self.data, entry)} may hold settings, and is not read. Name it "
                    "bbcm.toml, and put it in the data directory or in a day's folder."
                )
        return self._settings

    def has(self, kind: FileKind) -> bool:
        return bool(self.folder_of(kind).files(kind) or self._unread(kind))

    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        for entry in self._unread(kind):
            raise unread_error(path_of(self.data, entry), kind, entry.reason)
        if kind in kinds.HISTORY_KINDS:
            staged = self.stage_history(con, kind, where)
            if staged.errors:
                raise staged.errors[0]
            return staged.warnings
        day = DeliveryDay.of(self.day, self._settings.market.mtu_minutes)
        return self.folder_of(kind).stage(con, kind, self._conventions(kind), day)

    def stage_history(self, con: Connection, kind: FileKind, where: str = "true") -> Staged:
        files = self.folder_of(kind).files(kind)
        return FileCache(self.data.cache).stage(con, kind, files, self._conventions(kind), where)

    def identity(self, kind: FileKind) -> object:
        settings = self.settings(kind)
        files = [(file.path, file.sha256) for file in self.files(kind)]
        is_history = kind in kinds.HISTORY_KINDS
        span = history_window(kind, self.day, settings.alpha) if is_history else None
        own = settings.transfers if kind is kinds.TRANSFERS else span
        return files, self._conventions(kind), settings.market.mtu_minutes, own

    def _conventions(self, kind: FileKind) -> Conventions:
        # A day's own time zone does not reach the files that all days share.
        is_own = self.folder_of(kind).path.is_relative_to(self.data.day(self.day))
        return conventions_of((self._settings if is_own else general_settings(self.data)).input)

    def warnings(self) -> list[str]:
        estimated = f"{ESTIMATED} raw/{self.day}/{ESTIMATE_MARKER} lists what was assumed."
        unread = [warning for folder in self._folders for warning in not_read(self.data, folder)]
        return ([estimated] if self.data.is_estimate else []) + unread


def read_settings(paths: Iterable[Path], changes: Changes | None = None) -> Settings:
    return read_sections(Settings, paths, changes)


def general_settings(data: DataDirectory) -> Settings:
    return read_settings([data.settings_file])


def delivery_day(data: DataDirectory, day: date) -> DeliveryDay:
    """With the MTU that its settings give it."""
    return DeliveryDay.of(day, read_settings(data.settings_files(day)).market.mtu_minutes)


def path_of(data: DataDirectory, entry: Entry) -> str:
    return f"{entry.file.path.parent.relative_to(data.root)}{os.sep}{entry.file.name}"


def not_read(data: DataDirectory, folder: Folder) -> list[str]:
    return [
        f"{path_of(data, entry)} is not read. {entry.reason}."
        for entry in folder.entries
        if entry.kind is None
        and not _PART_OF_THE_LAYOUT.fullmatch(entry.file.name)
        and (entry.file.name != "bbcm.toml" or folder.kinds != kinds.DAY_KINDS)
    ]
