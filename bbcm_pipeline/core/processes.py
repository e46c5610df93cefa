"""Work in several processes, none of which outlives the command.

Ending at once is safe: a result is published by one rename.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# How a line of progress ends that a bar may count.
DAY_DONE = ": done"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> Iterator[tuple[Item, Result | None]]:
    """As each is done. The result is None if a process was killed."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        futures = {pool.submit(work, item): item for item in items}
        for future in as_completed(futures):
            is_lost = isinstance(future.exception(), BrokenProcessPool)
            yield futures[future], None if is_lost else future.result()
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    relax_garbage_collection()
    # Libraries make locks. Under "spawn" these have names, which a killed worker would leak.
    with suppress(ValueError):
        multiprocessing.set_start_method("fork", force=True)
    # Ctrl-C is for the parent, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def relax_garbage_collection() -> None:
    """Imports and models make millions of lasting objects. Scanning them often costs seconds."""
    gc.set_threshold(200_000, 20, 20)
