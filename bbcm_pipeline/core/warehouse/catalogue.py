"""`bbcm.duckdb`: a view for each table, over its files."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb

from bbcm_pipeline.core.data_directory import ESTIMATED, DataDirectory
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.sql import Connection, connect, identifier, literal, path_literal
from bbcm_pipeline.core.warehouse import views
from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.manifest import FORMAT_VERSION, Manifest
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table, name_in_files
from bbcm_pipeline.core.whole_files import flush, move_whole, write_whole

_VERSION = Column("version", "INTEGER", "The result's version, from 1.")


def write_catalogue(draft: Layout, root: Path, manifest: Manifest) -> Manifest:
    """For the warehouse at `root`. It is made over empty files, so no stored one can stop it."""
    tables, left_out = manifest.listed.values(), {}
    remark = f" {ESTIMATED}" if DataDirectory(root.parent).is_estimate else ""
    draft.ledger_file("").parent.mkdir(parents=True)
    with connect() as con:
        # DuckDB 1.x clients cannot open the default format.
        con.execute(f"""
            ATTACH {literal(draft.catalogue)} AS bbcm (STORAGE_VERSION 'v1.0.0'); USE bbcm; BEGIN;
            CREATE MACRO bbcm_format_version() AS {FORMAT_VERSION};
            CREATE MACRO bbcm_folder() AS {path_literal(draft.root)};
            {views.MACROS}
        """)
        for table in (table for table in tables if table.query is None):
            view, shapes = manifest.shown(table.sql_name)
            _write_empty_files(con, draft, shapes)
            for own, query in _views_of(view, shapes, view.key in manifest.grown_drafts):
                _create_view(con, own, query, remark)
        con.execute("COMMIT")
        for table in (table for table in tables if table.query):
            try:
                _create_view(con, table, str(table.query), remark)
            except duckdb.Error as error:
                if isinstance(error, duckdb.TransactionException | duckdb.FatalException):
                    raise
                left_out[table.key] = str(error)
        # The one place where the views have the warehouse's path.
        con.execute(f"CREATE OR REPLACE MACRO bbcm_folder() AS {path_literal(root)}; CHECKPOINT")
    paths = [*sorted(draft.root.rglob("*.parquet")), draft.catalogue]
    files = {path.relative_to(draft.root).as_posix(): fingerprint(path) for path in paths}
    return replace(manifest, views_left_out=left_out, files=files)


def install_catalogue(draft: Layout, layout: Layout, old: Manifest, new: Manifest) -> None:
    for name, table in new.listed.items():
        # No step would take a draft with other columns, and no view could show it.
        has_lost = not old.listed.get(name, table).types.items() <= table.types.items()
        if table.kept is Kept.DRAFT and has_lost:
            shutil.rmtree(layout.drafts_of(table), ignore_errors=True)
    for name, hash in new.files.items():
        if (target := layout.root / name) != layout.catalogue and fingerprint(target) != hash:
            target.parent.mkdir(parents=True, exist_ok=True)
            move_whole(draft.root / name, target)
    layout.ledger_file("").parent.mkdir(parents=True, exist_ok=True)
    for path in new.ledgers_to_begin(layout):
        path.touch()
    if layout.catalogue in old.faulty(layout) and (hash := fingerprint(layout.catalogue)):
        # Somebody may have made a table of their own in it.
        shutil.copyfile(layout.catalogue, layout.root / "tmp" / f"bbcm.{hash[:8]}.duckdb")
    flush(draft.catalogue)
    with suppress(PermissionError):
        draft.catalogue.replace(layout.catalogue)
        layout.catalogue.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    write_whole(layout.manifest, new.as_bytes())


def _write_empty_files(con: Connection, draft: Layout, shapes: Sequence[Table]) -> None:
    for shape in shapes:
        (path := draft.root / views.empty_file(shape)).parent.mkdir(parents=True, exist_ok=True)
        nulls = (
            f"NULL::{c.stored_type} AS {identifier(name_in_files(c.name))}"
            for c in shape.stored_columns
        )
        con.execute(f"COPY (SELECT {', '.join(nulls)} LIMIT 0) TO {literal(path)} (FORMAT parquet)")
        draft.ledger_file(shape.ledger).touch()


def _views_of(view: Table, shapes: Sequence[Table], has_grown: bool) -> Iterator[tuple[Table, str]]:
    if view.kept is Kept.DRAFT:
        yield view, views.draft_rows(view, has_grown)
    elif view.kept is Kept.BUILT or not view.schema:
        yield view, views.stored_rows(view, shapes, views.CURRENT)
    if view.kept is Kept.VERSIONS:
        every = replace(view, schema="versions", columns=(*view.columns, _VERSION))
        yield every, views.stored_rows(view, shapes, views.EVERY)


def _create_view(con: Connection, table: Table, query: str, remark: str) -> None:
    name = identifier(table.name)
    if table.schema:
        con.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(table.schema)}")
        name = f"{identifier(table.schema)}.{name}"
    con.execute(f"CREATE VIEW {name} AS {query}")
    comments = [f"COMMENT ON VIEW {name} IS {literal(table.description + remark)}"]
    comments += (
        f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(column.comment)}"
        for column in table.columns
    )
    con.execute(";".join(comments))
