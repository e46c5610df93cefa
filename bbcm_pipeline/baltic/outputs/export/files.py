"""Which files an export has, and their names."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from bbcm_pipeline.baltic.market.calendar import name_days
from bbcm_pipeline.baltic.market.settings import ExportSettings
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.export import range_statements
from bbcm_pipeline.baltic.outputs.export.acknowledgement import acknowledgements
from bbcm_pipeline.baltic.outputs.export.allocation_result import allocation_result
from bbcm_pipeline.baltic.outputs.export.capacity import capacity_document
from bbcm_pipeline.baltic.outputs.export.market_document import Sender
from bbcm_pipeline.baltic.outputs.export.results import DayResults
from bbcm_pipeline.baltic.outputs.export.statements import bsp_statement, tso_statement
from bbcm_pipeline.baltic.settlement.amounts import Party
from bbcm_pipeline.baltic.settlement.day_versions import published_at
from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.spreadsheets import as_csv, as_xlsx
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError, nearest
from bbcm_pipeline.core.privacy import writing_file
from bbcm_pipeline.core.readers.spellings import as_spelt
from bbcm_pipeline.core.whole_files import write_whole

_LONGEST_PART = 60
# Each one's name and content.
Files = Iterator[tuple[str, bytes]]


def export_files(
    results: DayResults, format: str, settings: ExportSettings, only_bsp: str | None = None
) -> Files:
    slugs = _slugs([bsp.bsp for bsp in results.bsps])
    if only_bsp is not None:
        name = _known(only_bsp, slugs, f"has no bid on {results.day}")
        own = [bsp for bsp in results.bsps if bsp.bsp == name]
        results = replace(results, bsps=own, czc=(), tso_costs=(), tso_totals={})
    if format == "xml":
        yield from _documents(results, settings, slugs)
        return
    # A later revision writes the empty ones too, so that they replace those of an earlier export.
    how = format, results.published_at_utc, results.revision > 1
    for bsp in results.bsps:
        sheets = bsp_statement(results.day, bsp)
        yield from _sheets(f"{results.day}_bsp_{slugs[bsp.bsp]}", sheets, *how)
    for area in results.tso_totals:
        yield from _sheets(f"{results.day}_tso_{area}", tso_statement(results, area), *how)


def range_files(
    data: DataDirectory,
    days: Sequence[date],
    format: str,
    only_bsp: str | None,
    warn: Callable[[str], None],
) -> Files:
    """One statement for each party."""
    with stored_days(data, days, range_statements.TABLES) as stored:
        statements = range_statements.RangeStatements(stored, days)
        for lacking in statements.lacking:
            warn(f"{lacking}. The statements say so.")
        parties = statements.parties
        slugs = _slugs([party.name for party in parties if party.type == "bsp"])
        if only_bsp is not None:
            parties = [
                Party("bsp", _known(only_bsp, slugs, f"earned nothing on {name_days(days)}"))
            ]
        made = max(published_at(r) for own in stored.versions.values() for r in own.last.values())
        for party in parties:
            slug = slugs[party.name] if party.type == "bsp" else party.name
            stem = f"{days[0]}_{days[-1]}_{party.type}_{slug}"
            yield from _sheets(stem, statements.sheets(party), format, made, True)


def write_files(data: DataDirectory, folder: Path, files: Files) -> Iterator[Path]:
    for name, content in files:
        with writing_file(
            data, path := folder / (("estimated_" if data.is_estimate else "") + name)
        ):
            write_whole(path, content)
        yield path


def _known(typed: str, bsps: Collection[str], otherwise: str) -> str:
    if (name := as_spelt(unicodedata.normalize("NFC", typed), bsps)) in bsps:
        return name
    hint = f" The nearest name is '{near}'." if (near := nearest(name, bsps)) else ""
    raise BbcmError(f"The BSP '{name}' {otherwise}.{hint}")


def _documents(results: DayResults, settings: ExportSettings, slugs: dict[str, str]) -> Files:
    sender = Sender(settings, results)
    for bsp in results.bsps:
        stem = f"{results.day}_bsp_{slugs[bsp.bsp]}"
        yield f"{stem}_result.xml", allocation_result(sender, bsp)
        answers = dict(acknowledgements(sender, bsp))
        for file, slug in _slugs(list(answers)).items():
            yield f"{stem}_acknowledgement_{slug}.xml", answers[file]
    if results.czc:
        yield f"{results.day}_czc.xml", capacity_document(sender, results.czc)


def _sheets(stem: str, sheets: list[Grid], format: str, made: datetime, with_empty: bool) -> Files:
    if format == "xlsx":
        yield f"{stem}_statement.xlsx", as_xlsx(sheets, made)
    for sheet in (own for own in sheets if format == "csv" and (own.rows or with_empty)):
        yield f"{stem}_{sheet.title}.csv", as_csv(sheet)


def _slugs(names: Sequence[str]) -> dict[str, str]:
    """Parts of file names that are safe anywhere, and differ even where case does not count."""
    plain = {}
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain[name] = re.sub("[^A-Za-z0-9]+", "-", letters)[:_LONGEST_PART].strip("-")
    uses = Counter(slug.lower() for slug in plain.values())
    return {
        name: slug
        if slug and uses[slug.lower()] == 1
        else f"{slug}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        for name, slug in plain.items()
    }
