"""Files that appear whole or not at all."""

import csv
import io
import os
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import tenacity

# Windows replaces no file that is open, and a query has its files open until it ends.
_PATIENCE_SECONDS = 120 if sys.platform == "win32" else 0


@contextmanager
def whole_file(path: Path, durable: bool = True) -> Iterator[Path]:
    """Gives the path to write to. Unless it is `durable`, a power cut may leave the file empty."""
    # Hidden, so that no reader of the folder takes it for input.
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        (move_whole if durable else replace)(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes, durable: bool = True) -> None:
    with whole_file(path, durable) as draft:
        draft.write_bytes(content)


def csv_content(header: Iterable[str], rows: Iterable[Sequence[object]]) -> bytes:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode()


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move_whole(source: Path, target: Path) -> None:
    flush(source)
    replace(source, target)


@tenacity.retry(
    retry=tenacity.retry_if_exception_type(PermissionError),
    stop=tenacity.stop_after_delay(_PATIENCE_SECONDS),
    wait=tenacity.wait_fixed(0.02),
    reraise=True,
)
def replace(source: Path, target: Path) -> None:
    source.replace(target)


def flush_folder(folder: Path) -> None:
    """So that no later rename outlasts a power cut without those made here. Not on Windows."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
