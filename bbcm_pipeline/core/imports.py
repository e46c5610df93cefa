"""Pyomo and Great Expectations, without the slow imports that they make just in case."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

# Together they take two seconds, and no model or expectation of ours uses them.
_UNUSED = "scipy.stats", "scipy.integrate", "scipy.spatial"


class _Postponed(ModuleType):
    """Stands for a module, and imports it when something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":
            raise AttributeError(name)
        self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def unused_postponed() -> Iterator[None]:
    importlib.import_module("scipy")
    absent = {name: _Postponed(name) for name in _UNUSED if name not in sys.modules}
    sys.modules.update(absent)
    try:
        yield
    finally:
        for module in absent.values():
            module.withdraw()
