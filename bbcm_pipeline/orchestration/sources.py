"""The raw folders as source assets. Observing them is what lets the UI show an asset as stale."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg

from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.steps.step import RawFolder
from bbcm_pipeline.orchestration.market import Market
from bbcm_pipeline.orchestration.metadata import asset_key

DATA_VERSION_TAG = "dagster/data_version"
_FETCHED = {"raw/history": ["history_downloads"]}


def source_specs(markets: Sequence[Market]) -> list[dg.AssetSpec]:
    specs = {
        raw.key: dg.AssetSpec(
            asset_key(raw.key),
            deps=_FETCHED.get(raw.key, ()),
            description=raw.description,
            group_name="raw",
            kinds={"file"},
            partitions_def=market.partitions if raw.is_partitioned else None,
        )
        for market in markets
        for raw in market.raw_folders
    }
    return list(specs.values())


def observe(instance: dg.DagsterInstance, market: Market, partition: str) -> None:
    for raw in market.raw_folders:
        own = partition if raw.is_partitioned else None
        # A folder that cannot be listed fails the step that reads it.
        with suppress(OSError):
            files = market.raw_files(raw, partition)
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
    @dg.sensor(
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=30,
        description="Note raw files that have changed, so that their assets show as stale. "
        "It starts no run.",
    )
    def raw_files_changed(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        before, now = json.loads(context.cursor or "{}"), {}
        events: list[Any] = []
        folders = {
            (raw, partition): market
            for market in markets
            for raw in market.raw_folders
            for partition in (market.folders() if raw.is_partitioned else [""])
        }
        for (raw, partition), market in folders.items():
            with suppress(OSError):
                files, name = market.raw_files(raw, partition), f"{raw.key}/{partition}"
                # Sizes and times first, so that a tick reads only the files that were touched.
                states = [(path.name, (s := path.stat()).st_size, s.st_mtime_ns) for path in files]
                now[name] = digest(states)[:8]
                if now[name] != before.get(name) and (
                    seen := _last_seen(context.instance, raw, partition or None)
                ):
                    events += _news(raw, partition or None, files, seen)
        return dg.SensorResult(asset_events=events, cursor=json.dumps(now))

    return raw_files_changed
