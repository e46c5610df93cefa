"""XML, one child of the root at a time. DTDs, and so entities, are refused."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.limits import MAX_XML_DEPTH, MAX_XML_ELEMENTS

_CHUNK_BYTES = 1 << 16
# No tag or comment of a real document comes near it, and the parser holds each one whole.
_MAX_MARKUP_BYTES = 10_000_000


@dataclass(slots=True)
class Element:
    """An element by its local name."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def get(self, *paths: str) -> str:
        """The text at the first of these paths, such as `status/value`, that has any."""
        for path in paths:
            tag, _, rest = path.partition("/")
            for child in self.children:
                if child.tag == tag and (text := child.get(rest) if rest else child.text):
                    return text
        return ""


class LocalNames(dict[str, str]):
    def __missing__(self, name: str) -> str:
        local = self[name] = name.rpartition(":")[2]
        return local


def create_parser(name: str) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise InputError(
            f"{place(name, parser.CurrentLineNumber)}: DTDs and entities are refused. "
            "Remove the <!DOCTYPE> declaration."
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    return parser


def too_deep(name: str, line: int) -> InputError:
    return InputError(
        f"{place(name, line)}: elements are nested more than {MAX_XML_DEPTH} deep. "
        "Write the file again from its source."
    )


def feed(parser: expat.XMLParserType, file: IO[bytes], name: str) -> Iterator[None]:
    """Parse the file, and pause after each chunk."""
    fed = 0
    try:
        while chunk := file.read(_CHUNK_BYTES):
            parser.Parse(chunk if fed else chunk.lstrip(b" \t"), False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _MAX_MARKUP_BYTES:
                raise InputError(f"{name}: a tag or comment is longer than 10 MB. Remove it.")
            yield
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{place(name, error.lineno)}: not well-formed XML: {expat.ErrorString(error.code)}. "
            "Correct this line, and check that the file is whole."
        ) from None
    except (LookupError, ValueError) as error:
        raise InputError(f"{name}: not readable ({error}). Save it as UTF-8.") from None
    yield


def read_xml(file: IO[bytes], name: str) -> Iterator[Element]:
    """The root, without its children, and then each child of it, whole."""
    parser, local = create_parser(name), LocalNames()
    open_elements: list[Element] = []
    ready: list[Element] = []
    pieces: list[str] = []
    held = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal held
        element = Element(local[tag], parser.CurrentLineNumber, attributes)
        depth = len(open_elements)
        if depth > 1:
            held += 1
            if depth >= MAX_XML_DEPTH:
                raise too_deep(name, element.line)
            if held > MAX_XML_ELEMENTS:
                raise InputError(
                    f"{place(name, open_elements[1].line)}: this element holds more than "
                    f"{MAX_XML_ELEMENTS:,} others. Split it."
                )
            open_elements[-1].children.append(element)
        elif depth == 0:
            ready.append(element)
        open_elements.append(element)
        pieces.clear()

    def end(_: str) -> None:
        nonlocal held
        element = open_elements.pop()
        element.text = "".join(pieces).strip()
        pieces.clear()
        if len(open_elements) == 1:
            ready.append(element)
            held = 0

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    try:
        for _ in feed(parser, file, name):
            yield from ready
            ready.clear()
    except InputError:
        # What came before the fault still tells what kind of document this is.
        yield from ready
        raise
