"""What a command's views read: one state of the ledger, and no byte that it does not vouch for.

DuckDB asks for just the files that a query needs, so damage to one day stops no other.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import duckdb
from fsspec import AbstractFileSystem

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import Connection, connect, path_literal
from bbcm_pipeline.core.warehouse import views
from bbcm_pipeline.core.warehouse.drafts import draft_content
from bbcm_pipeline.core.warehouse.layout import EMPTY, Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.manifest import Manifest


class HeldFiles(AbstractFileSystem):  # type: ignore[misc]
    protocol, cachable = "held", False

    def __init__(self, home: Layout, empty_files: Layout, ledger: Ledger, now: Manifest) -> None:
        super().__init__()
        self._home, self._empty_files, self._ledger, self._manifest = home, empty_files, ledger, now
        self._readers: dict[str, Callable[[], bytes]] = {}
        # DuckDB asks for each file several times.
        self._content, self._listed = lru_cache(64)(self._read), cache(self._list)
        # It also turns an error into a text with a traceback.
        self._error: BbcmError | None = None

    @contextmanager
    def connection(self, catalogue: Path) -> Iterator[Connection]:
        with connect(catalogue, read_only=True) as con:
            con.register_filesystem(self)
            # More threads would only wait for each other here, in Python.
            con.execute(f"""
                SET threads = 1;
                CREATE TEMP MACRO bbcm_folder() AS {path_literal(self._home.root)};
                CREATE TEMP MACRO bbcm_files(which) AS 'held://' || which;
            """)
            try:
                yield con
            except duckdb.Error as error:
                raise self._error or error from None

    def glob(self, path: str, **_: Any) -> list[str]:
        return self._listed(path)

    def open(self, path: str, *_: Any, **__: Any) -> io.BytesIO:
        return io.BytesIO(self._content(path))

    def info(self, path: str, **_: Any) -> dict[str, object]:
        return {"name": path, "type": "file", "size": len(self._content(path))}

    def modified(self, path: str) -> datetime:
        return datetime.fromtimestamp(0, UTC)

    def _list(self, pattern: str) -> list[str]:
        which, _, within = pattern.removeprefix("held://").partition("/")
        found: dict[str, Callable[[], bytes]]
        if "*" not in pattern:
            found = {pattern: (self._empty_files.root / within).read_bytes}
            if pattern.endswith(".csv"):
                entries = self._ledger.entries(within.rpartition("/")[2].removesuffix(".csv"))
                # All are visible, whatever the clock says.
                text = "".join(f"{entry.name},{entry.files},0,\n" for entry in entries).encode()
                # Of such an entry, nothing tells which tables it has.
                unknown = next((own for own in entries if own.problem and not own.files), None)
                found = {pattern: partial(unknown.content, "") if unknown else lambda: text}
        elif which == views.DRAFTS:
            paths = sorted(self._home.root.glob(within.replace("*", "[!_.]*")))
            found = {pattern.replace("*", p.stem): partial(draft_content, p) for p in paths}
        else:
            name, _, shape = within.rpartition("/")[2].removesuffix(".parquet").rpartition("-")
            table = self._manifest.listed[name]
            every = self._ledger.entries(table.ledger)
            found = {
                pattern.replace("*", entry.name): partial(entry.content, name)
                for entry in (self._ledger.all_current(table) if which == views.CURRENT else every)
                if entry.shapes.get(name) == shape
            }
        self._readers |= found
        return [*found] or self._listed(pattern.replace("*", EMPTY))

    def _read(self, path: str) -> bytes:
        try:
            if path not in self._readers:
                self._listed(path)
            return self._readers[path]()
        except BbcmError as error:
            self._error = error
            raise
