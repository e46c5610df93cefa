"""SHA-256 hashes of files."""

import hashlib
from functools import lru_cache
from pathlib import Path

# No reader takes a larger file, and its refusal must be quick.
_MAX_BYTES = 500_000_000


def fingerprint(path: Path) -> str:
    """Empty for a file that cannot be read. Its reader will say why."""
    try:
        status = path.stat()
        if status.st_size > _MAX_BYTES or not path.is_file():
            return ""
        return _hash(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError:
        return ""


@lru_cache(maxsize=20_000)
def _hash(path: Path, _state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
