"""Dagster's SQLite event log, with its connections kept open.

Dagster makes an engine, compiles its statements and checkpoints the file for each event. That is
half of a small day's time. The files are the same, so the UI reads them as ever.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage

_INDEX = "index"
_BUSY_SECONDS = 60


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._open: dict[str, sqlalchemy.Connection] = {}
        self._tables: set[str] = set()
        # The file of a run that has no events yet.
        self._blank: bytes | None = None
        super().__init__(*args, **kwargs)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._open:
            self._create(shard)
            self._open_shard(shard)
        with self._db_lock, self._open[shard].begin():
            yield self._open[shard]

    def _create(self, shard: str) -> None:
        path = Path(self.path_for_shard(shard))
        is_new_run = shard != _INDEX and not path.exists()
        if is_new_run and self._blank:
            # A link fails if the UI has made the file meanwhile, where a rename would replace it.
            with suppress(OSError), NamedTemporaryFile(dir=path.parent, prefix=".") as draft:
                draft.write(self._blank)
                draft.flush()
                Path(draft.name).chmod(Path(self.path_for_shard(_INDEX)).stat().st_mode)
                path.hardlink_to(draft.name)
                return
            is_new_run = False
        with super()._connect(shard):
            pass
        if is_new_run and not Path(f"{path}-wal").exists():
            self._blank = path.read_bytes()

    def _open_shard(self, shard: str) -> None:
        for earlier in set(self._open) - {_INDEX} if shard != _INDEX else ():
            self._open.pop(earlier).close()
        engine = sqlalchemy.create_engine(
            self.conn_string_for_shard(shard),
            poolclass=sqlalchemy.NullPool,
            connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
        )
        connection = self._open[shard] = engine.connect()
        # A power cut may then cost the last events, but never damages the log.
        connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        connection.commit()
