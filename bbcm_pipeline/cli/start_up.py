"""What shortens the start of a command that runs days."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from bbcm_pipeline.core.processes import ahead, cores, helper
from bbcm_pipeline.core.quality.expectations import load_great_expectations

# Pyomo imports these in case a model needs them. That takes a second, and none of ours does.
_UNUSED = "scipy.stats", "scipy.integrate", "scipy.spatial"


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


def import_pyomo() -> None:
    absent = {name: ModuleType(name) for name in _UNUSED if name not in sys.modules}
    sys.modules.update(absent)
    try:
        importlib.import_module("scipy")
        importlib.import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
