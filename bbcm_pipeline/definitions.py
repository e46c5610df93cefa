"""The one Dagster entry point. It serves `BBCM_DATA_DIR`, or else `./data`."""

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.imports import unused_postponed

with unused_postponed():
    from bbcm_pipeline.orchestration.definitions import build_definitions

defs = build_definitions(DataDirectory.find())
