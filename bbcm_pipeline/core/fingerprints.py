"""SHA-256 hashes of files, of values and of the product's own code."""

import hashlib
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

# No reader takes a larger file, and its refusal must be quick.
_MAX_BYTES = 500_000_000
_LIBRARIES = ("duckdb", "highspy", "holidays", "numpy", "pyomo", "scipy", "tzdata")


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


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]


@cache
def code_version(*folders: str) -> str:
    """Of these folders of the package, and of the libraries whose release can change a figure."""
    package = Path(__file__).parents[1]
    files = (path for folder in folders for path in sorted((package / folder).rglob("*.py")))
    return digest([*map(fingerprint, files)], [*map(version, _LIBRARIES)])
