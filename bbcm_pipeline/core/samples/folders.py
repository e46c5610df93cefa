"""Where synthetic files go: never among the user's own, and always marked."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bbcm_pipeline.core.data_directory import SYNTHETIC_MARKER, DataDirectory, is_synthetic_name
from bbcm_pipeline.core.readers.files import visible_entries
from bbcm_pipeline.core.warehouse.table import RESULTS_LEDGER
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.core.whole_files import csv_content, write_whole


def demo_directory(data: DataDirectory) -> DataDirectory:
    """`data`, unless it is in real use: synthetic money must not enter a user's tables."""
    others = [data.eac, data.coopt]
    folders = [entry for parent in (data.raw, *others) for entry in parent.glob("[!.]*")]
    homes = {"fcr": data.raw, "frr": data.raw, "eac": data.eac}
    results = Warehouse(data.warehouse).ledger().entries(RESULTS_LEDGER)
    folders += [homes[entry.part] / entry.partition for entry in results if entry.part in homes]
    unmarked = {f for f in folders if not (f / SYNTHETIC_MARKER).exists()} - {
        *others,
        data.tso_figures,
    }
    names = (path.name for path in visible_entries(data.tso_figures))
    in_use = unmarked or data.is_estimate or not all(map(is_synthetic_name, names))
    return demo_directory(DataDirectory(data.root / "demo")) if in_use else data


@contextmanager
def synthetic_folder(folder: Path, what: str) -> Iterator[Path]:
    """A draft to fill. The folder appears whole or not at all."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        (draft := Path(scratch) / folder.name).mkdir()
        (draft / SYNTHETIC_MARKER).write_text(f"Everything in this folder is synthetic: {what}.\n")
        yield draft
        draft.rename(folder)


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    cells = ([str(c).lower() if isinstance(c, bool) else c for c in row] for row in rows)
    write_whole(path, csv_content(header, cells), durable=False)
