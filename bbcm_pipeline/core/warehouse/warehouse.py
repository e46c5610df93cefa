"""The way into a warehouse. docs/explanation/storage.md describes the format."""

import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bbcm_pipeline.core.errors import BbcmError, some_of
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse import migration
from bbcm_pipeline.core.warehouse.catalogue import install_catalogue, write_catalogue
from bbcm_pipeline.core.warehouse.layout import CannotWrite, Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger, newest_entries
from bbcm_pipeline.core.warehouse.manifest import FORMAT_VERSION, RELEASE, Manifest
from bbcm_pipeline.core.warehouse.table import Table

if TYPE_CHECKING:
    from bbcm_pipeline.core.warehouse.writer import Writer

# It gives the tables and views that the code and the models have now, which takes seconds.
Declared = Callable[[], Sequence[Table]]
Tell = Callable[[str], None]


class Warehouse(Layout):
    @property
    def exists(self) -> bool:
        return bool(migration.old_manifest(self)) or self.store.is_dir()

    def require(self) -> None:
        if not self.exists:
            raise BbcmError(
                f"There are no results in {self.root} yet. Run `bbcm run DAY` or `bbcm demo`."
            )

    def prepare(self, tables: Sequence[Table] = (), tell: Tell = lambda _: None) -> Manifest:
        """Before writing: migrate, list these tables, and make again what holds no data."""
        now = Manifest.read(self)
        if now.listing(tables) == now and self._is_current(now):
            return now
        with self.locked() as scratch:
            if migration.old_manifest(self):
                tell(f"{self.root} is being migrated to format {FORMAT_VERSION}.")
                migration.migrate(self, scratch)
            now = self._list(scratch, tables, tell)
            migration.put_old_files_away(self)
        return now

    def refresh(self, declared: Declared = tuple, tell: Tell = lambda _: None) -> None:
        """Before reading: the same, as far as the folder allows."""
        if self.exists and not self._is_current(now := Manifest.read(self)):
            with suppress(CannotWrite):
                self.prepare(declared() if now.faulty(self) else (), tell)

    def ledger(self, only: Collection[object] | None = None) -> Ledger:
        if migration.old_manifest(self):
            self.refresh()
        is_old = migration.old_manifest(self)
        return Ledger(migration.temporary_copy(self)[0] if is_old else self, only)

    @contextmanager
    def changing(
        self, only: Collection[object] | None = None, relist: bool = False
    ) -> Iterator["Writer"]:
        """After `prepare`. Nothing else is stored meanwhile."""
        from bbcm_pipeline.core.warehouse.writer import Writer  # A query needs no Arrow.

        with self.locked() as scratch:
            if migration.old_manifest(self):
                raise CannotWrite(f"{self.root} could not be migrated. Check the disk's space.")
            yield (writer := Writer(self, scratch, only))
            now = Manifest.read(self)
            # The entries are stored even if this fails, and the next command does it then.
            with suppress(CannotWrite), self.writing():
                if relist or (writer.added and (now.shapes or not now.shows(writer.added))):
                    self._list(scratch)

    @contextmanager
    def reader(
        self, declared: Declared = tuple, ledger: Ledger | None = None
    ) -> Iterator[Connection]:
        """A connection that changes nothing, and holds each file that it reads to the ledger."""
        from bbcm_pipeline.core.warehouse.held_files import HeldFiles  # Slow to import.

        self.require()
        ledger = ledger or self.ledger()
        now = Manifest.read(ledger.layout)
        if not (is_usable := now.release == RELEASE and self._is_current(now)):
            tables = declared() if now.release != RELEASE or now.faulty(self) else ()
            with suppress(CannotWrite):
                now = self.prepare(tables)
            is_usable = now.listing(tables) == now and self._has_catalogue(now)
            now = now.listing(tables)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            # Its own, because a client that has the catalogue open for writing locks it.
            own, empty_files = Layout(Path(folder)), Layout(self.root)
            with suppress(OSError):
                shutil.copyfile(self.catalogue, own.catalogue)
            if not (is_usable and fingerprint(own.catalogue) == now.files[own.catalogue.name]):
                own.catalogue.unlink(missing_ok=True)
                wanted, empty_files = now.with_shapes(Ledger(ledger.layout)), own
                with own.writing():
                    now = write_catalogue(own, self.root, wanted)
            with HeldFiles(self, empty_files, ledger, now).connection(own.catalogue) as con:
                yield con

    def warnings(self) -> list[str]:
        """After `prepare`. On Windows, a client keeps the catalogue from being replaced."""
        if self.catalogue not in Manifest.read(self).faulty(self):
            return []
        return [
            "bbcm.duckdb is open in another program, which may therefore lack new tables or "
            "columns. Close it there, and run any bbcm command."
        ]

    def _is_current(self, now: Manifest) -> bool:
        is_here = now.path == str(self.root.absolute()) and not migration.old_folders(self)
        return is_here and self._has_catalogue(now)

    def _has_catalogue(self, now: Manifest) -> bool:
        return not now.faulty(self) and now.shows(newest_entries(self))

    def _list(
        self, scratch: Path, tables: Sequence[Table] = (), tell: Tell = lambda _: None
    ) -> Manifest:
        """Within the lock."""
        now = Manifest.read(self)
        faulty = now.faulty(self) if self.store.is_dir() else []
        # If the two do not agree, either may be the older one. So the next reader lists its views.
        wanted = (replace(now, release=None) if faulty else now).listing(tables)
        wanted = replace(wanted.with_shapes(Ledger(self)), path=str(self.root.absolute()))
        if faulty or wanted != now:
            wanted = write_catalogue(draft := Layout(scratch / "catalogue"), self.root, wanted)
            install_catalogue(draft, self, now, wanted)
        if faulty and (now.files or not now.tables):
            names = some_of([path.relative_to(self.root).as_posix() for path in faulty])
            tell(
                f"Lost or changed in {self.root}: {names}. Such files hold no data, and the "
                "catalogue and warehouse.json have been made again."
            )
        return wanted
