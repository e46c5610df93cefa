"""`warehouse.json`: the format, and what the catalogue was written from. It can be made again."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.layout import Damaged, Layout
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.shapes import as_shown, shapes_in_use
from bbcm_pipeline.core.warehouse.table import Kept, Table

FORMAT_VERSION = 3
RELEASE = version("bbcm-pipeline")


def read_json(layout: Layout) -> dict[str, Any]:
    """Empty if it is lost, or has no format. A newer format is refused."""
    try:
        found: dict[str, Any] = json.loads(layout.manifest.read_bytes())
        if found["format_version"] <= FORMAT_VERSION:
            return found
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    raise BbcmError(
        f"{layout.manifest} says that the warehouse has format {found['format_version']}, and this "
        f"release reads up to {FORMAT_VERSION}. Upgrade bbcm-pipeline."
    )


@dataclass(frozen=True)
class Manifest:
    path: str = ""
    # The one that has listed its tables and views, if any has.
    release: str | None = None
    # Each view stands after what it reads.
    tables: list[dict[str, Any]] = field(default_factory=list)
    # As `shapes_in_use` finds them.
    shapes: list[dict[str, Any]] = field(default_factory=list)
    # The drafts whose stored files may lack columns that were added since.
    grown_drafts: list[str] = field(default_factory=list)
    # Why, by their keys.
    views_left_out: dict[str, str] = field(default_factory=dict)
    # The SHA-256 of the catalogue and of each empty file, by its path in the warehouse.
    files: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, layout: Layout) -> "Manifest":
        """An empty one in place of one that is lost or damaged."""
        found = read_json(layout)
        is_whole = found.pop("hash", None) == digest(json.dumps(found))
        return cls(**{k: v for k, v in found.items() if is_whole and k != "format_version"})

    def as_bytes(self) -> bytes:
        own = {"format_version": FORMAT_VERSION, **asdict(self)}
        return json.dumps(own | {"hash": digest(json.dumps(own))}, indent=1).encode()

    @cached_property
    def listed(self) -> dict[str, Table]:
        """By their SQL names."""
        return {table.sql_name: table for table in map(Table.from_json, self.tables)}

    def shown(self, name: str) -> tuple[Table, list[Table]]:
        """A listed table's view, and the shapes of the files that it reads."""
        shapes = [own for own in map(Table.from_json, self.shapes) if own.sql_name == name]
        return as_shown(self.listed[name], shapes)

    def shows(self, entries: Iterable[Entry]) -> bool:
        """Whether the catalogue reads all their files."""
        return all(
            name in self.listed and any(own.shape == shape for own in self.shown(name)[1])
            for name, shape in {pair for entry in entries for pair in entry.shapes.items()}
            if shape
        )

    def faulty(self, layout: Layout) -> list[Path]:
        """The files without data that are not as they should be."""
        hashes = {layout.root / name: hash for name, hash in self.files.items()}
        paths = [path for path, hash in hashes.items() if fingerprint(path) != hash]
        return [*paths, *self.ledgers_to_begin(layout)] if hashes else [layout.manifest]

    def ledgers_to_begin(self, layout: Layout) -> list[Path]:
        """A view needs its ledger, even if that has no entry yet."""
        own = {t.ledger for t in self.listed.values() if not (t.query or t.kept is Kept.DRAFT)}
        missing = [name for name in sorted(own) if not layout.ledger_file(name).exists()]
        if name := next((name for name in missing if not layout.entries_of(name).exists()), None):
            raise Damaged(
                f"{layout.entries_of(name)} and {layout.ledger_file(name)} are lost. Restore them "
                f"from a backup. To go on without what they held, delete {layout.manifest}."
            )
        return [layout.ledger_file(n) for n in missing if not any(layout.entries_of(n).glob("*.*"))]

    def listing(self, tables: Sequence[Table]) -> "Manifest":
        """A stored table stays, even when its model is gone. Any views replace all those before."""
        has_views = any(table.query for table in tables)
        listed = {name: t for name, t in self.listed.items() if not (t.query and has_views)}
        # A broken model has no columns.
        listed |= {table.sql_name: table for table in tables if table.columns}
        grown = (
            table.key
            for table in tables
            if table.kept is Kept.DRAFT
            and self.listed.get(table.sql_name, table).types.items() < table.types.items()
        )
        order = {table.sql_name: n for n, table in enumerate(tables) if table.query}
        own = sorted(listed.values(), key=lambda t: (bool(t.query), order.get(t.sql_name, 0)))
        return replace(
            self,
            release=RELEASE if has_views else self.release,
            tables=[table.as_json() for table in own],
            grown_drafts=sorted({*self.grown_drafts, *grown}),
        )

    def with_shapes(self, ledger: Ledger) -> "Manifest":
        """It also lists the tables that only the entries know."""
        found = shapes_in_use(ledger, self.listed, map(Table.from_json, self.shapes))
        unlisted = [table for table in found if table.sql_name not in self.listed]
        return replace(self.listing(unlisted), shapes=[table.as_json() for table in found])
