"""`bbcm verify --reclear`."""

from bbcm_pipeline.baltic.outputs.diff import difference
from bbcm_pipeline.baltic.outputs.reclearing import clear_again
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.differences import described
from bbcm_pipeline.cli.terminal.interrupts import prompt_interrupts
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.steps.publication import differing

_SHOWN = 10


def reclear(data: DataDirectory, versions: DayVersions) -> bool:
    """Whether each auction gives the same result."""
    day, are_same = versions.day, True
    for auction, result in versions.last.items():
        title = f"{day} {auction}: cleared again from version {result.version}"
        with prompt_interrupts(), show_progress(f"{day}: clearing again") as progress:
            again = clear_again(data, day, auction, result, progress)
        if names := [table.name for table in differing(result, again.tables)]:
            are_same = False
            sections = [
                text.wrapped(f"{title}, it gives a different result, in {', '.join(names)}."),
                *described(difference(result.rows, again.rows), _SHOWN),
            ]
            print("\n\n".join(filter(None, sections)), flush=True)
        else:
            print(f"{title}, it gives the same result.", flush=True)
    return are_same
