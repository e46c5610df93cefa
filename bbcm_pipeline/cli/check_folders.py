"""`bbcm check --history` and `--published`: stage the folder, and show what it covers."""

from datetime import timedelta

from bbcm_pipeline.baltic.inputs.common_folder import CommonFolder
from bbcm_pipeline.baltic.inputs.coverage import Coverage, coverage_of
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.progress import show_progress
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.orchestration.questions import stage_whole

_HEADER = ("series", "rows", "from, UTC", "until, UTC", "gaps", "hours missing")
_GAPS_SHOWN = 3


def check_folder(folder: CommonFolder, fetch: str) -> int:
    if not (path := folder.folder.path).is_dir():
        raise BbcmError(f"{path} does not exist. Put your files there, or run `{fetch}`.")
    with show_progress(f"{path.name}: reading") as shown:
        problems = stage_whole(folder, shown)
    figures = {kind: folder.figures(kind) for kind in folder.tables}
    coverage = [own for kind in figures for own in coverage_of(kind, figures[kind].rows)]
    warnings = [*folder.not_read(), *(text for own in figures.values() for text in own.warnings)]
    sections = [
        text.table((path.name, *_HEADER), map(_row, coverage), grouped=True)
        if coverage
        else f"{path} has no rows for this market's zones.",
        text.listed("Gaps, in UTC", [_gaps(series) for series in coverage if series.gaps]),
        text.listed("Warnings", warnings),
    ]
    text.print_sections(sections)
    text.print_errors(errors := [e for own in figures.values() for e in own.errors()] or problems)
    return int(bool(errors))


def _row(c: Coverage) -> tuple[object, ...]:
    missing = sum((end - start for start, end in c.gaps), timedelta()) / timedelta(hours=1)
    span = (f"{moment:%Y-%m-%d %H:%M}" for moment in (c.start_utc, c.end_utc))
    return c.kind, c.series, c.rows, *span, len(c.gaps), missing


def _gaps(c: Coverage) -> str:
    longest = sorted(sorted(c.gaps, key=lambda gap: gap[0] - gap[1])[:_GAPS_SHOWN])
    spans = "; ".join(f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for start, end in longest)
    more = len(c.gaps) - len(longest)
    return f"{c.kind} {c.series}: {spans}" + (f"; and {more:,} more, no longer" if more else "")
