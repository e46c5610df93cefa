"""The time and memory of a whole `bbcm` command."""

import os
import subprocess
import sys
import time

from bbcm_pipeline.core.data_directory import DataDirectory


def timed(data: DataDirectory, *arguments: object) -> tuple[float, float]:
    """Seconds, and megabytes at the peak."""
    words = list(map(str, arguments))
    command = [sys.executable, "-m", "bbcm_pipeline.cli", *words, "--data-dir", str(data.root)]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"`bbcm {' '.join(words)}` failed.")
    return time.monotonic() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
