"""Files that appear whole or not at all."""

import os
import uuid
from pathlib import Path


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
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def move_whole(source: Path, target: Path) -> None:
    flush(source)
    source.replace(target)
