"""Which kind a file in a folder is: by its name, or by what it holds."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.documents.bids import why_no_offer
from bbcm_pipeline.baltic.inputs.documents.document import Document
from bbcm_pipeline.baltic.inputs.documents.revisions import Revision, revision_of
from bbcm_pipeline.baltic.inputs.documents.transparency import REPLIES
from bbcm_pipeline.baltic.inputs.downloads.layouts import DOWNLOADS
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers import files
from bbcm_pipeline.core.readers.files import SAMPLE_BYTES, UserFile
from bbcm_pipeline.core.readers.reader import kind_by_name, names_wanted, possible_headers
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.unread import files_below, kind_by_columns, kind_by_word
from bbcm_pipeline.core.readers.xml_file import Element

# Folders that have a place in the layout, and are read by what needs them.
_OWN_FOLDERS = ("history", "other_curves")
_ALL_KINDS = (kinds.UNITS, *kinds.DAY_KINDS, *kinds.HISTORY_KINDS)
_BY_ROOT = {"ReserveBid_MarketDocument": kinds.BIDS, "Capacity_MarketDocument": kinds.NTC}
_REPLIES = ("Publication_MarketDocument", "GL_MarketDocument")
_BY_TYPE = {"A61": kinds.NTC} | {code: reply.kind for code, reply in REPLIES.items()}
_NAME_OF_BIDS = re.compile(r"(?<![a-z])(bids?|offers?)(?![a-z])|reservebid|pakkumi|piedāv|pasiūl")
_TEXT_OF_BIDS = re.compile(rb'Bid_?TimeSeries|ReserveBid|<(\w+:)?Bid|"bid_?id"', re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    file: UserFile
    kind: FileKind | None
    # Why a file without a kind is not read.
    reason: str = ""
    # What it may hold all the same. Whatever needs one of these kinds then stops.
    may_hold: tuple[FileKind, ...] = field(default=(), kw_only=True)
    # What stops its kind from being read.
    error: InputError | None = None
    is_document: bool = False
    # Of a document other than bids, and the file of a later one.
    revision: Revision | None = None
    replaced_by: str = ""


def identify(path: Path, wanted: Sequence[FileKind]) -> Iterator[Entry]:
    """The entry of a file in a folder for these kinds, or those of the files in a zip file."""
    whole = UserFile(path)
    if whole.is_aside:
        yield Entry(whole, None, "It is a copy of the file beside it")
    elif kinds.UNITS in wanted and not _is_for_the_top(whole):
        yield Entry(whole, None, names_wanted(wanted))
    elif path.is_dir():
        yield _of_folder(whole, wanted)
    else:
        try:
            unpacked = files.unpack(path)
        except InputError as error:
            yield _at_home(_unreadable(whole, error, wanted), wanted)
        else:
            yield from (entry_of(file, wanted) for file in unpacked)


def entry_of(file: UserFile, wanted: Sequence[FileKind]) -> Entry:
    return _at_home(_of_file(file, wanted), wanted)


def entries_as(path: Path, kind: FileKind) -> list[Entry]:
    """Of a file that the user has named as being of this kind, whatever it is called."""
    if not path.is_file():
        raise InputError(f"{path} {'is no file' if path.exists() else 'does not exist'}.")
    entries = [
        entry_of(file, [kind]) if file.suffix == ".xml" else Entry(file, kind)
        for file in files.unpack(path)
        if not (file.member and (file.is_aside or file.is_no_data))
    ]
    for entry in (entry for entry in entries if entry.kind is None):
        raise InputError(f"{entry.file.name} has no {kind.prefix}. {entry.reason}.")
    return entries


@contextmanager
def document_in(file: UserFile) -> Iterator[Document]:
    with file.open() as opened:
        yield Document(opened, file.name)


def _is_for_the_top(file: UserFile) -> bool:
    """`raw/` itself is listed for every day, so nothing large is opened there without need."""
    is_table = file.suffix in (".xml", *files.TABLE_SUFFIXES)
    return file.path.is_file() and (is_table or bool(kind_by_name(file, _ALL_KINDS)))


def _at_home(entry: Entry, wanted: Sequence[FileKind]) -> Entry:
    if (kind := entry.kind) is None or kind in wanted:
        return entry
    home = "raw/history/" if kind in kinds.HISTORY_KINDS else "the folder of their delivery day"
    home = "raw/" if kind is kinds.UNITS else home
    return Entry(entry.file, None, f"Files of {kind.prefix} belong in {home}", may_hold=(kind,))


def _of_folder(folder: UserFile, wanted: Sequence[FileKind]) -> Entry:
    if kinds.BIDS in wanted and folder.name in _OWN_FOLDERS:
        return Entry(folder, None, "It is a folder")
    try:
        paths = list(files_below(folder.path))
    except InputError as error:
        return _unreadable(folder, error, wanted)
    inside = [entry for path in paths for entry in identify(path, wanted)]
    held = {kind for entry in inside for kind in (entry.kind, *entry.may_hold)}
    if paths and kinds.BIDS in wanted and _NAME_OF_BIDS.search(folder.names[0]):
        held.add(kinds.BIDS)
    if may_hold := tuple(kind for kind in _ALL_KINDS if kind in held):
        return Entry(folder, None, "It is a folder. Move its files up", may_hold=may_hold)
    return Entry(folder, None, "It is a folder")


def _unreadable(file: UserFile, error: InputError, wanted: Sequence[FileKind]) -> Entry:
    """It may hold bids or prices, and the day would be wrong without them."""
    main = next((kind for kind in (kinds.BIDS, kinds.PRICES) if kind in wanted), None)
    return Entry(file, kind_by_name(file, wanted) or main, str(error).removesuffix("."), error)


def _of_file(file: UserFile, wanted: Sequence[FileKind]) -> Entry:
    named, unknown = kind_by_name(file, _ALL_KINDS), Entry(file, None, names_wanted(wanted))
    if file.is_aside or file.is_no_data or file.name == "bbcm.toml":
        return unknown
    try:
        if file.suffix == ".xml" or (file.suffix == ".txt" and _is_markup(file)):
            return _of_document(file, wanted)
        # The platform's NTCs are called "Forecasted transfer capacities".
        if named and not file.names[0].startswith("forecasted"):
            return Entry(file, named)
        if file.suffix in files.PACKED_SUFFIXES:
            raise file.format_error()
        headers = possible_headers(file)
        if kind := _download_kind(file, headers) or named:
            return Entry(file, kind)
        return _unnamed(file, headers, wanted) or unknown
    except InputError as error:
        if kinds.BIDS in wanted or file.suffix == ".xml" or named:
            return _unreadable(file, error, wanted)
        return Entry(file, None, str(error).removeprefix(f"{file.name}: ").removesuffix("."))


def _is_markup(file: UserFile) -> bool:
    return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def _download_kind(file: UserFile, headers: Sequence[Sequence[str]]) -> FileKind | None:
    layouts = [own for own in DOWNLOADS if own.suits(file.names)]
    is_table = file.suffix in files.TABLE_SUFFIXES and file.suffix != ".parquet"
    fitting = (own.kind for row in headers for own in layouts if is_table and own.fits(row))
    return next(fitting, None)


def _unnamed(
    file: UserFile, headers: Sequence[Sequence[str]], wanted: Sequence[FileKind]
) -> Entry | None:
    """Its name starts with no kind's, so it may as well be a copy that was put aside."""
    is_table = file.suffix in files.TABLE_SUFFIXES
    kind = kind_by_columns(file, headers, (*wanted, *_ALL_KINDS))
    if kind is None and kinds.BIDS in wanted:
        kind = kind_by_word(file, (kinds.DEMAND, kinds.NTC)) or _by_text(file, is_table)
    if kind is None:
        return None
    if kind not in wanted:
        return Entry(file, kind)
    save = f"Save it as .xml, or as {kind.prefix}.csv"
    remedy = f"Start its name with '{kind.prefix}'" if is_table else save
    return Entry(file, None, remedy, may_hold=(kind,))


