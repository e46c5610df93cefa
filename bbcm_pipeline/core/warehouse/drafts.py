"""A draft's file. No ledger names it, so it holds its own hash."""

import hashlib
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.rows import Rows, as_parquet, from_parquet

_MARK, _BLANK = b"bbcm-sha256:", b"0" * 64


def draft_of(rows: Rows, note: str) -> bytes:
    """The hash is that of the file with zeros in its place."""
    content = as_parquet(rows, {"bbcm": note, "hash": (_MARK + _BLANK).decode()})
    return content.replace(_MARK + _BLANK, _MARK + hashlib.sha256(content).hexdigest().encode())


def draft_content(path: Path) -> bytes:
    """One that release 0.3 has stored has no hash."""
    head, mark, tail = (content := path.read_bytes()).rpartition(_MARK)
    found = hashlib.sha256(head + mark + _BLANK + tail[64:]).hexdigest().encode()
    if not content.endswith(b"PAR1") or (mark and found != tail[:64]):
        raise Damaged(f"The draft {path} has changed. Run its day again, or delete it.")
    return content


def read_draft(path: Path) -> tuple[Rows, str]:
    content = draft_content(path)
    note = pq.read_metadata(pa.BufferReader(content)).metadata[b"bbcm"]
    return from_parquet(content), note.decode()
