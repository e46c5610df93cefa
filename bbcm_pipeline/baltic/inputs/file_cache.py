"""Files that span many days are parsed once. Their typed rows are kept under the content's hash."""

import json
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from bbcm_pipeline.baltic.inputs.entries import Entry
from bbcm_pipeline.baltic.inputs.folder import read_entry
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.fingerprints import code_version, digest, fingerprint
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.staging import create_table, stage
from bbcm_pipeline.core.readers.times import SKIPPED_HOUR
from bbcm_pipeline.core.sql import Connection, connect, literal, path_literal

_KEPT_UNUSED_SECONDS = 30 * 86_400
_IS_SKIPPED_HOUR = f"contains(unreadable, {literal(SKIPPED_HOUR)})"


@dataclass(frozen=True)
class Staged:
    warnings: list[str]
    # One for each file that could not be read at all.
    errors: list[InputError]


@dataclass(frozen=True)
class FileCache:
    """Deleting the folder, or being unable to write to it, costs only time."""

    folder: Path
    read: Callable[[Entry, Conventions], TextTable] = read_entry

    def stage(
        self,
        con: Connection,
        kind: FileKind,
        entries: Sequence[Entry],
        conventions: Conventions,
        where: str = "true",
    ) -> Staged:
        create_table(con, kind)
        paths = {e: self.folder / f"{cache_key(e, conventions)}.parquet" for e in entries}
        loaded = _load(con, kind, [path for path in paths.values() if path.exists()], where)

        def parse(entry: Entry, path: Path) -> list[str]:
            with connect() as own:
                table = self.read(entry, conventions)
                warnings = stage(own, kind, [(entry.file.name, table)], conventions)
                # A sheet with 96 rows for each day has empty ones for the hour that spring skips.
                figures = " AND ".join(f"{f.name} IS NULL" for f in kind.fields if f.is_number)
                own.execute(f"DELETE FROM {kind.table} WHERE {figures} AND {_IS_SKIPPED_HOUR}")
                # A file that changed while it was read must not be kept under its earlier hash.
                if path.stem == cache_key(entry, conventions):
                    self._keep(own, kind, path, warnings)
                rows = own.sql(f"FROM {kind.table} WHERE {where}").df()
            con.from_df(rows).insert_into(kind.table)
            return warnings

        staged = Staged([], [])
        for entry, path in paths.items():
            try:
                staged.warnings.extend(
                    loaded[path.name] if path.name in loaded else parse(entry, path)
                )
            except InputError as error:
                staged.errors.append(error)
        return staged

    def _keep(self, con: Connection, kind: FileKind, path: Path, warnings: list[str]) -> None:
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError, duckdb.Error):
            self.folder.mkdir(parents=True, exist_ok=True)
            con.execute(
                f"COPY {kind.table} TO {literal(draft)} (FORMAT parquet, COMPRESSION zstd, "
                f"KV_METADATA {{warnings: {literal(json.dumps(warnings).encode().hex())}}})"
            )
            draft.replace(path)
            for other in self.folder.iterdir():
                if time.time() - other.stat().st_mtime > _KEPT_UNUSED_SECONDS:
                    other.unlink()


def _load(con: Connection, kind: FileKind, paths: list[Path], where: str) -> dict[str, list[str]]:
    """Each file's warnings, by its name in the cache. None is loaded if one is damaged."""
    source = f"[{', '.join(map(path_literal, paths))}]"
    try:
        stored = con.sql(f"SELECT file_name, value FROM parquet_kv_metadata({source})").fetchall()
        warnings = {Path(name).name: json.loads(bytes.fromhex(v.decode())) for name, v in stored}
        con.execute(
            f"INSERT INTO {kind.table} FROM read_parquet({source}, hive_partitioning = false) "
            f"WHERE {where}"
        )
    except (duckdb.Error, ValueError):
        return {}
    for path in paths:
        with suppress(OSError):
            path.touch()
    return warnings


def cache_key(entry: Entry, conventions: Conventions) -> str:
    # With the code that reads files, so that no corrected reader meets rows of the old one.
    readers = code_version("core/readers", "baltic/inputs", "baltic/market", "baltic/tso_figures")
    own = entry.file.name, entry.file.index, entry.replaced_by
    return digest(fingerprint(entry.file.path), own, conventions, readers)
