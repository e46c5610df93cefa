"""The time and memory of a whole `bbcm` command."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory

BBCM = (sys.executable, "-m", "bbcm_pipeline.cli")


def timed(
    data: DataDirectory, *arguments: object, program: Sequence[str] = BBCM
) -> tuple[float, float]:
    """Seconds, and megabytes at the peak. On Linux, those of all its processes together."""
    words = list(map(str, arguments))
    command = [*program, *words, "--data-dir", str(data.root)]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        together = 0.0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            together = max(together, _megabytes(process.pid))
            time.sleep(0.05)
    _, status, usage = ended
    if status:
        raise SystemExit(f"`bbcm {' '.join(words)}` failed.")
    largest = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.monotonic() - began, max(together, largest)


def _megabytes(pid: int) -> float:
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return 0.0
    children = (int(child) for own in lists for child in own.split())
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(_megabytes, children))
