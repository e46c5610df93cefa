"""Files that appear whole or not at all."""

import csv
import io
import os
import sys
import time
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

# Windows replaces no file that is open, and a query has its files open until it ends.
_PATIENCE_SECONDS = 120 if sys.platform == "win32" else 0


def write_whole(path: Path, content: bytes, durable: bool = True) -> None:
    """Unless it is `durable`, a power cut may leave it empty."""
    # Hidden, so that no reader of the folder takes it for input.
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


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


def replace(source: Path, target: Path) -> None:
    until = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < until:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.02)
    source.replace(target)


def flush_folder(folder: Path) -> None:
    """So that no later rename outlasts a power cut without those made here. Not on Windows."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
