"""From bytes to text, by what the file marks or shows."""

import codecs
import re
from dataclasses import dataclass

from bbcm_pipeline.core.errors import InputError, place

BALTIC, WESTERN = "windows-1257", "windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Read as Baltic, these are no letters, or begin no Baltic word: Western Š, š, Ž, ž, Œ, œ, Ø, Æ.
_ONLY_WESTERN = re.compile(rb"[\x8a\x9a\x8e\x9e\x8c\x9c\x9f]|(?<![A-Za-z\xc0-\xff])[\xd8\xc6]")
# Baltic Š, š, Ž and ž would be Icelandic letters.
_ONLY_BALTIC = re.compile(rb"[\xd0\xf0\xde\xfe]")
_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,30}")


@dataclass(frozen=True)
class Decoded:
    text: str
    warnings: tuple[str, ...] = ()


def decode(data: bytes, name: str, code_page: str | None = None) -> Decoded:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), _unmarked(data))
    try:
        decoded = Decoded(data.decode(marked or "utf-8"))
    except UnicodeDecodeError as error:
        if marked or not data.decode("utf-8", "ignore").isascii():
            row = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{place(name, row)}: the text is cut off, or mixes encodings. "
                "Save the whole file as UTF-8."
            ) from None
        decoded = _from_code_page(data, name, code_page)
    if "\0" in decoded.text:
        raise InputError(f"{name}: this is not a text file. Save it as CSV, in UTF-8.")
    return decoded


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without its mark has a zero beside every Latin letter."""
    start = data[:200]
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) * 0.4 and start.count(0) <= len(start) / 2:
            return codec
    return None


def _from_code_page(data: bytes, name: str, given: str | None) -> Decoded:
    is_western, is_baltic = bool(_ONLY_WESTERN.search(data)), bool(_ONLY_BALTIC.search(data))
    chosen = given or (WESTERN if is_western and not is_baltic else BALTIC)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place(name, row)}: the text is neither UTF-8 nor {chosen}. Save the file as UTF-8."
        ) from None
    if given or is_western != is_baltic or text == data.decode(WESTERN, "replace"):
        return Decoded(text)
    readings = (
        (match[0].decode(BALTIC, "replace"), match[0].decode(WESTERN, "replace"))
        for match in _WORD.finditer(data)
    )
    baltic, western = next(pair for pair in readings if pair[0] != pair[1])
    doubt = (
        f"{name}: the file does not state its code page, and is read as Baltic: '{baltic}'. "
        f"If '{western}' is meant, set input.code_page, or save the file as UTF-8."
    )
    return Decoded(text, (doubt,))
