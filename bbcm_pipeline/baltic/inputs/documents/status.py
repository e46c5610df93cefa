"""The status of a document or of a series. One that is not understood never means valid."""

from dataclasses import dataclass

from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.statuses import STATUS_CODES, Standing
from bbcm_pipeline.core.readers.xml_file import Element

_TAGS = ("docStatus", "status", "marketObjectStatus.status", "cancelledTS")
# The flag of a cancelled series.
_AS_STATUS = {"A01": "A09", "A02": "A05"}


@dataclass(frozen=True)
class Status:
    code: str = ""
    # None if it is unknown or malformed.
    standing: Standing | None = Standing.STANDS
    description: str = ""
    line: int = 0

    def require_known(self, name: str) -> "Status":
        if self.standing is None:
            raise InputError(
                f"{place(name, self.line, 'status')}: {self.description} is not understood. "
                "Correct it, or remove the document."
            )
        return self


def status_of(element: Element) -> Status:
    """Without a status it stands. Of several, the least firm counts."""
    found = [_status(child) for child in element.children if child.tag in _TAGS]
    order = (None, Standing.GONE, Standing.PROVISIONAL, Standing.STANDS)
    return min(found, key=lambda status: order.index(status.standing), default=Status())


def _status(element: Element) -> Status:
    if element.tag in _TAGS[:2]:
        is_whole = [child.tag for child in element.children] == ["value"]
        code = element.get("value") if is_whole else ""
    else:
        code = _AS_STATUS.get(element.text, "") if element.tag == "cancelledTS" else element.text
    if code in STATUS_CODES:
        name, standing = STATUS_CODES[code]
        return Status(code, standing, f"the status {name} ({code})", element.line)
    said = (code or element.get("value") or element.text)[:20]
    description = f"the status {said}" if code else f"a malformed <{element.tag}> '{said}'"
    return Status(code, None, description, element.line)
