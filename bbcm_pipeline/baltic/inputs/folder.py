"""The files of a folder, and their rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.borders import named_directions, require_named_borders
from bbcm_pipeline.baltic.inputs.documents.bids import BidDocument, bid_tables, read_bids
from bbcm_pipeline.baltic.inputs.documents.capacity import read_capacity
from bbcm_pipeline.baltic.inputs.documents.complete_sets import withdraw_replaced_bids
from bbcm_pipeline.baltic.inputs.documents.transparency import read_reply
from bbcm_pipeline.baltic.inputs.downloads.layouts import DOWNLOADS
from bbcm_pipeline.baltic.inputs.entries import Entry, document_in, identify
from bbcm_pipeline.baltic.inputs.periods import hourly_rows, keep_own_day
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.core.data_directory import DAY_NAME
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.files import UserFile, visible_entries
from bbcm_pipeline.core.readers.header import share_known
from bbcm_pipeline.core.readers.reader import Layout, read_table
from bbcm_pipeline.core.readers.schema import FileKind, TextTable
from bbcm_pipeline.core.readers.sheets import NEARLY
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.readers.unread import unread_error
from bbcm_pipeline.core.sql import Connection


@dataclass(frozen=True)
class Folder:
    """A folder for files of these kinds. It is only ever read."""

    path: Path
    kinds: Sequence[FileKind]

    @cached_property
    def entries(self) -> list[Entry]:
        paths = visible_entries(self.path, lambda name: not DAY_NAME.fullmatch(name))
        return _with_replacements([own for path in paths for own in identify(path, self.kinds)])

    def files(self, kind: FileKind) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind is kind]

    def stage(
        self, con: Connection, kind: FileKind, conventions: Conventions, day: DeliveryDay
    ) -> list[str]:
        """Any kind but history. Returns warnings."""
        documents: list[BidDocument] = []
        downloads: list[str] = []
        # The file that names each direction, on whichever day.
        named: dict[Direction, str] = {}

        def tables() -> Iterator[tuple[str, TextTable]]:
            for entry in self.files(kind):
                name = entry.file.name
                if not entry.is_document or entry.replaced_by:
                    table = read_entry(entry, conventions, self.kinds)
                    _refuse_bids_as_demand(kind, name, table)
                    if table.is_download:
                        downloads.append(name)
                    yield name, table
                    continue
                with document_in(entry.file) as document:
                    if kind is kinds.NTC:
                        table, borders = read_capacity(document.read_head(), day)
                        named.update(dict.fromkeys(borders, name))
                        yield name, table
                    else:
                        documents.append(read_bids(document.read_head(), day.mtu_length))
            yield from bid_tables(documents)

        warnings = stage(con, kind, tables(), conventions)
        warnings += withdraw_replaced_bids(con, documents)
        if kind is kinds.NTC:
            named |= named_directions(con)
        warnings += keep_own_day(con, kind, downloads, day)
        if kind is kinds.NTC:
            require_named_borders(con, named, day)
        return warnings + hourly_rows(con, kind, day)


def _refuse_bids_as_demand(kind: FileKind, name: str, table: TextTable) -> None:
    """They have all its columns."""
    if kind is kinds.DEMAND and share_known(kinds.BIDS, table.header) >= NEARLY:
        raise unread_error(name, kinds.BIDS, "Start its name with 'bids'")


def _with_replacements(entries: Sequence[Entry]) -> list[Entry]:
    """The highest revision of each document counts."""
    revised = [(entry.revision, entry.file.name) for entry in entries if entry.revision]
    newest = {own.identity: (own, name) for own, name in sorted(revised)}
    return [
        replace(entry, replaced_by=newest[own.identity][1])
        if (own := entry.revision) and own < newest[own.identity][0]
        else entry
        for entry in entries
    ]


def read_entry(
    entry: Entry, conventions: Conventions, beside: Sequence[FileKind] = ()
) -> TextTable:
    """A table file, or a document of history: what can be read without knowing the day."""
    if entry.error or entry.kind is None:
        raise entry.error or InputError(entry.reason)
    if entry.replaced_by:
        note = f"{entry.file.name}: not used, since {entry.replaced_by} is a later revision of it."
        return TextTable.of_rows([field.name for field in entry.kind.fields], [], [], [note])
    if entry.is_document:
        with document_in(entry.file) as document:
            return read_reply(document.read_head())
    layouts = layouts_for(entry.file, entry.kind)
    return read_table(entry.file, entry.kind, conventions, layouts, beside)


def layouts_for(file: UserFile, kind: FileKind) -> Sequence[Layout]:
    return [own for own in DOWNLOADS if own.kind is kind and own.suits(file.names)]