def _by_text(file: UserFile, is_table: bool) -> FileKind | None:
    if file.suffix in (".txt", ".html", ".pdf"):
        return None
    start = file.read(SAMPLE_BYTES).replace(b"\0", b"")
    is_named = (is_table or file.suffix == ".json") and _NAME_OF_BIDS.search(file.names[0])
    if is_named or _TEXT_OF_BIDS.search(start):
        return kinds.BIDS
    return kinds.NTC if b"Capacity_MarketDocument" in start else None


def _of_document(file: UserFile, wanted: Sequence[FileKind]) -> Entry:
    with document_in(file) as document:
        head = document.head
        try:
            if head.tag.endswith("_MarketDocument"):
                document.read_head()
            return _by_head(file, head, wanted)
        except InputError as error:
            # A broken document of a known kind stops only what needs that kind.
            if kind := _kind_of(head):
                return Entry(file, kind, error=error)
            raise


def _kind_of(head: Element) -> FileKind | None:
    return _BY_TYPE.get(head.get("type")) if head.tag in _REPLIES else _BY_ROOT.get(head.tag)


def _by_head(file: UserFile, head: Element, wanted: Sequence[FileKind]) -> Entry:
    if (kind := _kind_of(head)) is kinds.BIDS:
        reason = why_no_offer(file.name, head)
        return Entry(file, None if reason else kind, reason, is_document=True)
    if kind:
        return Entry(file, kind, is_document=True, revision=revision_of(file.name, head))
    if head.tag == "Acknowledgement_MarketDocument":
        reason = head.get("Reason/text", "Reason/code")[:300].removesuffix(".")
        return Entry(file, None, f"It is an acknowledgement, and holds no data: {reason}")
    is_market_document = head.tag.endswith("_MarketDocument")
    of_type = f" of type {head.get('type')[:9]}" if head.tag in _REPLIES else ""
    reason = f"A document <{head.tag[:60]}>{of_type} is no input of this market"
    if not is_market_document and (named := kind_by_name(file, wanted)):
        return Entry(file, named, error=InputError(f"{file.name}: {reason}. Remove it."))
    may_be_bids = "Bid" in head.tag or (
        not is_market_document and _TEXT_OF_BIDS.search(file.read(SAMPLE_BYTES))
    )
    if may_be_bids and kinds.BIDS in wanted:
        reason = f"Its root is <{head.tag[:60]}>, not a ReserveBid_MarketDocument"
        return Entry(file, None, reason, may_hold=(kinds.BIDS,))
    if b"Capacity_MarketDocument" in file.read(SAMPLE_BYTES) and not is_market_document:
        reason = f"Its root is <{head.tag[:60]}>, not a Capacity_MarketDocument"
        return Entry(file, None, reason, may_hold=(kinds.NTC,))
    return Entry(file, None, reason)
