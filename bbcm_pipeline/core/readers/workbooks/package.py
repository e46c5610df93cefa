"""The XML parts of a zipped workbook."""

import zipfile
from collections.abc import Callable
from urllib.parse import unquote

from bbcm_pipeline.core.readers.limits import refuse_unpacked
from bbcm_pipeline.core.readers.xml_file import Element, create_parser, feed, read_xml


class Package:
    """A part is found in any letter case, as spreadsheet programs find it."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        refuse_unpacked(name, sum(part.file_size for part in archive.filelist))
        self._archive, self._name = archive, name
        self._parts = {_key(part.filename): part for part in archive.filelist}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._parts

    def children(self, part: str) -> list[Element]:
        with self._archive.open(self._parts[_key(part)]) as file:
            return list(read_xml(file, self._name))[1:]

    def stream(
        self,
        part: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
        is_done: Callable[[], bool] = bool,
    ) -> None:
        parser = create_parser(self._name)
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        with self._archive.open(self._parts[_key(part)]) as file:
            for _ in feed(parser, file, self._name):
                if is_done():
                    return


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()
