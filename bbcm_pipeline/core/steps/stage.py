"""A step of the run. Each of its tables is an asset, and each of its rules an asset check."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bbcm_pipeline.core.quality.rules import Rule
from bbcm_pipeline.core.steps.run import Run
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    group: str
    # It takes the kind of run that its market has.
    work: Callable[[Any], None]
    needs: tuple["Stage", ...]
    # Published with the result.
    tables: tuple[Table, ...] = ()
    # Gone when the run ends.
    scratch: tuple[Table, ...] = ()
    # They are about the stage's first table.
    rules: tuple[Rule, ...] = ()
    # A broken rule costs an order, not the auction.
    sets_aside: bool = False
    # Otherwise the rules are one check, of this name.
    check: str = "valid_rows"

    @property
    def outputs(self) -> tuple[Table, ...]:
        return (*self.scratch, *self.tables)

    def run(self, run: Run) -> None:
        """Do the work once, after that of any stage that it needs and that has not run."""
        if self.name in run.done:
            return
        for stage in self.needs:
            stage.run(run)
        run.progress(self.name.replace("_", " "))
        for table in self.outputs:
            run.con.execute(table.create)
        run.perform(self.work)
        run.done.add(self.name)
