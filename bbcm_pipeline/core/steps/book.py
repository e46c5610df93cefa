"""A run on one folder of table files, which one error stops and one key publishes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import Finding, Outcome, Rule, summarise
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.reader import TABLE_SUFFIXES, read_table, visible_entries
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.steps.run import Note, Run
from bbcm_pipeline.core.warehouse.rows import append
from bbcm_pipeline.core.warehouse.store import Warehouse
from bbcm_pipeline.core.warehouse.table import Table


class BookRun(Run):
    def __init__(
        self,
        data: DataDirectory,
        folder: Path,
        key: str,
        own_columns: Mapping[str, str],
        progress: Callable[[str], None],
    ) -> None:
        """`own_columns` gives, in SQL, what every row of its tables has."""
        super().__init__(progress)
        self.data, self.folder, self._key, self._own_columns = data, folder, key, own_columns
        self.conventions = Conventions()
        self._error: Exception | None = None
        self._published = False

    def perform(self, work: Callable[[Self], None]) -> None:
        try:
            if self._error is None:
                work(self)
        except Exception as error:
            self._error = error

    @property
    def errors(self) -> dict[str, Exception]:
        return {self.folder.name: self._error} if self._error else {}

    @property
    def has_work_left(self) -> bool:
        return self._error is None

    @property
    def has_published(self) -> bool:
        return self._published

    @property
    def settings_files(self) -> list[Path]:
        return [self.data.settings_file, self.folder / "bbcm.toml"]

    def warn(self, *messages: str) -> None:
        self.notes += [Note(None, message) for message in messages]

    def files(self, kind: FileKind) -> list[Path]:
        return [
            path
            for path in visible_entries(self.folder)
            if path.name.lower().startswith(kind.prefix) and path.suffix.lower() in TABLE_SUFFIXES
        ]

    def survey(self, needed: Sequence[FileKind], optional: Sequence[FileKind]) -> None:
        """Stop if a file is missing, and warn of any that will not be read."""
        for kind in needed:
            if not self.files(kind):
                state = f"has no {kind.prefix} file" if self.folder.is_dir() else "does not exist"
                raise InputError(f"{self.folder} {state}. Put {kind.prefix}.csv there.")
        known = {path for kind in (*needed, *optional) for path in self.files(kind)}
        names = ", ".join(kind.prefix for kind in (*needed, *optional))
        self.warn(
            *(
                f"{path.name} is not read. Tables here are .csv, .xlsx or .parquet, and their "
                f"names start with: {names}."
                for path in visible_entries(self.folder)
                if path not in known and path.name != "bbcm.toml" and path.suffix != ".md"
            )
        )

    def read(self, kind: FileKind) -> None:
        tables = (
            (path.name, read_table(path, kind, self.conventions)) for path in self.files(kind)
        )
        self.warn(*stage(self.con, kind, tables, self.conventions))

    def require_sound(self, table: Table, rule: Rule, faults: Sequence[Finding], rows: int) -> None:
        """The end of an audit. `table` takes its faults."""
        faults = [replace(fault, facts={"place": fault.file}) for fault in faults]
        self.write(table, faults, place=[fault.file for fault in faults])
        self.outcomes[table.name] = [Outcome(rule, rows, tuple(faults))]
        if faults:
            raise InputError(
                "The result fails its audit, and is not published. Report this with the files. "
                + summarise(list(faults))
            )

    def write(self, table: Table, records: Sequence[Any], **given: Any) -> None:
        append(self.con, table, records, self._own_columns, **given)

    def publish(self, warnings: Table, tables: Sequence[Table]) -> None:
        self.write(warnings, self.notes)
        warehouse = Warehouse(self.data.warehouse)
        warehouse.prepare(also=tables)
        warehouse.publish(self.con, {self._key: "true"}, tables)
        self._published = True
