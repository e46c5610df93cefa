"""What a status says of the thing that has it, by ENTSO-E's code or in words."""

from enum import Enum, auto

from bbcm_pipeline.core.readers.cells import squash


class Standing(Enum):
    STANDS = auto()
    PROVISIONAL = auto()
    GONE = auto()


STATUS_CODES = {
    "A02": ("final", Standing.STANDS),
    "A04": ("reactivated", Standing.STANDS),
    "A05": ("active", Standing.STANDS),
    "A06": ("available", Standing.STANDS),
    "A37": ("confirmed", Standing.STANDS),
    "A74": ("validated", Standing.STANDS),
    "A01": ("intermediate", Standing.PROVISIONAL),
    "A35": ("preliminary", Standing.PROVISIONAL),
    "A36": ("planned", Standing.PROVISIONAL),
    "A40": ("proposed", Standing.PROVISIONAL),
    "A03": ("deactivated", Standing.GONE),
    "A09": ("cancelled", Standing.GONE),
    "A11": ("unavailable", Standing.GONE),
    "A13": ("withdrawn", Standing.GONE),
}
# In English, Estonian, Latvian and Lithuanian.
_WORDS = {
    **{squash(word): own for code, (name, own) in STATUS_CODES.items() for word in (code, name)},
    **dict.fromkeys(
        (
            *("valid", "ok", "submitted", "accepted", "approved", "firm", "actual", "realised"),
            *("new", "open", "offered", "live", "published", "measured"),
            *("aktiivne", "kehtiv", "aktīvs", "derīgs", "aktyvus", "galiojantis"),
        ),
        Standing.STANDS,
    ),
    **dict.fromkeys(
        (
            *("canceled", "deleted", "removed", "revoked", "inactive"),
            *("tühistatud", "atcelts", "atsaukts", "atšauktas", "atšaukta"),
        ),
        Standing.GONE,
    ),
}


def standing_of(text: str) -> Standing | None:
    """None if it is not known."""
    return _WORDS.get(squash(text[:30]))
