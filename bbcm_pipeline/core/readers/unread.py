"""Files and subfolders that are not read, and what they may hold all the same."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.files import TABLE_SUFFIXES, UserFile, visible_entries
from bbcm_pipeline.core.readers.header import share_known
from bbcm_pipeline.core.readers.limits import MAX_FOLDER_ENTRIES
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.sheets import NEARLY


def kind_by_columns(
    file: UserFile, headers: Sequence[Sequence[str]], kinds: Sequence[FileKind]
) -> FileKind | None:
    """Bids have all the columns of demand, so the kind that asks the most counts."""
    # A header with no row below it is an empty form.
    above_rows = headers if file.suffix == ".parquet" else headers[:-1]
    fitting = (k for k in kinds if any(share_known(k, row) >= NEARLY for row in above_rows))
    return max(fitting, key=lambda kind: sum(f.required for f in kind.fields), default=None)


def kind_by_word(file: UserFile, kinds: Sequence[FileKind]) -> FileKind | None:
    """Of a table or a JSON file with the kind's word anywhere in its name."""
    if file.suffix == ".txt" or file.suffix not in (*TABLE_SUFFIXES, ".json"):
        return None
    words = re.findall("[a-z]+", file.names[0])
    return next((k for k in kinds if k.prefix in words or f"{k.prefix}s" in words), None)


def files_below(folder: Path) -> Iterator[Path]:
    """At any depth. The limit also ends a circle of links."""
    waiting, count = [folder], 0
    while waiting:
        try:
            entries = visible_entries(waiting.pop())
        except OSError as error:
            raise InputError(
                f"{folder.name}: {error.strerror}. Make the folder readable."
            ) from None
        if (count := count + len(entries)) > MAX_FOLDER_ENTRIES:
            raise InputError(
                f"{folder.name}: more than {MAX_FOLDER_ENTRIES:,} files in it. Move it elsewhere."
            )
        waiting += (path for path in entries if path.is_dir())
        yield from (path for path in entries if path.is_file())


def unread_error(name: str, kind: FileKind, remedy: str) -> InputError:
    return InputError(
        f"{name} may hold {kind.prefix}, and is not read. {remedy}. "
        "If it is not meant as input, move it out of raw/."
    )
