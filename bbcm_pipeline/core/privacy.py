"""Bids are secret: what is written from `raw/` is no more readable than `raw/` itself."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError

_GROUP, _OTHERS = stat.S_IRWXG, stat.S_IRWXO
_PASS, _READ = stat.S_IXOTH, stat.S_IROTH | stat.S_IXOTH


def keep_private(data: DataDirectory) -> None:
    """For all that this process and its children write, and for what was written before."""
    _mask(_closed_to(data, data.root))
    own = [data.warehouse, data.dagster_home, data.cache, data.attempts, data.cluster, data.reports]
    if home := os.environ.get("DAGSTER_HOME"):
        # Its logs show rows. The rest of that folder is not ours.
        own += [Path(home).expanduser() / name for name in ("history", "storage")]
    for folder in own:
        # A reader need not be allowed to, and the next run of the owner does it.
        with suppress(OSError):
            status = folder.stat()
            if status.st_mode & (closed := _closed_bits(data, status.st_gid)):
                _close(folder, closed)


@contextmanager
def writing_elsewhere(data: DataDirectory, target: Path) -> Iterator[None]:
    """A file outside the data directory may get another group than those in it."""
    with umask_restored():
        _mask(_closed_to(data, target))
        yield


@contextmanager
def writing_file(data: DataDirectory, path: Path) -> Iterator[None]:
    """One that the user has named. Its folder is made."""
    if path.is_dir():
        raise BbcmError(f"{path} is a folder. Name a file in it.")
    if path.resolve().is_relative_to(data.warehouse.resolve()):
        raise BbcmError(f"{path} is within the warehouse. Name a file elsewhere.")
    with writing_elsewhere(data, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        yield


@contextmanager
def umask_restored() -> Iterator[None]:
    before = _mask(0)
    try:
        yield
    finally:
        os.umask(before)


def _mask(bits: int) -> int:
    """Add to the umask. Returns it as it was."""
    before = os.umask(_GROUP | _OTHERS)
    os.umask(before | bits)
    return before


def _closed_to(data: DataDirectory, target: Path) -> int:
    """For what is made at or below this path."""
    if sys.platform == "win32":
        return 0
    target = target.resolve()
    folder = next(path for path in (target, *target.parents) if path.is_dir()).stat()
    return _closed_bits(data, folder.st_gid if folder.st_mode & stat.S_ISGID else os.getegid())


def _closed_bits(data: DataDirectory, group: int) -> int:
    """The permissions that a file of this group must not have."""
    if not data.raw.is_dir():
        return 0
    raw, closed = data.raw.resolve(), 0
    # As a link, it may lead through a folder that lets nobody else pass.
    above = {own: _PASS for own in raw.parents if not data.root.is_relative_to(own)}
    for folder, needed in (above | {raw: _READ}).items():
        status = folder.stat()
        of_others = status.st_mode & needed
        # The members of another group are others to that folder.
        of_group = status.st_mode >> 3 & needed if status.st_gid == group else of_others
        closed |= (0 if of_others == needed else _OTHERS) | (0 if of_group == needed else _GROUP)
    return closed


def _close(folder: Path, closed: int) -> None:
    for path in (folder, *folder.rglob("*")):
        with suppress(OSError):
            if path == folder or not path.is_symlink():
                path.chmod(stat.S_IMODE(path.stat().st_mode) & ~closed)
