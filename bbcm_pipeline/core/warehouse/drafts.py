"""A draft's file. No ledger names it, so it holds its own hash."""

import hashlib
from pathlib import Path

from bbcm_pipeline.core.warehouse.layout import Damaged

_MARK, _BLANK = b"bbcm-sha256:", b"0" * 64
# A note that keeps the place of the hash.
UNSEALED = _MARK + _BLANK


def sealed(content: bytes) -> bytes:
    return content.replace(UNSEALED, _MARK + hashlib.sha256(content).hexdigest().encode())


def draft_content(path: Path) -> bytes:
    """One that release 0.3 has stored has no hash."""
    head, mark, tail = (content := path.read_bytes()).rpartition(_MARK)
    found = hashlib.sha256(head + mark + _BLANK + tail[64:]).hexdigest().encode()
    if not content.endswith(b"PAR1") or (mark and found != tail[:64]):
        raise Damaged(f"The draft {path} has changed. Run its day again, or delete it.")
    return content
