"""Dagster's SQLite event log, with its connections kept open.

Dagster makes an engine, compiles its statements and checkpoints the file for each event. That is
half of a small day's time. The files are the same, so the UI reads them as ever.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage

_INDEX = "index"
_BUSY_SECONDS = 60


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._open: dict[str, sqlalchemy.Connection] = {}
        super().__init__(*args, **kwargs)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._open:
            # The first time, Dagster creates the tables.
            with super()._connect(shard):
                self._open_shard(shard)
        with self._db_lock, self._open[shard].begin():
            yield self._open[shard]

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
