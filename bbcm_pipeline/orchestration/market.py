"""What Dagster needs to know of a market, beyond its steps."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.firm_results import HeldBack, Outdated
from bbcm_pipeline.core.steps.runner import Done, Runner
from bbcm_pipeline.core.steps.step import Partition, Pipeline, RawFolder, Step
from bbcm_pipeline.core.steps.task import RunInfo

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


class Observer:
    """Is told of a run's steps. Each method returns warnings for the run's log."""

    def before(self, step: Step, schemas: Sequence[str]) -> None:
        """`schemas` are the auctions that the run is to publish."""

    def after(self, done: Done, schemas: Sequence[str]) -> list[str]:
        """The step has failed, or its tables are stored."""
        return []

    def cut_off(self) -> list[str]:
        return []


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
    # The files of a source asset, for a partition.
    raw_files: Callable[[RawFolder, str], list[Path]]
    # Where the partitions' folders are, and their names.
    partitions_folder: Path
    folders: Callable[[], list[str]]
    # Selecting this asset clears a partition that has no result, as it did in release 0.2.
    clears_on_demand: str
    # By each auction's schema: the job that clears it, and the one that publishes its drafts.
    clearing_jobs: Mapping[str, str]
    publishing_jobs: Mapping[str, str]
    observer: Callable[[Runner, dg.DagsterRun, ExitStack], Observer] = lambda *_: Observer()
    # Source assets that no step reads.
    side_folders: tuple[RawFolder, ...] = ()

    @property
    def io_manager_key(self) -> str:
        return f"{self.name}_warehouse"

    def remedy_in_the_ui(self, step: Step, error: Exception) -> str:
        """A refusal itself names the command to use. Empty for any other error."""
        if isinstance(error, Outdated):
            job = self.clearing_jobs[step.schema]
            return f"\nIn the UI, launch the whole job {job} for this partition."
        if not isinstance(error, HeldBack):
            return ""
        job = self.publishing_jobs[step.schema]
        launch = f"\nIn the UI, launch a new run of {job} for this partition, with"
        if not error.needs_correction:
            return f"{launch} the default run configuration."
        config = f"resources: {{{self.options_key}: {{config: {{correction: YOUR REASON}}}}}}"
        return f"{launch} this run configuration:\n{config}"

    @property
    def raw_folders(self) -> list[RawFolder]:
        return list(dict.fromkeys(raw for step in self.pipeline.steps for raw in step.raw))
