"""A folder's files. Those in a zip file count as if they lay beside it."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.folder_polling import is_hidden
from bbcm_pipeline.core.readers.limits import MAX_ARCHIVE_FILES, refuse_size, refuse_unpacked

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet")
# What is in these cannot be seen.
PACKED_SUFFIXES = (
    *(".zip", ".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".xlsb", ".numbers"),
    *(".eml", ".msg", ".asice", ".bdoc", ".edoc", ".cdoc", ".gpg", ".p7m"),
)
_NO_DATA = (".py", ".ipynb", ".sql", ".sh", ".log", ".png", ".jpg", ".svg", ".sha256", ".sig")
ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, RuntimeError)
SAMPLE_BYTES = 100_000


@dataclass(frozen=True)
class UserFile:
    path: Path
    # Its name within the zip file at `path`, and its place there: names need not be unique.
    member: str = ""
    index: int = 0

    @property
    def name(self) -> str:
        return f"{self.path.name}/{self.member}" if self.member else self.path.name

    @property
    def names(self) -> tuple[str, ...]:
        """What may tell its kind: its own name, and then its zip file's."""
        own = [PurePosixPath(self.member).name] if self.member else []
        return tuple(name.lower() for name in (*own, self.path.name))

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.names[0]).suffix

    @property
    def is_aside(self) -> bool:
        """A note, or an editor's copy of the file beside it, such as `bids.csv.bak`."""
        original = self.path.name.removesuffix(".bak").removesuffix("~")
        is_copy = original != self.path.name and (self.path.parent / original).is_file()
        return is_copy or self.suffix == ".md"

    @property
    def is_no_data(self) -> bool:
        return self.suffix in _NO_DATA

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _reading(self.path, self.name):
            if self.member:
                archive = _archive(self.path)
                refuse_size(self.name, archive.filelist[self.index].file_size)
                with archive.open(archive.filelist[self.index]) as file:
                    yield file
            else:
                with self.path.open("rb") as file:
                    yield file

    def read(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)

    def format_error(self) -> InputError:
        return InputError(
            f"{self.name}: this format is not read. Unpack it, or save it as CSV or .xlsx. "
            "If it is no input, move it out of the folder."
        )


def unpack(path: Path) -> list[UserFile]:
    """The files in a zip file, or else the file itself."""
    if path.suffix.lower() != ".zip" or path.is_dir():
        return [UserFile(path)]
    with _reading(path, path.name):
        members = _archive(path).filelist
    if len(members) > MAX_ARCHIVE_FILES:
        raise InputError(f"{path.name}: more than {MAX_ARCHIVE_FILES:,} files in it. Split it.")
    refuse_unpacked(path.name, size := sum(member.file_size for member in members))
    names = (member.filename.replace("\\", "/") for member in members)
    files = [
        UserFile(path, name, index)
        for index, name in enumerate(names)
        if (own := name.rpartition("/")[2]) and not is_hidden(own) and "__MACOSX/" not in name
    ]
    # A workbook is packed once more.
    for file in (file for file in files if file.suffix in WORKBOOK_SUFFIXES):
        with suppress(*ZIP_DAMAGE, ValueError), zipfile.ZipFile(io.BytesIO(file.read())) as inner:
            size += sum(part.file_size for part in inner.filelist)
        refuse_unpacked(path.name, size)
    if not files:
        raise InputError(f"{path.name}: there is no file in it. Pack it again, or remove it.")
    return sorted(files, key=lambda file: file.member)


@contextmanager
def _reading(path: Path, name: str) -> Iterator[None]:
    try:
        refuse_size(path.name, path.stat().st_size)
        yield
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}. Make the file readable.") from None
    except (*ZIP_DAMAGE, ValueError):
        if path.suffix.lower() != ".zip":
            raise
        raise InputError(
            f"{name}: the zip file is damaged, cut off or protected by a password. "
            "Pack it again, or put its files into the folder."
        ) from None


def _archive(path: Path) -> zipfile.ZipFile:
    status = path.stat()
    return _in_memory(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=1)
def _in_memory(path: Path, _state: tuple[int, ...]) -> zipfile.ZipFile:
    """So that its list is read once for all its files, and the file is not held open."""
    return zipfile.ZipFile(io.BytesIO(path.read_bytes()))


def visible_entries(folder: Path, wanted: Callable[[str], object] = bool) -> list[Path]:
    """What is in a folder, but for hidden files and what office programs and Windows leave."""
    # By name first, since `raw/` may have thousands of days. And in one order on every system.
    names = filter(wanted, os.listdir(folder)) if folder.is_dir() else ()  # noqa: PTH208
    return [folder / name for name in sorted(names) if not is_hidden(name)]


def visible_files(*folders: Path, prefix: str = "") -> list[Path]:
    entries = (
        visible_entries(folder, lambda name: name.lower().startswith(prefix)) for folder in folders
    )
    return [path for own in entries for path in own if path.is_file()]
