"""Progress on standard error: a live line in a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date

from rich import progress as bars
from rich.console import Console

from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.core.processes import DAY_DONE

# In a log, a line for each quick step would only be noise.
_QUIET_SECONDS = 5


class Shown:
    """Call it with what is being done."""

    def __init__(self, first: str, days: int) -> None:
        self._days, self._done, self._last = days, 0, time.monotonic()
        counted = (bars.BarColumn(20), bars.MofNCompleteColumn(), bars.TimeRemainingColumn())
        console = Console(stderr=True)
        self.live = console.is_terminal
        self.bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.TimeElapsedColumn(),
            *(counted if days > 1 else ()),
            bars.TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._task = self.bar.add_task(first, total=days)
        if not self.live:
            print(f"{first} ...", file=sys.stderr)

    def __call__(self, text: str) -> None:
        self.bar.update(self._task, description=text)
        if not self.live and time.monotonic() - self._last >= _QUIET_SECONDS:
            self._last = time.monotonic()
            print(f"{text} ...", file=sys.stderr)
        if text.endswith(DAY_DONE):
            self.advance()

    def day_done(self, day: date) -> None:
        self(f"{day}{DAY_DONE}")

    def advance(self) -> None:
        self._done += 1
        self.bar.advance(self._task)
        # Of many quick days, a log needs only some.
        if not self.live and self._days > 1 and self._done % (self._days // 50 + 1) == 0:
            print(f"{self._done} of {self._days} days done", file=sys.stderr)


@contextmanager
def show_progress(first: str, days: int = 1) -> Iterator[Shown]:
    shown = Shown(first, days)
    with prompt_interrupts(), shown.bar if shown.live else nullcontext():
        yield shown
