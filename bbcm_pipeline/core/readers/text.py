"""From a user's bytes to text."""

import re
from dataclasses import dataclass

import chardet

from bbcm_pipeline.core.errors import InputError, place

BALTIC, WESTERN = "windows-1257", "windows-1252"
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")


@dataclass(frozen=True)
class Decoded:
    text: str
    warnings: tuple[str, ...] = ()


def _encoding_of(data: bytes, code_page: str | None = None) -> str:
    """Left to choose between the code pages, chardet takes many a short Baltic name for Western."""
    found = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=[*_UNICODE, code_page or BALTIC],
        no_match_encoding=None,
    )
    return (found["encoding"] or code_page or WESTERN).lower()


def peek(start: bytes) -> str:
    """The beginning of a file that may be no text, to tell what it holds."""
    return start.decode(_encoding_of(start), "ignore")


def decode(data: bytes, name: str, code_page: str | None = None) -> Decoded:
    encoding = _encoding_of(data, code_page)
    # Files that were joined may be UTF-8 in part, and would then spell one name in two ways.
    is_mixed = encoding not in _UNICODE and not data.decode("utf-8", "ignore").isascii()
    try:
        text = data.decode("utf-8" if is_mixed else encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place(name, row)}: the text is cut off, or is not in one of the encodings that are "
            "read. Save the whole file as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file. Save it as CSV, in UTF-8.")
    if code_page or is_mixed or encoding in _UNICODE or text.isascii():
        return Decoded(text)
    other = data.decode(WESTERN if encoding == BALTIC else BALTIC, "replace")
    for word in re.finditer(r"\w{0,30}[^\x00-\x7f]\w{0,30}", text):
        if (meant := other[word.start() : word.end()]) != word[0]:
            doubt = (
                f"{name}: the file does not state its code page, and is read as '{word[0]}'. "
                f"If '{meant}' is meant, set input.code_page, or save the file as UTF-8."
            )
            return Decoded(text, (doubt,))
    return Decoded(text)
