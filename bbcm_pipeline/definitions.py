"""The one Dagster entry point. It serves `BBCM_DATA_DIR`, or else `./data`."""

from bbcm_pipeline.assets.jobs import build_definitions
from bbcm_pipeline.core.data_directory import DataDirectory

defs = build_definitions(DataDirectory.find())
