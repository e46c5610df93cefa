"""`bbcm check --history` and `--published`: stage the folder, and show what it covers."""

from datetime import timedelta
from pathlib import Path

from bbcm_pipeline.baltic.history.staging import Coverage, GeneralHistory
from bbcm_pipeline.baltic.tso_figures.coverage import coverage_of
from bbcm_pipeline.baltic.tso_figures.storage import stored_figures
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.sql import connect

_HEADER = ("series", "rows", "from, UTC", "until, UTC", "gaps", "hours missing")
_GAPS_SHOWN = 3


def check_history(data: DataDirectory) -> int:
    if not data.general_history.is_dir():
        raise BbcmError(
            f"{data.general_history} does not exist. Put prices there, or run `bbcm fetch DAY`."
        )
    with show_progress("history: reading"), connect() as con:
        history = GeneralHistory(data, con)
        history.stage(validate=True)
        history.publish()
        coverage = history.coverage()
    return _show("history", data.general_history, coverage, history.notes, history.problems)


def check_tso_figures(data: DataDirectory) -> int:
    if not data.tso_figures.is_dir():
        raise BbcmError(
            f"{data.tso_figures} does not exist. Put results there, or run "
            "`bbcm fetch DAY --published`."
        )
    with show_progress("TSOs' figures: reading"):
        figures = stored_figures(data)
    coverage = coverage_of(figures)
    return _show("published", data.tso_figures, coverage, figures.warnings, figures.errors())


def _show(
    what: str, folder: Path, coverage: list[Coverage], warnings: list[str], problems: list[str]
) -> int:
    sections = [
        text.table((what, *_HEADER), map(_row, coverage), grouped=True)
        if coverage
        else f"{folder} has no rows for this market's zones.",
        text.listed("Gaps, in UTC", [_gaps(series) for series in coverage if series.gaps]),
        text.listed("Warnings", warnings),
    ]
    print("\n\n".join(filter(None, sections)), flush=True)
    text.print_errors(problems)
    return int(bool(problems))


def _row(c: Coverage) -> tuple[object, ...]:
    missing = sum((end - start for start, end in c.gaps), timedelta()) / timedelta(hours=1)
    span = (f"{moment:%Y-%m-%d %H:%M}" for moment in (c.start_utc, c.end_utc))
    return c.kind, c.series, c.rows, *span, len(c.gaps), missing


def _gaps(c: Coverage) -> str:
    longest = sorted(sorted(c.gaps, key=lambda gap: gap[0] - gap[1])[:_GAPS_SHOWN])
    spans = "; ".join(f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for start, end in longest)
    more = len(c.gaps) - len(longest)
    return f"{c.kind} {c.series}: {spans}" + (f"; and {more:,} more, no longer" if more else "")
