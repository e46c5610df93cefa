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
from bbcm_pipeline.core.readers.files import PACKED_SUFFIXES, UserFile, unpack, visible_entries
from bbcm_pipeline.core.readers.header import share_known
from bbcm_pipeline.core.readers.reader import (
    kind_by_name,
    names_wanted,
    possible_headers,
    read_table,
)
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

    @cached_property
    def _kinds(self) -> dict[UserFile, FileKind | None]:
        files = (file for path in visible_entries(self.path) for file in unpack(path))
        kinds = (*self.needed, *self.optional)
        return {file: kind_by_name(file, kinds) for file in files}

    def files(self, kind: FileKind) -> list[UserFile]:
        return [file for file, own in self._kinds.items() if own is kind]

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
        return [(file.name, read_table(file, kind, self.conventions)) for file in self.files(kind)]

    def not_read(self) -> list[str]:
        """It is an error if such a file may hold orders."""
        kinds = (*self.needed, *self.optional)
        others = [file for file, kind in self._kinds.items() if kind is None]
        for file in others:
            _refuse_orders(file, kinds)
        return [
            f"{file.name} is not read. {names_wanted(kinds)}."
            for file in others
            if file.name != "bbcm.toml" and file.suffix != ".md"
        ]


def _refuse_orders(file: UserFile, kinds: Sequence[FileKind]) -> None:
    if file.is_aside or file.is_no_data:
        return
    if file.suffix in PACKED_SUFFIXES:
        raise file.format_error()
    headers = possible_headers(file) if file.path.is_file() else []
    for kind in (kind for kind in kinds if kind.holds_orders):
        if any(share_known(kind, row) == 1 for row in headers):
            raise InputError(
                f"{file.name} holds orders, and is not read. Start its name with "
                f"'{kind.prefix}', or move it out of the folder."
            )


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
        return folder.conventions, [(f.name, fingerprint(f.path)) for f in folder.files(kind)]

    return Step(kind.table, group, work, makes, raw=(raw, RAW_SETTINGS), raw_identity=identity)


def settings_step(raw: RawFolder, table: Table) -> Step:
    def work(task: Task) -> None:
        folder: TableFolder = task.source
        task.depend_on(folder.settings)
        task.warn(*folder.not_read())
        row = SimpleNamespace(settings=folder.settings.model_dump_json(), **dict(folder.orders))
        task.write(table, [row])

    return Step(table.name, table.schema, work, (table,), raw=(raw, RAW_SETTINGS))
