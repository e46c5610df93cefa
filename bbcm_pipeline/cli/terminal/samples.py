"""What the three demos share."""

from collections.abc import Callable
from pathlib import Path

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.samples.folders import demo_directory


def with_sample(
    data: DataDirectory,
    what: str,
    folder_in: Callable[[DataDirectory], Path],
    write: Callable[[Path], None],
) -> DataDirectory:
    """The data directory that now holds the sample."""
    target = demo_directory(data)
    if target != data:
        print(f"{data.root} has files of your own, so the demo keeps to {target.root}.")
    if (folder := folder_in(target)).exists():
        print(f"The synthetic sample in {folder} is run as it is. Remove it to get a new one.\n")
    else:
        write(folder)
        print(f"Wrote a synthetic {what} to {folder}.\n")
    return target
