"""The raw folders as source assets. Observing them is what lets the UI show an asset as stale."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import dagster as dg

from bbcm_pipeline.core.fingerprints import digest, fingerprint
from bbcm_pipeline.core.steps.step import RawFolder
from bbcm_pipeline.orchestration.market import Market

DATA_VERSION_TAG = "dagster/data_version"
_FETCHED = {"raw/history": ["history_downloads"]}


def source_specs(markets: Sequence[Market]) -> list[dg.AssetSpec]:
    specs = {
        raw.key: dg.AssetSpec(
            dg.AssetKey.from_user_string(raw.key),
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
            if (news := _observation(raw, own, files)).tags != _last_seen(instance, raw, own):
                instance.report_runless_asset_event(news)


def _observation(raw: RawFolder, partition: str | None, files: list[Path]) -> dg.AssetObservation:
    version = digest([(path.name, fingerprint(path)) for path in files])
    return dg.AssetObservation(
        dg.AssetKey.from_user_string(raw.key),
        partition=partition,
        metadata={"files": len(files)},
        tags={DATA_VERSION_TAG: version},
    )


def _last_seen(
    instance: dg.DagsterInstance, raw: RawFolder, partition: str | None
) -> dict[str, str] | None:
    key = dg.AssetKey.from_user_string(raw.key)
    wanted = dg.AssetRecordsFilter(key, asset_partitions=[partition] if partition else None)
    for record in instance.fetch_observations(wanted, limit=1).records:
        if record.asset_observation:
            return {DATA_VERSION_TAG: record.asset_observation.tags.get(DATA_VERSION_TAG, "")}
    return None


def observing_sensor(markets: Sequence[Market]) -> dg.SensorDefinition:
    @dg.sensor(
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=30,
        description="Note raw files that have changed, so that their assets show as stale. "
        "It starts no run.",
    )
    def raw_files_changed(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        before, now, events = json.loads(context.cursor or "{}"), {}, []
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
                    news = _observation(raw, partition or None, files)
                    events += [news] * (news.tags != seen)
        return dg.SensorResult(asset_events=events, cursor=json.dumps(now))

    return raw_files_changed
