"""What one run stores beside the results. The builds of many days are stored in one stroke."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import accumulate

from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.manifest import Manifest
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import Rows, values
from bbcm_pipeline.core.warehouse.table import DAY, Table
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

# The partition of rows that have no day.
UNDATED = "undated"


class Builds:
    """The stores of a run's partitions share it."""

    def __init__(
        self, warehouse: Warehouse, tables: Sequence[Table], partitions: Collection[object] | None
    ) -> None:
        self.warehouse, self._tables, self._partitions = warehouse, tables, partitions
        self.waiting: list[NewEntry] = []
        # From when other programs see what has been stored.
        self.visible_from = 0.0

    @cached_property
    def ready(self) -> Manifest:
        """Asking for it makes the warehouse ready for writing."""
        return self.warehouse.prepare(self._tables)

    @cached_property
    def ledger(self) -> Ledger:
        return self.warehouse.ledger(self._partitions)

    def commit(self) -> None:
        """A build that is stored already is not written."""
        waiting, self.waiting = self.waiting, []
        if waiting:
            with self.warehouse.changing(self._partitions) as writer:
                writer.add_changed(waiting)
            self.ledger = writer.ledger
            self.visible_from = max(self.visible_from, writer.visible_from)


def by_day(rows: Rows) -> dict[str, Rows]:
    rows = rows.sort_by(DAY)
    counts = values(
        rows.group_by(DAY).aggregate([([], "count_all")]).sort_by(DAY), DAY, "count_all"
    )
    ends = accumulate(count for _, count in counts)
    return {str(day): rows[end - n : end] for (day, n), end in zip(counts, ends, strict=True)}
