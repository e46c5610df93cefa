"""The steps that read an auction whose input is one folder of table files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.files import PACKED_SUFFIXES, UserFile, unpack, visible_entries
from bbcm_pipeline.core.readers.reader import (
    kind_by_name,
    names_wanted,
    possible_headers,
    read_table,
)
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.settings_file import conventions_of, read_sections
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.readers.unread import (
    files_below,
    kind_by_columns,
    kind_by_word,
    unread_error,
)
from bbcm_pipeline.core.settings import Section
from bbcm_pipeline.core.steps.firm_results import Terms
from bbcm_pipeline.core.steps.provenance import Origin
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, RawFolder, Step
from bbcm_pipeline.core.steps.task import Task, setting_values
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
        given, others = self.conventions, (*self.needed, *self.optional)
        return [(f.name, read_table(f, kind, given, beside=others)) for f in self.files(kind)]

    def hashes(self, *kinds: FileKind) -> dict[str, str]:
        """Of these kinds' files, by their paths in the data directory."""
        paths = (file.path for kind in kinds for file in self.files(kind))
        return {path.relative_to(self.data.root).as_posix(): fingerprint(path) for path in paths}

    def changed_since(self, origin: Origin) -> list[str]:
        """The files that came, went or changed, and `settings` if any that were used have."""
        # A copy has nothing cached.
        now = replace(self)
        now.not_read()
        files = now.hashes(*self.needed, *self.optional)
        changed = sorted({path for path, _ in origin.files.items() ^ files.items()})
        settings = setting_values(now.settings)
        is_same = all(origin.lineage.get(name, value) == value for name, value in settings.items())
        return changed if is_same else [*changed, "settings"]

    def not_read(self) -> list[str]:
        """It is an error if such a file or folder may hold any of the kinds."""
        kinds = (*self.needed, *self.optional)
        others = [file for file, kind in self._kinds.items() if kind is None]
        for file in others:
            if not file.path.is_dir():
                if kind := _may_hold(file, kinds):
                    raise unread_error(file.name, kind, f"Start its name with '{kind.prefix}'")
                continue
            for below in (own for path in files_below(file.path) for own in unpack(path)):
                if kind := kind_by_name(below, kinds) or _may_hold(below, kinds):
                    raise unread_error(f"The folder {file.name}", kind, "Move its files up")
        return [
            f"{file.name} is not read. {names_wanted(kinds)}."
            for file in others
            if file.name != "bbcm.toml" and file.suffix != ".md"
        ]


def _may_hold(file: UserFile, kinds: Sequence[FileKind]) -> FileKind | None:
    if file.is_aside or file.is_no_data or not file.path.is_file():
        return None
    if file.suffix in PACKED_SUFFIXES:
        raise file.format_error()
    orders = [kind for kind in kinds if kind.holds_orders]
    return kind_by_columns(file, possible_headers(file), kinds) or kind_by_word(file, orders)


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
        task.made.files = folder.hashes(kind)
        task.made.has_files = bool(task.made.files)
        if read:
            read(task)
        else:
            task.warn(*stage(task.con, kind, folder.tables(kind), folder.conventions))
            task.write_query(makes[0], f"FROM {kind.table}")

    def identity(task: Task) -> object:
        folder: TableFolder = task.source
        return folder.conventions, [(f.name, fingerprint(f.path)) for f in folder.files(kind)]

    folders = raw, RAW_SETTINGS
    return Step(kind.table, group, work, makes, raw=folders, raw_identity=identity, stage=group)


def read_settings(task: Task) -> None:
    folder: TableFolder = task.source
    task.depend_on(folder.settings)
    task.warn(*folder.not_read())
    settings = folder.settings.model_dump_json()
    task.write_row(task.step.makes[0], settings=settings, **dict(folder.orders))


def folder_terms(task: Task) -> Terms:
    """No gate and no firm bids. The market's one command both clears and publishes."""
    folder: TableFolder = task.partition.source
    command = f"bbcm {task.step.schema} run {task.partition.label}"
    return Terms(
        changed_inputs=lambda: folder.changed_since(task.origin),
        run_command=command,
        publish_command=command,
    )
