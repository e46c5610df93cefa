"""The query that shows a stored table's rows. It must run in DuckDB 1.0."""

from collections.abc import Sequence
from pathlib import Path

from bbcm_pipeline.core.sql import identifier, literal
from bbcm_pipeline.core.warehouse.entries import HASH_DIGITS, file_name
from bbcm_pipeline.core.warehouse.layout import EMPTY, Layout
from bbcm_pipeline.core.warehouse.table import (
    DAY,
    RESULT_ENTRY,
    RESULTS_LEDGER,
    Kept,
    Table,
    name_in_files,
)

# Which files a view needs. A command's connection gives it no others.
CURRENT, EVERY, DRAFTS = "current", "every", "drafts"
_WITHIN = Layout(Path())
# now() is when the transaction began, so all its tables show the same entries.
MACROS = f"""
    CREATE MACRO bbcm_files(which) AS bbcm_folder();
    CREATE MACRO bbcm_entries(ledger) AS TABLE
    SELECT entry, own[1]::BIGINT AS number, own[2] AS part, substr(own[3], 2)::INTEGER AS version,
        own[4] AS place, own[5] AS hash, ' ' || shapes || ' ' AS shapes
    FROM (
        SELECT *, string_split(entry, '.') AS own FROM read_csv(
            bbcm_files('{EVERY}') || ledger, header = false, auto_detect = false,
            hive_partitioning = false,
            columns = {{entry: 'VARCHAR', shapes: 'VARCHAR', visible: 'DOUBLE', crc: 'VARCHAR'}}
        ) WHERE visible <= epoch(now())
    );
"""


def empty_file(table: Table) -> Path:
    """Within the warehouse. It comes first, so that no other file is opened to bind a query."""
    if table.kept is Kept.DRAFT:
        return _WITHIN.drafts_of(table) / f"{EMPTY}.parquet"
    return _WITHIN.entries_of(table.ledger) / EMPTY / file_name(table.sql_name, table.shape)


def draft_rows(table: Table, has_grown: bool) -> str:
    """If it has grown, its files differ in their columns, and a query opens them all."""
    casts = (_day(".parquet") if c.name == DAY else c.cast(c.type) for c in table.columns)
    files = _read(DRAFTS, table, _WITHIN.drafts_of(table) / "*.parquet", has_grown)
    return f"SELECT {', '.join(casts)} FROM {files}"


def stored_rows(view: Table, shapes: Sequence[Table], which: str) -> str:
    """Of the `CURRENT` entries, or of `EVERY` one with its version."""
    token = f" {view.sql_name}-"
    entries = f"FROM {_entries(view.ledger)} WHERE contains(shapes, {literal(token)})"
    if which == CURRENT:
        slot = "place" if view.with_results else "place, part"
        entries += f" QUALIFY number = max(number) OVER (PARTITION BY {slot})"
    parts = [_rows(view, shape, which) for shape in shapes] + [_none_lost(view, shapes, which)]
    return f"""
        WITH _entries AS NOT MATERIALIZED (
            SELECT entry, place, hash, version,
                split_part(split_part(shapes, {literal(token)}, 2), ' ', 1) AS shape
            {entries}
        )
        {" UNION ALL ".join(parts)}
    """


def _rows(view: Table, shape: Table, which: str) -> str:
    stored, casts = {column.name.lower(): column for column in shape.columns}, []
    for column in view.columns:
        if not (own := stored.get(column.name.lower())):
            casts.append(f"NULL::{column.type} AS {identifier(column.name)}")
        elif own.name == DAY and shape.is_daily and column.type == own.type:
            casts.append(_day(f".{'0' * HASH_DIGITS}/{empty_file(shape).name}"))
        else:
            casts.append(
                column.cast(own.stored_type, own.type, column.type, source=name_in_files(own.name))
            )
    if which == EVERY:
        version = r"regexp_extract(filename, '\.v(\d+)\.[\w-]+\.\w+[/\\][^/\\]+$', 1)"
        casts.append(f"('0' || {version})::INTEGER AS version")
    counts = f"{_hash('filename', shape)} IN (SELECT hash FROM _entries)"
    if view.follows_result:
        results = f"SELECT max(number) FROM {_entries(RESULTS_LEDGER)} GROUP BY place, part"
        counts += f" AND {RESULT_ENTRY.name} IN ({results})"
    # As a plain join, DuckDB would judge the files by the empty one, and hold all rows in memory.
    files = _read(which, shape, _pattern(shape))
    return f"SELECT {', '.join(casts)} FROM {files} WHERE coalesce({counts}, false)"


def _none_lost(view: Table, shapes: Sequence[Table], which: str) -> str:
    """No rows, or an error. Through the grouping, only a filter on the day can narrow it."""
    found = (f"SELECT {_hash('file', s)} FROM glob({_path(which, _pattern(s))})" for s in shapes)
    columns = (
        f"TRY_CAST({'place' if c.name == DAY else 'max(entry)'} AS {c.type})" for c in view.columns
    )
    folder = literal(f"/{_WITHIN.entries_of(view.ledger).as_posix()}/")
    problem = f"""
        bbcm_folder() || {folder} || entry || {literal(f"/{view.sql_name}-")} || shape ||
        '.parquet is lost, or has columns that this catalogue does not know. ' ||
        'Run `bbcm verify --storage`, and open bbcm.duckdb again.'
    """
    return f"""
        SELECT {", ".join(columns)}{", max(version)" if which == EVERY else ""}
        FROM _entries LEFT JOIN ({" UNION ALL ".join(found)}) AS files(found) ON found = hash
        WHERE CASE WHEN shape != '' AND found IS NULL THEN error({problem}) ELSE false END
        GROUP BY place
    """


def _day(after: str) -> str:
    """Taken from the file's path, the day spares a query the files of all others."""
    # The empty file needs one too, as DuckDB 1.0 crashes on a NULL there.
    day = f"TRY_CAST(substr(filename, -{len(after) + 10}, 10) AS DATE)"
    return f"coalesce({day}, DATE '0001-01-01') AS {DAY}"


def _hash(path: str, table: Table) -> str:
    return f"substr({path}, -{HASH_DIGITS + 1 + len(empty_file(table).name)}, {HASH_DIGITS})"


def _entries(ledger: str) -> str:
    return f"bbcm_entries({literal(f'/{_WITHIN.ledger_file(ledger).as_posix()}')})"


def _pattern(table: Table) -> Path:
    return _WITHIN.entries_of(table.ledger) / "*" / empty_file(table).name


def _path(which: str, path: Path) -> str:
    return f"bbcm_files('{which}') || {literal(f'/{path.as_posix()}')}"


def _read(which: str, table: Table, pattern: Path, by_name: bool = False) -> str:
    return f"""read_parquet(
        [{_path(which, empty_file(table))}, {_path(which, pattern)}],
        filename = true, hive_partitioning = false, union_by_name = {by_name}
    )"""
