"""An entry that is still to be stored."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.warehouse.entries import HASH_DIGITS, RECORD, Entry
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.rows import Tables, as_parquet
from bbcm_pipeline.core.warehouse.table import DAY, name_in_files
from bbcm_pipeline.core.whole_files import flush_folder, write_whole


@dataclass(frozen=True)
class NewEntry:
    partition: str
    part: str
    # They share a ledger.
    tables: Tables
    note: str = ""

    @cached_property
    def contents(self) -> dict[str, bytes]:
        return {
            table.sql_name: as_parquet(
                rows.rename_columns([*map(name_in_files, rows.column_names)])
            )
            for table, rows in self.tables.items()
            if len(rows)
        }

    @cached_property
    def _record(self) -> dict[str, Any]:
        files, tables = [], {}
        for table, rows in self.tables.items():
            days = {*map(str, rows[DAY].unique().to_pylist())} if table.is_daily else set()
            own = replace(table, has_other_days=True) if days - {self.partition} else table
            files.append(f"{own.sql_name}-{own.shape if len(rows) else ''}")
            if len(rows):
                tables[own.sql_name] = {
                    "rows": len(rows),
                    "sha256": hashlib.sha256(self.contents[own.sql_name]).hexdigest(),
                    "types": {column.name: column.type for column in own.columns},
                    "table": replace(own, description="", columns=()).as_json(),
                }
        return {"files": " ".join(files), "tables": tables, "note": self.note}

    def is_in(self, entry: Entry) -> bool:
        """Whether that has the same note, and the same files for these tables."""
        with suppress(Damaged):
            own = self._record
            hashes = {(table, file["sha256"]) for table, file in own["tables"].items()}
            has_files = {*own["files"].split()} <= {*entry.files.split()}
            return (
                has_files and hashes <= entry.hashes.items() and entry.record["note"] == self.note
            )
        return False

    def write(self, scratch: Path, home: Path, number: int, version: int) -> Entry:
        """Its folder is left in `scratch`."""
        label = f"{number:06}.{self.part}.v{version}.{self.partition}"
        record = json.dumps({"entry": label, **self._record}).encode()
        name = f"{label}.{hashlib.sha256(record).hexdigest()[:HASH_DIGITS]}"
        entry = Entry(home, name, self._record["files"])
        (folder := scratch / name).mkdir()
        for table, content in self.contents.items():
            write_whole(folder / entry.path(table).name, content)
        write_whole(folder / RECORD, record)
        flush_folder(folder)
        return entry
