"""Ctrl-C stays Ctrl-C. DuckDB turns one that comes while it calls Python into its own error."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def kept_interrupts() -> Iterator[None]:
    """What a signal's handler raised within is raised at the end, whoever has caught it."""
    is_main = threading.current_thread() is threading.main_thread()
    stops: tuple[int, ...] = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    handlers = {stop: own for stop in stops if callable(own := signal.getsignal(stop))}
    raised: list[BaseException] = []

    def handle(stop: int, frame: FrameType | None) -> None:
        try:
            handlers[stop](stop, frame)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    try:
        for stop in handlers:
            signal.signal(stop, handle)
        yield
    finally:
        for stop, own in handlers.items():
            signal.signal(stop, own)
        if raised:
            raise raised[0] from None
