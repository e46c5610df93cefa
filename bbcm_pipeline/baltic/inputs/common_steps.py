"""The steps that stage a folder of many days: a table for each kind of file, and their lists."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from datetime import date
from functools import cache, partial
from typing import Any, Self

from pydantic import Field

from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.tables.task import AuctionTask
from bbcm_pipeline.core.data_directory import DataDirectory, days_named
from bbcm_pipeline.core.quality.checks import Check, Verdict
from bbcm_pipeline.core.quality.rules import Rule, summarise
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.steps.question import Question
from bbcm_pipeline.core.steps.step import RAW_SETTINGS, Step
from bbcm_pipeline.core.warehouse.builds import UNDATED
from bbcm_pipeline.core.warehouse.rows import values
from bbcm_pipeline.core.warehouse.table import DAY
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

_VALID = Rule("valid_rows", "No file or row is wrong on the day.")


def days_held(folder: CommonFolder, kind: FileKind) -> set[date]:
    """Those that its files have, or that are stored and may have to be emptied."""
    stored = Warehouse(folder.data.warehouse).ledger().all_current(folder.tables[kind])
    in_files = folder.figures(kind).rows[DAY].unique().to_pylist()
    return {*in_files, *days_named(entry.partition for entry in stored)}


def is_staged(folder: CommonFolder) -> bool:
    """Whether all its days were last staged from the files as they are now."""
    listed, stored = folder.lists[0], set[tuple[object, ...]]()
    for entry in Warehouse(folder.data.warehouse).ledger([UNDATED]).all_current(listed):
        stored.update(values(entry.rows(listed), *listed.column_names))
    return stored == {astuple(own) for kind in folder.tables for own in folder.readings(kind)}


@cache
def steps_of(folder: type[CommonFolder], group: str, stage: str) -> Sequence[Step]:
    """The last makes the lists, which have no days."""
    parts = {table.name: folder.part_of(kind) for kind, table in folder.tables.items()}

    class Staging(Question, frozen=True):
        every_day: bool = Field(default=False, description="Also each day that the files have.")
        listed: str = Field(default="", exclude=True)

        def days_in(self, data: DataDirectory) -> list[date]:
            kinds = folder.tables if self.every_day else ()
            own = folder(data) if self.every_day else None
            return sorted(set(self.days).union(*(days_held(own, kind) for kind in kinds if own)))

        def part(self, table: str) -> str:
            return self.listed or parts[table]

    class Listing(Staging, frozen=True):
        def variants(self, source: Any) -> Sequence[Self]:
            return [
                self.model_copy(update={"listed": own}) for own in dict.fromkeys(parts.values())
            ]

    step = partial(Step, group=group, raw=(folder.raw, RAW_SETTINGS))
    return [
        *(
            step(
                table.name,
                work=partial(_stage, folder, kind),
                makes=(table,),
                checks=(Check(_VALID.name, table.name, (_VALID,)),),
                stage=stage,
                question=Staging,
            )
            for kind, table in folder.tables.items()
        ),
        step(
            folder.lists[0].name,
            work=partial(_list, folder),
            makes=folder.lists,
            raw_identity=partial(_all_readings, folder),
            question=Listing,
        ),
    ]


def _stage(type_: type[CommonFolder], kind: FileKind, task: AuctionTask) -> None:
    folder = task.together.once("folder", lambda: type_(task.source.data))
    figures = task.together.once("figures", lambda: folder.figures(kind, task.days))
    if task.partition is task.together.partitions[0]:
        task.warn(*folder.not_read(), *figures.warnings)
    task.add_own_day({(table := folder.tables[kind]): figures.rows})
    task.made.problem = problem = summarise(errors := figures.errors(task.date, task.date))
    if (count := len(task.all_rows(table))) or problem:
        told = count, len(errors), bool(problem), problem or None
        task.made.verdicts.append(Verdict(_VALID.name, table.name, *told, []))


def _kinds_listed(folder: CommonFolder, task: AuctionTask) -> Iterable[FileKind]:
    return (kind for kind in folder.tables if folder.part_of(kind) == task.question.listed)


def _all_readings(type_: type[CommonFolder], task: AuctionTask) -> object:
    """So the list is reused exactly if all days were last staged from these files."""
    folder = type_(task.source.data)
    readings = [folder.readings(kind) for kind in _kinds_listed(folder, task)]
    return readings if task.question.every_day else None


def _list(type_: type[CommonFolder], task: AuctionTask) -> None:
    folder = type_(task.source.data)
    for kind in _kinds_listed(folder, task):
        task.write(folder.lists[0], folder.readings(kind))
        for table in folder.lists[1:]:
            task.write(table, folder.figures(kind).faults)
