"""Progress on standard error: a live line in a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

# In a log, a line for each quick stage would only be noise.
_QUIET_SECONDS = 5


@contextmanager
def show_progress(first: str) -> Iterator[Callable[[str], None]]:
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(
            *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
        ) as progress:
            task = progress.add_task(first)
            yield lambda text: progress.update(task, description=text)
        return
    last = time.monotonic()
    print(f"{first} ...", file=sys.stderr)

    def show(text: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS:
            last = time.monotonic()
            print(f"{text} ...", file=sys.stderr)

    yield show
