"""Where a run's input comes from."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Protocol

from bbcm_pipeline.data_directory import DataDirectory
from bbcm_pipeline.errors import InputError
from bbcm_pipeline.ingest.reader import find_files, read_file, visible_entries
from bbcm_pipeline.ingest.schema import FileKind, TextTable
from bbcm_pipeline.intake import kinds
from bbcm_pipeline.intake.settings_file import read_settings
from bbcm_pipeline.market.settings import Settings


class Source(Protocol):
    def settings(self) -> Settings: ...

    def has(self, kind: FileKind) -> bool: ...

    def tables(self, kind: FileKind) -> Iterator[tuple[str, TextTable]]:
        """Each file's name and cells."""

    def warnings(self) -> list[str]: ...


@dataclass(frozen=True)
class Folders:
    """A day's files in a data directory. They are only ever read."""

    data: DataDirectory
    day: date

    def settings(self) -> Settings:
        folder = self.data.day(self.day)
        if not self.has(kinds.DEMAND):
            state = "has no demand file" if folder.is_dir() else "does not exist"
            raise InputError(
                f"{folder} {state}. A day needs its demand there, such as demand.csv, "
                "beside its bids and NTCs."
            )
        return read_settings(self.data.settings_files(self.day))

    def _paths(self, kind: FileKind) -> list[Path]:
        if kind is kinds.UNITS:
            return find_files(self.data.raw, kind)
        folder = self.data.history if kind in kinds.HISTORY_KINDS else self.data.day
        return find_files(folder(self.day), kind)

    def has(self, kind: FileKind) -> bool:
        return bool(self._paths(kind))

    def tables(self, kind: FileKind) -> Iterator[tuple[str, TextTable]]:
        return ((path.name, read_file(path)) for path in self._paths(kind))

    def warnings(self) -> list[str]:
        history = self.data.history(self.day)
        warnings = []
        for folder, known in (
            (self.data.day(self.day), kinds.DAY_KINDS),
            (history, kinds.HISTORY_KINDS),
        ):
            read = {path for kind in known for path in self._paths(kind)}
            read |= {history, *self.data.settings_files(self.day)}
            names = ", ".join(kind.prefix for kind in known)
            warnings += [
                f"{path.relative_to(self.data.root)} is not read. Files there are .csv or "
                f".parquet, with names that start with one of: {names}."
                for path in visible_entries(folder)
                if path not in read and path.suffix != ".md"
            ]
        return warnings
