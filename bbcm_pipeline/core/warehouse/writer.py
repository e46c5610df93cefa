"""Add entries. One rename of a ledger makes them count."""

import shutil
import time
from collections.abc import Collection, Iterable
from itertools import groupby, takewhile
from pathlib import Path

from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger, line_of, next_files, unfinished
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.whole_files import flush_folder, replace, write_whole

_DELAY_SECONDS = 0.08


class Writer:
    """Within `layout.locked()`."""

    def __init__(
        self, layout: Layout, scratch: Path, only: Collection[object] | None = None
    ) -> None:
        self._layout, self._scratch, self._only = layout, scratch, only
        self.ledger = Ledger(layout, only)
        self.added: list[Entry] = []
        # From when other programs see them.
        self.visible_from = 0.0

    def add(self, entries: Iterable[NewEntry]) -> None:
        """Those of one ledger that follow each other count all at once."""
        for name, own in groupby(entries, lambda new: next(iter(new.tables)).ledger):
            self.rewrite(name, own)

    def add_changed(self, entries: Iterable[NewEntry]) -> None:
        """One that is stored already only mends any damage to its files."""
        changed = []
        for new in entries:
            last = self.ledger.current(next(iter(new.tables)), new.partition, new.part)
            if not (last and new.is_in(last)):
                changed.append(new)
            elif last.faults():
                for table, content in new.contents.items():
                    write_whole(last.path(table), content)
        self.add(changed)

    def rewrite(self, name: str, more: Iterable[NewEntry] = ()) -> None:
        """Damaged lines go, and complete folders that the ledger lacks come back into it."""
        before, home = Ledger(self._layout).entries(name), self._layout.entries_of(name)
        for folder in unfinished(self._layout, name).difference(entry.name for entry in before):
            shutil.rmtree(home / folder, ignore_errors=True)
        for path in next_files(self._layout, name):
            path.unlink()
        versions, new = {(entry.partition, entry.part): entry.version for entry in before}, []
        first = before[-1].number + 1 if before else 1
        for number, own in enumerate(more, first):
            key = own.partition, own.part
            versions[key] = versions.get(key, 0) + 1
            new.append(own.write(self._scratch, home, number, versions[key]))
        self._commit(name, [entry for entry in before if entry.files], new, first)
        self.ledger = Ledger(self._layout, self._only)
        self.added += new

    def _commit(self, name: str, before: list[Entry], new: list[Entry], first: int) -> None:
        path, home = self._layout.ledger_file(name), self._layout.entries_of(name)
        for folder in (path.parent, home):
            folder.mkdir(parents=True, exist_ok=True)
        draft, now, waiting = path.with_name(f"{name}-{first}.next"), time.time(), list(new)
        settled = [line_of(e, now) for e in takewhile(lambda e: e.visible_from <= now, before)]
        # A transaction sees what was visible when it began, so that moment must follow the rename.
        # No line stays later than the newest, even if a wrong clock has written it.
        delay, moment = _DELAY_SECONDS, 0.0
        while moment - time.time() < _DELAY_SECONDS / 2:
            moment, delay = time.time() + delay, delay * 2
            rest = (line_of(entry, moment) for entry in (*before[len(settled) :], *new))
            write_whole(draft, "".join([*settled, *rest]).encode())
            flush_folder(path.parent)
            while waiting:
                (self._scratch / (entry := waiting.pop()).name).rename(home / entry.name)
            flush_folder(home)
        replace(draft, path)
        flush_folder(path.parent)
        self.visible_from = moment


def wait_until(moment: float) -> None:
    time.sleep(max(0, moment - time.time()))
