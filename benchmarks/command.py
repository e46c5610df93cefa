"""The time and memory of a whole `bbcm` command."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence

from bbcm_pipeline.core.data_directory import DataDirectory

BBCM = (sys.executable, "-m", "bbcm_pipeline.cli")


def timed(
    data: DataDirectory, *arguments: object, program: Sequence[str] = BBCM
) -> tuple[float, float]:
    """Seconds, and megabytes at the peak."""
    words = list(map(str, arguments))
    command = [*program, *words, "--data-dir", str(data.root)]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"`bbcm {' '.join(words)}` failed.")
    return time.monotonic() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
