"""The raw folders as source assets. Observing them is what lets the UI show an asset as stale."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.folder_polling import by_month, in_turn, states_with_history
from bbcm_pipeline.core.steps.step import RawFolder
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key

DATA_VERSION_TAG = "dagster/data_version"
_RUNNING = dg.DefaultSensorStatus.RUNNING
RANGE_TAGS = "dagster/asset_partition_range_start", "dagster/asset_partition_range_end"


def source_specs(markets: Sequence[Market]) -> list[dg.AssetSpec]:
    specs = {
        raw.key: dg.AssetSpec(
            asset_key(raw.key),
            description=raw.description,
            group_name="raw",
            kinds={"file"},
            partitions_def=market.partitions if raw.is_partitioned else None,
        )
        for market in markets
        for raw in market.raw_folders
    }
    return list(specs.values())


def ops_of(instance: dg.DagsterInstance, run: dg.DagsterRun) -> Sequence[str]:
    plan = run.execution_plan_snapshot_id
    return instance.get_execution_plan_snapshot(plan).step_keys_to_execute if plan else ()


def observe(instance: dg.DagsterInstance, market: Market, run: dg.DagsterRun) -> None:
    """The folders that the run reads."""
    ops, partitions = ops_of(instance, run), [*filter(None, [run.tags.get("dagster/partition")])]
    if all(tag in run.tags for tag in RANGE_TAGS):
        ends = dg.PartitionKeyRange(*(run.tags[tag] for tag in RANGE_TAGS))
        partitions = [*market.partitions.get_partition_keys_in_range(ends)]
    steps = (step for step in market.pipeline.steps if step.op in ops)
    for raw in dict.fromkeys(raw for step in steps for raw in step.raw):
        for own in partitions if raw.is_partitioned else [None]:
            # A folder that cannot be listed fails the step that reads it.
            with suppress(OSError):
                files = raw.files(market.data, own or "")
                for event in _news(raw, own, files, _last_seen(instance, raw, own)):
                    instance.report_runless_asset_event(event)


# To judge what is stale, Dagster heeds the observations of a partitioned source, and the
# materialisations of any other.
def _news(
    raw: RawFolder, partition: str | None, files: list[Path], seen: str | None
) -> Iterator[dg.AssetObservation | dg.AssetMaterialization]:
    if (version := digest([(path.name, fingerprint(path)) for path in files])) != seen:
        yield (dg.AssetObservation if partition else dg.AssetMaterialization)(
            asset_key(raw.key),
            partition=partition,
            metadata={"files": len(files)},
            tags={DATA_VERSION_TAG: version},
        )


def _last_seen(instance: dg.DagsterInstance, raw: RawFolder, partition: str | None) -> str | None:
    wanted = dg.AssetRecordsFilter(asset_key(raw.key), [partition] if partition else None)
    fetch = instance.fetch_observations if partition else instance.fetch_materializations
    events = (record.asset_event for record in fetch(wanted, limit=1).records)
    return next(((event.tags or {}).get(DATA_VERSION_TAG) for event in events if event), None)


def observing_sensor(markets: Sequence[Market]) -> dg.SensorDefinition:
    said = "Note raw files that have changed, so that their assets show as stale. It starts no run."

    @dg.sensor(default_status=_RUNNING, minimum_interval_seconds=30, description=said)
    def raw_files_changed(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        before = json.loads(context.cursor or "{}")
        hashes, turn = before.get("hashes", {}), before.get("turn", 0) + 1
        events: list[Any] = []
        watched = {raw: m for m in markets for raw in m.raw_folders}
        for raw, market in watched.items():
            months = by_month(market.folders() if raw.is_partitioned else [""])
            for month in in_turn(months, date.today(), turn):
                with suppress(OSError):
                    # Sizes and times first, so that a tick reads only months that were touched.
                    now = digest([_states(market, raw, own) for own in months[month]])[:8]
                    if now != hashes.get(name := f"{raw.key}/{month}"):
                        for own in months[month]:
                            if seen := _last_seen(context.instance, raw, own or None):
                                events += _news(raw, own or None, raw.files(market.data, own), seen)
                        hashes[name] = now
        cursor = json.dumps({"hashes": hashes, "turn": turn}, separators=(",", ":"))
        return dg.SensorResult(asset_events=events, cursor=cursor)

    return raw_files_changed


def listing_sensor(market: Market, cases: dg.DynamicPartitionsDefinition) -> dg.SensorDefinition:
    said = f"List each folder of {market.raw_folders[0].key}/ as a partition. It starts no run."

    @dg.sensor(name=f"{cases.name}_arrived", default_status=_RUNNING, description=said)
    def arrived(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        known = set(cases.get_partition_keys(dynamic_partitions_store=context.instance))
        new = [name for name in market.folders() if name not in known]
        requests = [cases.build_add_request(new)] if new else []
        return dg.SensorResult(dynamic_partitions_requests=requests)

    return arrived


def _states(market: Market, raw: RawFolder, partition: str) -> object:
    if partition:
        return partition, states_with_history(f"{market.partitions_folder}/{partition}")
    files = raw.files(market.data, partition)
    return [(path.name, (own := path.stat()).st_size, own.st_mtime_ns) for path in files]
