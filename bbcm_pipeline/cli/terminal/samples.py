"""What the three demos share."""

from collections.abc import Callable
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.samples.folders import demo_directory


def sample_directory(data: DataDirectory) -> DataDirectory:
    if (target := demo_directory(data)) != data:
        print(f"{data.root} has files of your own, so the demo keeps to {target.root}.")
    return target


def write_sample(folder: Path, what: str, write: Callable[[Path], None]) -> None:
    if folder.exists():
        print(f"The synthetic sample in {folder} is run as it is. Remove it to get a new one.")
    else:
        write(folder)
        print(f"Wrote a synthetic {what} to {folder}.", flush=True)
