"""What Dagster needs to know of a market, beyond its steps."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.operation.watch import Watch
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.batch import runners_on
from bbcm_pipeline.core.steps.firm_results import HeldBack, Outdated
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder, Step
from bbcm_pipeline.core.steps.task import RunInfo
from bbcm_pipeline.core.warehouse.table import Kept
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

Partitions = dg.DailyPartitionsDefinition | dg.DynamicPartitionsDefinition


class RunOptions(dg.ConfigurableResource[Any]):
    """What a run can be told."""

    force: bool = Field(
        default=False, description="Compute each step, even if nothing has changed."
    )

    def run_info(self) -> RunInfo:
        return RunInfo()


class AuctionOptions(RunOptions):
    """What the run of an auction that binds its bidders can be told."""

    correction: str = Field(
        default="",
        description="Why a new version is published. Other bids or a closed day need it.",
    )
    keep_results: bool = Field(
        default=False, description="Publish only an auction that has no result yet."
    )

    def run_info(self) -> RunInfo:
        return RunInfo(correction=self.correction.strip(), is_unattended=self.keep_results)


@dataclass(frozen=True)
class Market:
    name: str
    data: DataDirectory
    pipeline: Pipeline
    partitions: Partitions
    # The resource that holds a run's options.
    options_key: str
    options: RunOptions
    partition_of: Callable[[str, Any], Partition]
    # Where the partitions' folders are, and their names.
    partitions_folder: Path
    folders: Callable[[], list[str]]
    # How the name of the job that publishes an auction's drafts begins. Its schema follows.
    publishes_with: str = "clear"
    # Only the Baltic market notes its runs' attempts, and sends alerts.
    watch: Callable[[Runner, Sequence[Step], bool], Watch] | None = None
    # With the SQL models as they are now, if the assets may be of earlier ones.
    edited: Pipeline | None = None

    @property
    def current(self) -> Pipeline:
        return self.edited or self.pipeline

    @cached_property
    def apart(self) -> set[str]:
        """Tables that are no asset of these partitions: another market's, or of several steps."""
        made = Counter(table.key for step in self.pipeline.steps for table in step.makes)
        read = (table for step in self.pipeline.steps for table in step.inputs)
        others = {t.key for t in read if t.key not in made and t.kept is not Kept.BUILT}
        return others | {key for key, count in made.items() if count > 1}

    def runners(self, partitions: Sequence[str], options: RunOptions) -> list[Runner]:
        own = [self.partition_of(key, options) for key in partitions]
        return runners_on(Warehouse(self.data.warehouse), self.current, own)

    @property
    def io_manager_key(self) -> str:
        return f"{self.name}_warehouse"

    def remedy_in_the_ui(self, step: Step, error: Exception | None) -> str:
        """A refusal itself names the command to use. Empty for any other error."""
        if isinstance(error, Outdated):
            return f"\nIn the UI, launch the whole job clear_{step.schema} for this partition."
        if not isinstance(error, HeldBack):
            return ""
        job = f"{self.publishes_with}_{step.schema}"
        launch = f"\nIn the UI, launch a new run of {job} for this partition, with"
        if not error.needs_correction:
            return f"{launch} the default run configuration."
        config = f"resources: {{{self.options_key}: {{config: {{correction: YOUR REASON}}}}}}"
        return f"{launch} this run configuration:\n{config}"

    @property
    def raw_folders(self) -> list[RawFolder]:
        return list(dict.fromkeys(raw for step in self.pipeline.steps for raw in step.raw))
