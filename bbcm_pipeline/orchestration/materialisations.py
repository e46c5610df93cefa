"""How a step's stored tables are told to Dagster."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from typing import Any

import dagster as dg

from bbcm_pipeline.core.fingerprints import digest
from bbcm_pipeline.core.steps.provenance import Stored
from bbcm_pipeline.core.steps.runner import Done
from bbcm_pipeline.core.warehouse.builds import UNDATED
from bbcm_pipeline.orchestration.checks import check_events
from bbcm_pipeline.orchestration.metadata import asset_key, table_metadata
from bbcm_pipeline.orchestration.sources import DATA_VERSION_TAG


def events_of(
    context: dg.OpExecutionContext,
    by_partition: dict[str, Done],
    selected: Collection[str],
    known: Container[str],
) -> Iterator[Any]:
    """An asset is the op's output if it is there for all the run's partitions.

    Any other `known` day is told by itself, and Dagster does not note what it was made from.
    """
    tables: dict[str, dict[str, Stored]] = defaultdict(dict)
    for partition, done in by_partition.items():
        for stored in (own for own in done.tables if own.table.key in selected):
            if not stored.provenance.problem:
                tables[stored.table.key][partition] = stored
    planned = context.partition_keys if context.has_partitions else []
    for own in tables.values():
        whole = [UNDATED] if UNDATED in own else planned if own.keys() >= set(planned) else []
        if whole:
            yield _output(context, by_partition, own, whole)
        others = (day for day in own if day in known and day not in whole)
        yield from (told(by_partition[day], own[day], day) for day in others)
    for partition in (own for own in by_partition if own in known):
        is_alone = [*by_partition] == [partition] == (planned or [partition])
        yield from check_events(context, by_partition[partition], selected, partition, is_alone)


def _output(
    context: dg.OpExecutionContext,
    done: dict[str, Done],
    stored: dict[str, Stored],
    partitions: Sequence[str],
) -> dg.MaterializeResult[Any]:
    key, is_one = asset_key(stored[partitions[0]].table.key), len(partitions) == 1
    versions = [stored[own].provenance.data_version for own in partitions]
    metadata = {own: table_metadata(done[own], stored[own]) for own in partitions}
    for own in () if is_one else partitions:
        context.get_step_execution_context().add_asset_metadata(metadata[own], key, own)
    return dg.MaterializeResult(
        asset_key=key,
        data_version=dg.DataVersion(versions[0] if is_one else digest(versions)),
        metadata=metadata[partitions[0]] if is_one else None,
    )


def told(done: Done, stored: Stored, partition: str) -> dg.AssetMaterialization:
    return dg.AssetMaterialization(
        asset_key(stored.table.key),
        partition=partition,
        metadata=table_metadata(done, stored),
        tags={DATA_VERSION_TAG: stored.provenance.data_version},
    )
