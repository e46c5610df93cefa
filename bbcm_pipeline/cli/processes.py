"""Work in several processes, none of which outlives the command.

Ending at once is safe: a result is published by one rename.
"""

import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from bbcm_pipeline.cli.main import INTERRUPTED, relax_garbage_collection

Item = TypeVar("Item")
Result = TypeVar("Result")
_GRACE_SECONDS = 3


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
    # Ctrl-C is for the parent, which then ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    """Python sees no Ctrl-C while HiGHS searches, so a thread waits for it too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    ended = threading.Event()

    def wait() -> None:
        with listener:
            while signals := listener.recv(64):
                if {signal.SIGINT, signal.SIGTERM} & set(signals) and not ended.wait(
                    _GRACE_SECONDS
                ):
                    # The progress bar has hidden the cursor.
                    cursor = "\x1b[?25h\n" * os.isatty(2)
                    os.write(2, f"{cursor}{INTERRUPTED}\n".encode())
                    os._exit(1)

    earlier = signal.set_wakeup_fd(sender.fileno())
    threading.Thread(target=wait, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(earlier)
        sender.close()
