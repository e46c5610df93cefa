"""Dagster's SQLite event log, with its connections kept open.

The stock one makes an engine, compiles its statements and checkpoints for each event.
docs/development/performance.md has what that costs. The files and their records are the same.
"""

import atexit
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.polling_event_watcher import SqlPollingEventWatcher

# Each run has a file of its own.
_MOST_OPEN = 8


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        super().__init__(*args, **kwargs)
        # Asking opens a connection.
        self.has_table = cache(super().has_table)  # type: ignore[method-assign]
        # The stock watcher waits for a file to change, which it does when its connection closes.
        self._watcher = SqlPollingEventWatcher(self)
        self.watch, self.end_watch = self._watcher.watch_run, self._watcher.unwatch_run  # type: ignore[method-assign]
        # Left open, each would leave 4 MB of SQLite's journal behind.
        atexit.register(self.dispose)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if (engine := self._engines.pop(shard, None)) is None:
                url = self.conn_string_for_shard(shard)
                engine = sqlalchemy.create_engine(url, connect_args={"timeout": 60})
                self._initdb(engine)
            self._engines[shard] = engine
            if len(self._engines) > _MOST_OPEN:
                self._engines.pop(next(iter(self._engines))).dispose()
            with engine.begin() as connection:
                yield connection

    def dispose(self) -> None:
        self._watcher.close()
        for engine in [*self._engines.values()]:
            engine.dispose()
