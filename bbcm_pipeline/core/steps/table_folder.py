"""The steps that read an auction whose input is one folder of table files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.reader import TABLE_SUFFIXES, read_table, visible_entries
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.settings_file import conventions_of, read_sections
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.settings import Section
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, RawFolder, Step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class TableFolder:
    """It is only ever read."""

    data: DataDirectory
    path: Path
    needed: Sequence[FileKind]
    optional: Sequence[FileKind]
    settings_model: type[Section]
    # Of times without an offset, if the market fixes it.
    time_zone: tzinfo | None = None
    # What the run is told, which is stored beside the settings.
    orders: Sequence[tuple[str, object]] = ()

    def files(self, kind: FileKind) -> list[Path]:
        return [
            path
            for path in visible_entries(self.path)
            if path.name.lower().startswith(kind.prefix) and path.suffix.lower() in TABLE_SUFFIXES
        ]

    @cached_property
    def settings(self) -> Any:
        """It is an error if the folder lacks a file that it needs."""
        for kind in self.needed:
            if not self.files(kind):
                state = f"has no {kind.prefix} file" if self.path.is_dir() else "does not exist"
                raise InputError(f"{self.path} {state}. Put {kind.prefix}.csv there.")
        files = [self.data.settings_file, self.path / "bbcm.toml"]
        return read_sections(self.settings_model, files)

    @property
    def conventions(self) -> Conventions:
        given = conventions_of(self.settings.input)
        return replace(given, time_zone=self.time_zone or given.time_zone)

    def tables(self, kind: FileKind) -> list[tuple[str, TextTable]]:
        return [(path.name, read_table(path, kind, self.conventions)) for path in self.files(kind)]

    def not_read(self) -> list[str]:
        kinds = (*self.needed, *self.optional)
        known = {path for kind in kinds for path in self.files(kind)}
        return [
            f"{path.name} is not read. Tables here are .csv, .xlsx or .parquet, and their "
            f"names start with: {', '.join(kind.prefix for kind in kinds)}."
            for path in visible_entries(self.path)
            if path not in known and path.name != "bbcm.toml" and path.suffix != ".md"
        ]


def staging_step(
    raw: RawFolder,
    group: str,
    kind: FileKind,
    *makes: Table,
    read: Callable[[Task], None] | None = None,
) -> Step:
    """`read` takes the place of the usual reading of the kind's files."""

    def work(task: Task) -> None:
        folder: TableFolder = task.source
        task.depend_on(folder.settings, "input")
        task.made.has_files = bool(folder.files(kind))
        if read:
            read(task)
        else:
            task.warn(*stage(task.con, kind, folder.tables(kind), folder.conventions))
            task.write_query(makes[0], f"FROM {kind.table}")

    def identity(folder: TableFolder) -> object:
        return folder.conventions, [(path.name, fingerprint(path)) for path in folder.files(kind)]

    return Step(kind.table, group, work, makes, raw=(raw, RAW_SETTINGS), raw_identity=identity)


def settings_step(raw: RawFolder, table: Table) -> Step:
    def work(task: Task) -> None:
        folder: TableFolder = task.source
        task.depend_on(folder.settings)
        task.warn(*folder.not_read())
        row = SimpleNamespace(settings=folder.settings.model_dump_json(), **dict(folder.orders))
        task.write(table, [row])

    return Step(table.name, table.schema, work, (table,), raw=(raw, RAW_SETTINGS))
