"""The Baltic auction's settings, from their files."""

from collections.abc import Iterable
from pathlib import Path

from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.core.readers.settings_file import Changes, read_sections


def read_settings(paths: Iterable[Path], changes: Changes | None = None) -> Settings:
    return read_sections(Settings, paths, changes)
