"""What shortens the start of a command that runs days."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from bbcm_pipeline.core.processes import ahead, cores, helper
from bbcm_pipeline.core.quality.expectations import load_great_expectations


def has_spare_core() -> bool:
    """A program that has made the slow imports already would gain nothing by more processes."""
    return cores() > 1 and "dagster" not in sys.modules


@contextmanager
def validation_beside() -> Iterator[None]:
    """Great Expectations loads in a second process, while this one loads Dagster."""
    if not has_spare_core():
        yield
        return
    with helper():
        ahead(load_great_expectations)
        yield
