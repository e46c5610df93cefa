"""All definitions for a data directory."""

import importlib
import json
import runpy
import sys
from pathlib import Path
from types import ModuleType

import dagster as dg
from dagster._core.definitions.definitions_load_context import (
    DefinitionsLoadContext,
    DefinitionsLoadType,
)
from pydantic import TypeAdapter

from bbcm_pipeline.baltic.pipeline.sql_models import sql_files
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql_models.files import SqlFile
from bbcm_pipeline.orchestration.baltic import baltic_jobs, baltic_market
from bbcm_pipeline.orchestration.daily import daily_definitions
from bbcm_pipeline.orchestration.deadlines import deadline_definitions
from bbcm_pipeline.orchestration.downloads import download_definitions
from bbcm_pipeline.orchestration.executor import executor
from bbcm_pipeline.orchestration.jobs import market_definitions
from bbcm_pipeline.orchestration.lost_runs import run_was_lost
from bbcm_pipeline.orchestration.monthly import monthly_definitions
from bbcm_pipeline.orchestration.questions import ON_DEMAND, question_jobs
from bbcm_pipeline.orchestration.sources import listing_sensor, observing_sensor, source_specs

_FILES = TypeAdapter(tuple[SqlFile, ...])


def build_definitions(data: DataDirectory) -> dg.Definitions:
    # A run's process must build the graph that the run was planned on, whatever has been edited
    # since. Its steps then do what the files say now.
    files, loading = sql_files(data), DefinitionsLoadContext.get()
    key = f"bbcm:{data.models}"
    if loading.load_type is DefinitionsLoadType.INITIALIZATION:
        planned = json.dumps(_FILES.dump_python(files), default=str)
        loading.add_to_pending_reconstruction_metadata(key, planned)
    elif planned := loading.reconstruction_metadata.get(key, ""):
        files = _FILES.validate_python(json.loads(planned))
    pipeline = build_pipeline(data, ON_DEMAND, files)
    markets = [baltic_market(data, pipeline, build_pipeline(data, ON_DEMAND))]
    jobs = *baltic_jobs(pipeline), *question_jobs(pipeline).values()
    parts = [market_definitions(markets[0], *jobs)]
    sensors: list[dg.SensorDefinition] = [run_was_lost]
    for name in (folder.name for folder in (data.eac, data.coopt) if folder.is_dir()):
        # Each run's process would otherwise import both, for nothing.
        own = importlib.import_module(f"{__package__}.{name}")
        markets.append(market := getattr(own, f"{name}_market")(data))
        parts.append(market_definitions(market, own.JOB))
        if isinstance(market.partitions, dg.DynamicPartitionsDefinition):
            sensors.append(listing_sensor(market, market.partitions))
    return dg.Definitions.merge(
        *parts,
        dg.Definitions(source_specs(markets), sensors=[observing_sensor(markets), *sensors]),
        daily_definitions(data, {job.name: job for job in parts[0].jobs or ()}),
        deadline_definitions(data),
        download_definitions(data),
        monthly_definitions(data),
    )


def for_our_ui(ours: dg.Definitions, own: Path | None) -> dg.Definitions:
    """With what the user's file defines, and our executor for any selection of assets."""
    parts = [ours]
    if own:
        sys.path.append(str(own.parent))
        found = runpy.run_path(str(own), run_name=own.stem)
        given = [item for item in found.values() if isinstance(item, dg.Definitions)]
        vars(module := ModuleType(own.stem)).update(found)
        others = [item for item in given if item is not ours]
        parts += others[-1:] or [dg.load_definitions_from_module(module)]
    has_executor = any(part.executor for part in parts)
    return dg.Definitions.merge(*parts, dg.Definitions(executor=None if has_executor else executor))
