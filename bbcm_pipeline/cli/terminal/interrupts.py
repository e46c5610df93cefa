"""Ctrl-C ends a command within seconds. That is safe: a result is published by one rename."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from bbcm_pipeline.cli.main import INTERRUPTED

_GRACE_SECONDS = 3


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
                    cursor = "\x1b[?25h\n" if os.isatty(2) else ""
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
