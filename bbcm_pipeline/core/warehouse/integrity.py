"""Hold every file of the warehouse to the ledger."""

import time
from collections.abc import Iterator

from bbcm_pipeline.core.warehouse.drafts import draft_content
from bbcm_pipeline.core.warehouse.layout import RESTORE, Damaged, Layout
from bbcm_pipeline.core.warehouse.ledger import MEND, Ledger


def storage_faults(layout: Layout, ledger: Ledger) -> Iterator[str]:
    for name in ledger.names():
        path, entries = layout.ledger_file(name), ledger.entries(name)
        if count := ledger.damaged_lines(name):
            yield f"{path} has {count:,} damaged line(s). {MEND}"
        if lacking := sum(bool(entry.problem) for entry in entries):
            yield f"{path} lacks {lacking:,} of the folders in {layout.entries_of(name)}. {MEND}"
        elif entries and entries[-1].visible_from > time.time() + 60:
            yield f"A wrong clock has dated {path} ahead, so other programs miss its end. {MEND}"
        numbers = {entry.number for entry in entries}
        for number in sorted(set(range(1, max(numbers, default=0))) - numbers):
            yield f"{layout.entries_of(name) / f'{number:06}.*'} and its line are lost. {RESTORE}"
        yield from (fault for entry in entries if not entry.problem for fault in entry.faults())
    for path in sorted(layout.root.glob("drafts/*/[!_.]*.parquet")):
        try:
            draft_content(path)
        except Damaged as error:
            yield str(error)
