"""Which of two documents of capacities or history is the later one."""

from typing import NamedTuple

from bbcm_pipeline.baltic.inputs.documents.status import status_of
from bbcm_pipeline.core.errors import InputError, place
from bbcm_pipeline.core.readers.statuses import Standing
from bbcm_pipeline.core.readers.xml_file import Element


class Revision(NamedTuple):
    identity: tuple[str, ...]
    number: int
    # A withdrawal need not have a number of its own.
    is_withdrawn: bool


def revision_of(name: str, head: Element) -> Revision | None:
    """A document without an id is the revision of no other."""
    text = head.get("revisionNumber") or "1"
    if not (text.isdecimal() and len(text) < 10):
        raise InputError(
            f"{place(name, head.line, 'revisionNumber')}: {text[:20]!r} is not a whole number. "
            "Correct it."
        )
    # A proposed capacity becomes an agreed one, so only a reply's type is part of what it is.
    type = "" if head.tag == "Capacity_MarketDocument" else head.get("type")
    identity = (type, head.get("sender_MarketParticipant.mRID"), head.get("mRID"))
    is_withdrawn = status_of(head).standing is Standing.GONE
    return Revision(identity, int(text), is_withdrawn) if head.get("mRID") else None
