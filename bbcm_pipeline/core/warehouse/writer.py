"""Add entries. One rename of a ledger makes them count."""

import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import groupby, takewhile
from pathlib import Path

from bbcm_pipeline.core.warehouse.entries import Entry, NewEntry
from bbcm_pipeline.core.warehouse.layout import Damaged, Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger, line_of, next_file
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
        self.add([new for new in entries if not self._stands(new)])

    def _stands(self, new: NewEntry) -> bool:
        """If so, any of its files that is damaged is written again."""
        last = self.ledger.current(next(iter(new.tables)), new.partition, new.part)
        with suppress(Damaged):
            if last and last.record["note"] == new.note and _files(new, new) == _files(last, new):
                for table in new.contents if last.faults() else ():
                    write_whole(last.path(table), new.contents[table])
                return True
        return False

    def rewrite(self, name: str, more: Iterable[NewEntry] = ()) -> None:
        """Damaged lines go, and complete folders that the ledger lacks come back into it."""
        path, home = self._layout.ledger_file(name), self._layout.entries_of(name)
        whole = Ledger(self._layout)
        before, new = whole.entries(name), list[Entry]()
        versions = {(entry.partition, entry.part): entry.version for entry in before}
        for number, own in enumerate(more, before[-1].number + 1 if before else 1):
            key = own.partition, own.part
            versions[key] = versions.get(key, 0) + 1
            new.append(own.write(self._scratch, home, number, versions[key]))
        killed = {entry.name for entry in whole.entries_in(name, next_file(path))}
        for folder in killed.difference(entry.name for entry in before):
            with suppress(FileNotFoundError):
                (home / folder).rename(self._scratch / f"killed.{folder}")
        for parent in (path.parent, home):
            parent.mkdir(parents=True, exist_ok=True)

        # A transaction sees what was visible when it began, so that moment must follow the rename.
        # No line stays later than the newest, even if a wrong clock has written it.
        lines, now = [entry for entry in (*before, *new) if entry.shapes], time.time()
        settled = [line_of(e, now) for e in takewhile(lambda e: e.visible_from <= now, lines)]
        delay, moment, waiting = _DELAY_SECONDS, 0.0, list(new)
        while moment - time.time() < _DELAY_SECONDS / 2:
            moment, delay = time.time() + delay, delay * 2
            text = "".join([*settled, *(line_of(e, moment) for e in lines[len(settled) :])])
            write_whole(next_file(path), text.encode())
            flush_folder(path.parent)
            while waiting:
                (self._scratch / (folder := waiting.pop().name)).rename(home / folder)
            flush_folder(home)
        replace(next_file(path), path)
        flush_folder(path.parent)
        self.ledger, self.visible_from = Ledger(self._layout, self._only), moment
        self.added += new


def wait_until(moment: float) -> None:
    time.sleep(max(0, moment - time.time()))


def _files(entry: Entry | NewEntry, new: NewEntry) -> list[object]:
    """What the entry has stored of the new one's tables."""
    shapes, files = entry.record["shapes"], entry.record["files"]
    return [(shapes.get(t), files.get(t, {}).get("sha256")) for t in new.record["shapes"]]
