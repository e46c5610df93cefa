"""Dagster's SQLite event log, made quicker for the runs of the command line.

For each event Dagster makes an engine, builds its statements, commits and checkpoints. For each
step it reads back what the steps before it have just written. docs/development/performance.md has
what that costs. The files are the same, so the UI reads them as ever.
"""

import atexit
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.base import AssetEntry, AssetRecord
from dagster._core.storage.event_log.schema import AssetKeyTable, SqlEventLogStorageTable

_INDEX = "index"
# The index, and the events of no run.
_SHARED = {_INDEX, ""}
_BUSY_SECONDS = 60
_INSERT = SqlEventLogStorageTable.insert()
_UPDATE_ASSET = AssetKeyTable.update().where(
    AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)
_Type = dg.DagsterEventType
_OF_AN_ASSET = _Type.ASSET_MATERIALIZATION, _Type.ASSET_MATERIALIZATION_PLANNED
_OF_A_CHECK = _Type.ASSET_CHECK_EVALUATION, _Type.ASSET_CHECK_EVALUATION_PLANNED
_OF_A_STEP = _Type.STEP_START, _Type.STEP_SUCCESS
_FREQUENT = *_OF_AN_ASSET, *_OF_A_CHECK, *_OF_A_STEP, _Type.STEP_OUTPUT, _Type.HANDLED_OUTPUT


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._open: dict[str, sqlalchemy.Connection] = {}
        self._tables: set[str] = set()
        # The file of a run that has no events yet.
        self._blank: bytes | None = None
        # What the run in progress has materialised.
        self._made: dict[dg.AssetKey, dg.EventLogRecord] = {}
        # For each run, the events that go into its file with its next one of another kind.
        self._waiting: dict[str, list[dict[str, Any]]] = {}
        super().__init__(*args, **kwargs)
        atexit.register(self._close)

    def _close(self) -> None:
        """Left open, each would leave 4 MB of SQLite's journal behind."""
        for connection in self._open.values():
            with suppress(sqlalchemy.exc.SQLAlchemyError):
                connection.close()

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Mapping[str, Any]) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: dg.EventLogEntry) -> None:
        """As Dagster's own, for the kinds of event that a run has hundreds of."""
        kind = event.dagster_event_type
        if kind not in _FREQUENT or event.run_id in _SHARED:
            if event.dagster_event and event.dagster_event.is_job_event:
                self._made.clear()
            super().store_event(event)
            return
        row = self._event_to_row(event)
        if kind in _OF_A_STEP:
            with self.run_connection(event.run_id) as connection:
                connection.execute(_INSERT, row)
            return
        self._waiting.setdefault(event.run_id, []).append(row)
        if kind in _OF_A_CHECK:
            with self.index_connection() as connection:
                event_id = connection.execute(_INSERT, row).lastrowid
            self.store_asset_check_event(event, event_id)
        elif kind in _OF_AN_ASSET:
            with self.index_transaction() as connection:
                event_id = connection.execute(_INSERT, row).lastrowid
                self._store_asset_event_tags(connection, [event], [event_id])
                entry = self._get_asset_entry_values(event, event_id, True)
                if not connection.execute(
                    _UPDATE_ASSET, entry | {"key": row["asset_key"]}
                ).rowcount:
                    self._store_asset_event(connection, event, event_id)
            if event.asset_materialization:
                self._made[event.asset_materialization.asset_key] = dg.EventLogRecord(
                    storage_id=event_id, event_log_entry=event
                )

    def get_asset_records(
        self, asset_keys: Sequence[dg.AssetKey] | None = None
    ) -> Sequence[AssetRecord]:
        if not (asset_keys and self._made.keys() >= set(asset_keys)):
            return super().get_asset_records(asset_keys)
        entries = (
            AssetEntry(asset_key=k, last_materialization_record=self._made[k]) for k in asset_keys
        )
        return [AssetRecord(storage_id=0, asset_entry=entry) for entry in entries]

    def get_latest_tags_by_partition(
        self,
        asset_key: dg.AssetKey,
        event_type: dg.DagsterEventType,
        tag_keys: Sequence[str],
        asset_partitions: Sequence[str] | None = None,
        before_cursor: int | None = None,
        after_cursor: int | None = None,
    ) -> Mapping[str, Mapping[str, str]]:
        made = self._made[asset_key].asset_materialization if asset_key in self._made else None
        asked = event_type, asset_partitions, before_cursor, after_cursor
        if made and made.partition and asked == (_OF_AN_ASSET[0], [made.partition], None, None):
            return {made.partition: {k: v for k, v in (made.tags or {}).items() if k in tag_keys}}
        return super().get_latest_tags_by_partition(asset_key, event_type, tag_keys, *asked[1:])

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in self._open:
            self._create(shard)
            self._open_shard(shard)
        with self._db_lock, self._open[shard].begin():
            if rows := self._waiting.pop(shard, None):
                self._open[shard].execute(_INSERT, rows)
            yield self._open[shard]

    def _create(self, shard: str) -> None:
        path = Path(self.path_for_shard(shard))
        is_new_run = shard not in _SHARED and not path.exists()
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
        for earlier in set(self._open) - _SHARED if shard not in _SHARED else ():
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
