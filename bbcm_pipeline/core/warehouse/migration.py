"""From any earlier format to today's. It only reads the old files, and can be repeated."""

import os
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from bbcm_pipeline.core.warehouse.layout import RESTORE, Damaged, Layout
from bbcm_pipeline.core.warehouse.manifest import FORMAT_VERSION, Manifest, read_json
from bbcm_pipeline.core.whole_files import flush_folder, write_whole

_OLD_FOLDERS = ("results", "ledger", "tables", "snapshots")
_HOME = {1: "results", 2: "tables"}
_PUT_AWAY = "before-format-3"


def old_folders(layout: Layout) -> list[Path]:
    return [layout.root / name for name in _OLD_FOLDERS if (layout.root / name).is_dir()]


def old_manifest(layout: Layout) -> dict[str, Any]:
    """Empty unless there is a warehouse that is still to be migrated."""
    found = read_json(layout)
    if layout.store.is_dir() or not (found or old_folders(layout)):
        return {}
    if not old_folders(layout):
        raise Damaged(f"{layout.store} is lost. {RESTORE}")
    if found.get("format_version") == FORMAT_VERSION:
        # A migration was killed just before its last step.
        found = read_json(Layout(layout.root / _PUT_AWAY))
    if not (found and (layout.root / _HOME.get(found["format_version"], "?")).is_dir()):
        raise Damaged(f"{layout.manifest} is lost, damaged or of another warehouse. {RESTORE}")
    return found


def migrate(layout: Layout, scratch: Path) -> None:
    """Within the lock. One rename puts all the new files in place."""
    new, old = _copy(layout, scratch), Layout(layout.root / _PUT_AWAY)
    if read_json(layout)["format_version"] < FORMAT_VERSION:
        old.root.mkdir(exist_ok=True)
        write_whole(old.manifest, layout.manifest.read_bytes())
    # From here on, earlier releases refuse the warehouse.
    new.manifest.replace(layout.manifest)
    flush_folder(layout.root)
    new.store.rename(layout.store)
    flush_folder(layout.root)


def put_old_files_away(layout: Layout) -> None:
    """A client that still has the old catalogue open must fail, and not show old results."""
    away = layout.root / _PUT_AWAY
    with suppress(OSError):
        for folder in old_folders(layout):
            # A backup may have brought back one that is there already.
            while (away / folder.name).exists():
                away /= "restored"
            os.renames(folder, away / folder.name)


@cache
def temporary_copy(layout: Layout) -> tuple[Layout, object]:
    """For a folder that cannot be written to. With what keeps it until the process ends."""
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    with (scratch := Layout(Path(folder.name))).writing():
        return _copy(layout, scratch.root), folder


def _copy(layout: Layout, scratch: Path) -> Layout:
    # Slow to import, and needed once.
    from bbcm_pipeline.core.warehouse.old_formats import OldFormat
    from bbcm_pipeline.core.warehouse.writer import Writer, wait_until

    found, new = old_manifest(layout), Layout(scratch / "new")
    new.store.mkdir(parents=True)
    try:
        (writer := Writer(new, scratch)).add((old := OldFormat(layout.root, found)).entries())
    except KeyError as error:
        raise Damaged(f"{layout.manifest} lacks {error}. {RESTORE}") from None
    manifest = Manifest(grown_drafts=found.get("grown_drafts", [])).listing([*old.tables.values()])
    write_whole(new.manifest, replace(manifest, release=None).as_bytes())
    wait_until(writer.visible_from)
    return new
