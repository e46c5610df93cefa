"""The Baltic auction's settings, from their files."""

from collections.abc import Iterable
from pathlib import Path

from bbcm_pipeline.core.readers.settings_file import Changes, read_sections
from bbcm_pipeline.market.settings import Settings


def read_settings(paths: Iterable[Path], changes: Changes | None = None) -> Settings:
    return read_sections(Settings, paths, changes)
