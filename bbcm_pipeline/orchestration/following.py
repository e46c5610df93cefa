"""How a command follows the run that it has started in its own process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bbcm_pipeline.core.steps.runner import Done


@dataclass(frozen=True)
class Follower:
    progress: Callable[[str], None] = lambda _: None
    # Each with the tables that were stored.
    done: list[Done] = field(default_factory=list)


_CURRENT: ContextVar[Follower | None] = ContextVar("follower", default=None)


@contextmanager
def following(follower: Follower) -> Iterator[None]:
    token = _CURRENT.set(follower)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def current_follower() -> Follower | None:
    return _CURRENT.get()
