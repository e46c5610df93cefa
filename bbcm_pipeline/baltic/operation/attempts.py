"""Runs that have not published: a small file for each auction, and a lock while the run lives."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter, ValidationError

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.whole_files import write_whole

# A lock's file is there a moment before it is held.
_YOUNG_SECONDS = 2


@dataclass(frozen=True)
class Attempt:
    day: date
    auction: Auction
    run_id: str
    started_at_utc: datetime
    # None: it has not ended, or was killed.
    problem: str | None = None
    # Its steps have processes of their own, so no lock tells whether it lives.
    spans_processes: bool = False


_JSON = TypeAdapter(Attempt)


@dataclass(frozen=True)
class Attempts:
    data: DataDirectory

    def all(self, pattern: str = "*") -> list[Attempt]:
        """The oldest first."""
        found = []
        for path in self.data.attempts.glob(f"{pattern}.json"):
            with suppress(OSError, ValidationError):
                found.append(_JSON.validate_json(path.read_bytes()))
        return sorted(found, key=lambda attempt: attempt.started_at_utc)

    def save(self, attempt: Attempt) -> None:
        self.data.attempts.mkdir(exist_ok=True)
        write_whole(self._path(attempt), _JSON.dump_json(attempt))

    def end(self, attempt: Attempt) -> None:
        """What was tried before no longer matters, and neither does this if it had no problem."""
        for other in self.all(f"{attempt.day}_{attempt.auction}.*"):
            if other.started_at_utc <= attempt.started_at_utc:
                self._path(other).unlink(missing_ok=True)
        if attempt.problem:
            self.save(attempt)

    @contextmanager
    def alive(self, run_id: str) -> Iterator[None]:
        """The system frees the lock however the process ends."""
        self.data.attempts.mkdir(exist_ok=True)
        try:
            with self._held(run_id):
                try:
                    yield
                finally:
                    # While it is held, so that nobody takes the run for killed.
                    self.forget(run_id)
        finally:
            # Windows deletes no file that is open.
            self.forget(run_id)

    def is_alive(self, run_id: str) -> bool:
        try:
            if self._lock(run_id).exists():
                self._held(run_id).acquire(blocking=False).lock.release()
        except Timeout:
            return True
        except OSError:
            return _is_held_read_only(self._lock(run_id))
        return False

    def _held(self, run_id: str) -> FileLock:
        """Its file must stay, since a file without a holder is what tells of a kill."""
        return FileLock(self._lock(run_id), preserve_lock_file=True)

    def killed(self) -> Iterator[str]:
        for path in self.data.attempts.glob("*.lock"):
            with suppress(OSError):
                is_young = time.time() - path.stat().st_mtime < _YOUNG_SECONDS
                if not (is_young or self.is_alive(path.stem)):
                    yield path.stem

    def forget(self, run_id: str) -> None:
        with suppress(OSError):
            self._lock(run_id).unlink()

    def _path(self, attempt: Attempt) -> Path:
        return self.data.attempts / f"{attempt.day}_{attempt.auction}.{attempt.run_id}.json"

    def _lock(self, run_id: str) -> Path:
        return self.data.attempts / f"{run_id}.lock"


def _is_held_read_only(path: Path) -> bool:
    """`FileLock` needs to write to its file."""
    with suppress(OSError), path.open("rb") as file:
        try:
            if sys.platform == "win32":
                file.read(1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
    return False
