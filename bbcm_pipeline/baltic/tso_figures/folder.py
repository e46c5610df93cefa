"""The files of `raw/published/`: replies and documents by what they hold, tables by their names."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from bbcm_pipeline.baltic.inputs.entries import Entry, document_in
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.tso_figures import dashboard_reply, kinds
from bbcm_pipeline.baltic.tso_figures.procured_offers import (
    lists_procured_offers,
    read_procured_offers,
)
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.files import UserFile, unpack, visible_entries
from bbcm_pipeline.core.readers.reader import kind_by_name, names_wanted, read_table
from bbcm_pipeline.core.readers.schema import TextTable


class TsoFiguresFolder(Folder):
    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for path in visible_entries(self.path) for entry in _identify(path)]


def _identify(path: Path) -> Iterator[Entry]:
    try:
        files = unpack(path)
    except InputError as error:
        files = []
        yield _unreadable(UserFile(path), error)
    for file in files:
        try:
            yield Entry(file, None, "It is a folder") if path.is_dir() else entry_of(file)
        except InputError as error:
            yield _unreadable(file, error)


def _unreadable(file: UserFile, error: InputError) -> Entry:
    """It may hold prices, and an income would be wrong without them."""
    likeliest = kinds.PROCURED_OFFERS if file.suffix == ".xml" else kinds.RESULTS
    return Entry(file, kind_by_name(file, kinds.KINDS) or likeliest, error=error)


def entry_of(file: UserFile) -> Entry:
    if file.is_aside or file.is_no_data:
        return Entry(file, None, "It is a note, or a copy of the file beside it")
    start = file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if file.suffix == ".json" or start.startswith(b"{"):
        return _of_reply(file)
    if file.suffix == ".xml":
        with document_in(file) as document:
            if lists_procured_offers(document.read_head().head):
                return Entry(file, kinds.PROCURED_OFFERS)
        return Entry(file, None, "Of the market documents, only procured offers (A15) are")
    return Entry(file, kind_by_name(file, kinds.KINDS), names_wanted(kinds.KINDS))


def _of_reply(file: UserFile) -> Entry:
    content = file.read()
    if report := dashboard_reply.report_in(content):
        return Entry(file, report.kind, is_document=True)
    try:
        id = dashboard_reply.data_of(file.name, content).get("id")
    except dashboard_reply.Declined as error:
        return Entry(file, None, f"It is the dashboard's error '{error.said}'")
    return Entry(file, None, f"The report '{id!s:.80}' is not one of the capacity market")


def read_entry(entry: Entry, conventions: Conventions) -> TextTable:
    file = entry.file
    if entry.error or entry.kind is None:
        raise entry.error or InputError(entry.reason)
    if entry.is_document and (report := dashboard_reply.report_in(content := file.read())):
        return dashboard_reply.read_reply(
            file.name, dashboard_reply.data_of(file.name, content), report
        )
    if file.suffix == ".xml":
        with document_in(file) as document:
            return read_procured_offers(document.read_head())
    return read_table(file, entry.kind, conventions)
