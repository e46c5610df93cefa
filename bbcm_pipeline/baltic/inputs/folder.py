"""The files of a folder: which kind each is, and its rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.bids import bid_tables, read_bids
from bbcm_pipeline.baltic.inputs.documents.capacity import capacity_tables, read_capacity
from bbcm_pipeline.baltic.inputs.documents.document import Document
from bbcm_pipeline.baltic.inputs.documents.price_downloads import DOWNLOADS
from bbcm_pipeline.baltic.inputs.documents.transparency import REPLIES, read_reply
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.core.data_directory import DAY_NAME
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.csv_file import SAMPLE_BYTES, has_header
from bbcm_pipeline.core.readers.reader import TABLE_SUFFIXES, read_table, reading, visible_entries
from bbcm_pipeline.core.readers.schema import FileKind, TextTable

_BY_ROOT = {"ReserveBid_MarketDocument": kinds.BIDS, "Capacity_MarketDocument": kinds.NTC}
_BY_PREFIX = {kind.prefix: kind for kind in (kinds.UNITS, *kinds.DAY_KINDS, *kinds.HISTORY_KINDS)}
_BY_TYPE = {"A61": kinds.NTC} | {code: _BY_PREFIX[r.prefix] for code, r in REPLIES.items()}


@dataclass(frozen=True)
class Entry:
    path: Path
    kind: FileKind | None
    # Why a file without a kind is not read.
    reason: str = ""
    # What stops its kind from being read.
    error: InputError | None = None


@dataclass(frozen=True)
class Folder:
    """A folder for files of these kinds. It is only ever read."""

    path: Path
    kinds: Sequence[FileKind]

    @cached_property
    def entries(self) -> list[Entry]:
        paths = visible_entries(self.path, lambda name: not DAY_NAME.fullmatch(name))
        return list(map(self._identify, paths))

    def files(self, kind: FileKind) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind is kind]

    def tables(
        self, kind: FileKind, conventions: Conventions, day: DeliveryDay
    ) -> Iterator[tuple[str, TextTable]]:
        bids, capacities = [], []
        for entry in self.files(kind):
            if not _is_xml(entry.path) or entry.error:
                yield entry.path.name, read_entry(entry, conventions)
                continue
            with _document(entry.path) as document:
                if kind is kinds.BIDS:
                    bids.append(read_bids(document.read_head(), day.mtu_length))
                else:
                    capacities.append(read_capacity(document.read_head(), day))
        yield from bid_tables(bids)
        yield from capacity_tables(capacities)

    def _identify(self, path: Path) -> Entry:
        name = path.name.lower()
        named = next((kind for kind in _BY_PREFIX.values() if name.startswith(kind.prefix)), None)
        if _is_xml(path):
            entry = self._identify_xml(path, named if named in self.kinds else None)
        elif named and path.suffix.lower() in TABLE_SUFFIXES:
            entry = Entry(path, named)
        elif path.suffix.lower() == ".csv" and _is_price_download(path):
            entry = Entry(path, kinds.PRICES)
        else:
            names = ", ".join(kind.prefix for kind in self.kinds)
            reason = (
                f"Tables there are .csv, .xlsx or .parquet, and their names start with: {names}"
            )
            return Entry(path, None, reason)
        if entry.kind and entry.kind not in self.kinds:
            return Entry(path, None, f"Files of {entry.kind.prefix} belong in {_home(entry.kind)}")
        return entry

    def _identify_xml(self, path: Path, named: FileKind | None) -> Entry:
        try:
            with _document(path) as document:
                head = document.head
                if head.tag in _BY_ROOT:
                    return Entry(path, _BY_ROOT[head.tag])
                if head.tag.endswith("_MarketDocument"):
                    document.read_head()
        except InputError as error:
            # It may hold bids or prices, and the day would be wrong without them.
            main = next((k for k in (kinds.BIDS, kinds.PRICES) if k in self.kinds), None)
            return Entry(path, named or main, str(error).removesuffix("."), error)
        if head.tag == "Acknowledgement_MarketDocument":
            reason = head.get("Reason/text", "Reason/code")[:300].removesuffix(".")
            return Entry(path, None, f"It is an acknowledgement, and holds no data: {reason}")
        is_reply = head.tag in ("Publication_MarketDocument", "GL_MarketDocument")
        if is_reply and head.get("type") in _BY_TYPE:
            return Entry(path, _BY_TYPE[head.get("type")])
        of_type = f" of type {head.get('type')[:9]}" if is_reply else ""
        reason = f"A document <{head.tag[:60]}>{of_type} is no input of this market"
        if named and not head.tag.endswith("_MarketDocument"):
            return Entry(path, named, error=InputError(f"{path.name}: {reason}. Remove it."))
        return Entry(path, None, reason)


def read_entry(entry: Entry, conventions: Conventions) -> TextTable:
    """A table file, or a document of history: what can be read without knowing the day."""
    if entry.error or entry.kind is None:
        raise entry.error or InputError(entry.reason)
    if _is_xml(entry.path):
        with _document(entry.path) as document:
            return read_reply(document.read_head()).table
    layouts = DOWNLOADS if entry.kind is kinds.PRICES else ()
    return read_table(entry.path, entry.kind, conventions, layouts)


def _is_xml(path: Path) -> bool:
    return path.suffix.lower() == ".xml"


@contextmanager
def _document(path: Path) -> Iterator[Document]:
    with reading(path), path.open("rb") as file:
        yield Document(file, path.name)


def _is_price_download(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(SAMPLE_BYTES)
    except OSError:
        return False
    return has_header(start, lambda row: any(layout.fits(row) for layout in DOWNLOADS))


def _home(kind: FileKind) -> str:
    if kind is kinds.UNITS:
        return "raw/"
    return "raw/history/" if kind in kinds.HISTORY_KINDS else "the folder of their delivery day"
