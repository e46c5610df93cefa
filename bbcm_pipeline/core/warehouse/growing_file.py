"""A Parquet file that only grows.

It is replaced by a rename, and the new file begins with all the data of the old one. DuckDB opens
a file once for its footer and again for its rows, so a query that began on the old file ends
rightly on the new one. Any other rewrite could give such a query the wrong bytes.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.rows import Rows, parquet_writer
from bbcm_pipeline.core.whole_files import flush_folder, replace

Footer: TypeAlias = Any

# Each append is a row group, and every query reads the footer of all groups. So about a month's
# are then appended once more as one, and the footer lists that in their place.
_MOST_LOOSE = 62
_GROUP_ROWS = 200_000
# Where the footer ends that lists the merged groups alone. Without it, the file has no others.
_MERGED_END = b"bbcm.merged_end"
_MAGIC = 4
_SEARCHED = ("delivery_day", "start_utc", "_entry")


def write_longer(path: Path, rows: Rows, draft: Path, merge: bool = False) -> None:
    """Write `draft`: the file at `path`, if there is one, and then these rows."""
    if not path.exists():
        _write(draft, rows, None, 0, [], None)
        return
    with _opened(path) as (source, file):
        footer, size = file.metadata, source.size()
        merged_end = int((footer.metadata or {}).get(_MERGED_END, size))
        merged = _footer(source, merged_end)
        # The footer that ends the file is needed later only if it is that of the merged groups.
        kept = size if merged_end == size else _footer_start(source, size)
        loose = range(merged.num_row_groups, footer.num_row_groups)
        if merge or len(loose) + 1 >= _MOST_LOOSE:
            parts = [file.read_row_groups(loose, use_threads=False), rows]
            _write(draft, pa.concat_tables(parts), source, kept, [merged], None)
        else:
            _write(draft, rows, source, kept, [footer], merged_end)


def put(draft: Path, path: Path) -> None:
    """The first file of a year also merges what is loose in those of the other years."""
    path.parent.mkdir(parents=True, exist_ok=True)
    others = [] if path.exists() else list(path.parent.glob("[0-9]*.parquet"))
    replace(draft, path)
    for other in others:
        # It only saves time, so it must not fail the append.
        with suppress(OSError, BbcmError):
            with _opened(other) as (_, file):
                is_merged = _MERGED_END not in (file.metadata.metadata or {})
                nothing = file.schema_arrow.empty_table()
            if not is_merged:
                write_longer(other, nothing, draft, merge=True)
                replace(draft, other)
    flush_folder(path.parent)


def rows_where(path: Path, column: str, value: object) -> Rows:
    """In the order in which they were appended. A row without a value counts too."""
    with _opened(path) as (_, file):
        footer = file.metadata
        at = [footer.schema.column(n).path for n in range(footer.num_columns)].index(column)
        ranges = (footer.row_group(n).column(at).statistics for n in range(footer.num_row_groups))
        groups = [
            n
            for n, own in enumerate(ranges)
            if not (own and own.has_min_max) or own.min <= value <= own.max
        ]
        rows = file.read_row_groups(groups, use_threads=False)
    return rows.filter(pc.equal(rows[column], value).fill_null(True))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    try:
        with pa.OSFile(str(path)) as source:
            yield source, pq.ParquetFile(source, pre_buffer=False)
    except (pa.ArrowInvalid, FileNotFoundError) as error:
        raise BbcmError(f"{path} is damaged ({error}). Restore it from a backup.") from None


def _write(
    draft: Path, rows: Rows, source: Any, kept: int, before: list[Footer], merged_end: int | None
) -> None:
    with pa.OSFile(str(draft), "wb") as sink, _writer(sink, rows.schema) as writer:
        # The writer has begun the file, and takes its offsets from where the sink stands.
        for start in range(_MAGIC, kept, 1 << 22):
            sink.write(source.read_at(min(1 << 22, kept - start), start))
        if len(rows):
            writer.write_table(rows, _GROUP_ROWS)
    with pa.OSFile(str(draft)) as written:
        own, start = _footer(written, written.size()), _footer_start(written, written.size())
    head = pa.BufferOutputStream()
    with _writer(head, rows.schema) as writer:
        if merged_end:
            writer.add_key_value_metadata({_MERGED_END: str(merged_end)})
    footer, tail = pq.read_metadata(pa.BufferReader(head.getvalue())), pa.BufferOutputStream()
    for part in (*before, own):
        footer.append_row_groups(part)
    footer.write_metadata_file(tail)
    with draft.open("rb+") as file:
        file.seek(start)
        file.write(tail.getvalue()[_MAGIC:])
        file.truncate()
        file.flush()
        os.fsync(file.fileno())


def _writer(sink: Any, schema: Any) -> Any:
    return parquet_writer(sink, schema, [name for name in _SEARCHED if name in schema.names])


def _footer_start(source: Any, end: int) -> int:
    return end - 2 * _MAGIC - int.from_bytes(source.read_at(_MAGIC, end - 2 * _MAGIC), "little")


def _footer(source: Any, end: int) -> Footer:
    start = _footer_start(source, end)
    return pq.read_metadata(pa.BufferReader(b"PAR1" + source.read_at(end - start, start)))
