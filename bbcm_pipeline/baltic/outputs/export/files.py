"""Which files an export has, and their names."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bbcm_pipeline.baltic.market.settings import ExportSettings
from bbcm_pipeline.baltic.outputs.export.acknowledgement import acknowledgements
from bbcm_pipeline.baltic.outputs.export.allocation_result import allocation_result
from bbcm_pipeline.baltic.outputs.export.capacity import capacity_document
from bbcm_pipeline.baltic.outputs.export.market_document import Sender
from bbcm_pipeline.baltic.outputs.export.results import DayResults
from bbcm_pipeline.baltic.outputs.export.spreadsheets import as_csv, as_xlsx
from bbcm_pipeline.baltic.outputs.export.statements import bsp_statement, tso_statement
from bbcm_pipeline.core.charts.page import Grid
from bbcm_pipeline.core.errors import BbcmError, nearest
from bbcm_pipeline.core.readers.spellings import as_spelt

_LONGEST_PART = 60
# Each one's name and content.
Files = Iterator[tuple[str, bytes]]


def export_files(
    results: DayResults, format: str, settings: ExportSettings, only_bsp: str | None = None
) -> Files:
    slugs = _slugs([bsp.bsp for bsp in results.bsps])
    if only_bsp is not None:
        results = _only(results, as_spelt(unicodedata.normalize("NFC", only_bsp), slugs))
    if format == "xml":
        yield from _documents(results, settings, slugs)
        return
    for bsp in results.bsps:
        sheets = bsp_statement(results.day, bsp)
        yield from _sheets(results, f"bsp_{slugs[bsp.bsp]}", sheets, format)
    for area in results.tso_totals:
        yield from _sheets(results, f"tso_{area}", tso_statement(results, area), format)


def _only(results: DayResults, name: str) -> DayResults:
    if own := [bsp for bsp in results.bsps if bsp.bsp == name]:
        return replace(results, bsps=own, czc=(), tso_costs=(), tso_totals={})
    near = nearest(name, [bsp.bsp for bsp in results.bsps])
    hint = f" The nearest name is '{near}'." if near else ""
    raise BbcmError(f"The BSP '{name}' has no bid on {results.day}.{hint}")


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


def _sheets(results: DayResults, party: str, sheets: list[Grid], format: str) -> Files:
    stem = f"{results.day}_{party}"
    if format == "xlsx":
        yield f"{stem}_statement.xlsx", as_xlsx(sheets, results.published_at_utc)
    # A later revision writes the empty ones too, so that they replace those of an earlier export.
    for sheet in (own for own in sheets if format == "csv" and (own.rows or results.revision > 1)):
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
