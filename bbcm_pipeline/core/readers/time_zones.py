"""Time zones, as cells and headers name them."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(00|30|45))?", re.ASCII)
CENTRAL, EASTERN = ZoneInfo("Europe/Brussels"), ZoneInfo("Europe/Riga")
WESTERN = ZoneInfo("Europe/London")
# People write CET all year, so a name means the zone. Only in a repeated hour is it an offset.
_ABBREVIATIONS: dict[str, tzinfo] = {
    **dict.fromkeys(("Z", "UTC", "GMT"), UTC),
    **dict.fromkeys(("CET", "CEST", "CET/CEST"), CENTRAL),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), EASTERN),
    **dict.fromkeys(("WET", "WEST", "WET/WEST", "BST"), WESTERN),
}
_BALTIC_CITIES = dict.fromkeys(("Europe/Tallinn", "Europe/Vilnius"), EASTERN)
# In English, Estonian, Latvian and Lithuanian, without accents, and with any ending.
_IN_WORDS: dict[str, tzinfo] = {
    r"(eston|eesti|igaunij|estij|latvi|lati|lithuan|leedu|lietuv|balti|finn|finland|soome|somij"
    r"|suomij|tallin|talin|riga|rigas|riia|ryg|vilni|viln|helsin)\w*|ee|lv|lt"
    r"|east\w* europe\w*|ida euroopa|austrum ?eiropas|rytu europos": EASTERN,
    r"central europe\w*|kesk euroopa|(central|vidus) ?eiropas|(vidurio|centrines) europos"
    r"|market|brussels|berlin|swed\w+|stockholm|polish|poland|warsaw|oslo": CENTRAL,
    r"(coordinated )?universal( coordinated)?|greenwich mean|(koordineeritud )?maailmaa\w+"
    r"|universalais|pasaulin\w+": UTC,
    r"uk|british|london": WESTERN,
}
_LOCAL = re.compile(r"\b(local|kohalik\w*|vietej\w+|vietos|vietin\w+)\b")
_FORMAT = re.compile(r"\b[ymd]{2,4}[-./][ymd]{2}[-./][ymd]{2,4}|t?hh?[:.]m[mi]([:.]ss)?\b")
_NO_ZONE = re.compile(
    r"\b(time|times|timestamp|datetime|date|zone|timezone|summer|in|of|mtu|delivery|format"
    r"|iso ?8601|iso|24 ?h|optional|required|aeg|aja|ajas|jargi|suveaeg|kellaaeg|laik\w+|pec)\b"
)
_MENTION = re.compile(r"\b[A-Z]{3,4}\b|\w+(?: \w+)? (?i:time|aeg|aja|laik[asu]+)\b")
_LONGEST = 200


def folded(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def zone_named(name: str) -> tzinfo | None:
    """A time zone by its abbreviation, offset or IANA name."""
    name = name.strip()
    if zone := _ABBREVIATIONS.get(name.upper().replace(" ", "")):
        return zone
    if (offset := _OFFSET.fullmatch(name.upper())) and int(offset[2]) <= 14:
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        is_west = offset[1] == "-"
        is_real = not is_west or offset[3] in (None, "00") or length.seconds in (9000, 12600)
        return timezone(-length if is_west else length) if is_real else None
    if iana := re.fullmatch(r"[A-Za-z_]+(/[\w+-]+){1,2}", name, re.ASCII):
        for spelling in (iana[0], iana[0].title()):
            with suppress(KeyError, ValueError, OSError):
                return _BALTIC_CITIES.get(spelling) or ZoneInfo(spelling)
    return None


@dataclass(frozen=True)
class TimeRemark:
    """What stands beside the name of a time's column."""

    zone: tzinfo | None = None
    is_local: bool = False
    is_understood: bool = True
    day_first: bool | None = None

    @property
    def is_about_zone(self) -> bool:
        return bool(self.zone) or self.is_local or not self.is_understood


def read_remark(remark: str) -> TimeRemark:
    text = folded(remark[:_LONGEST]).replace("_", " ")
    order = re.search(r"(?<![ymd\-./])(dd[-./]mm|mm[-./]dd)", text)
    day_first = order[0][0] == "d" if order else None
    text = _NO_ZONE.sub(" ", _FORMAT.sub(" ", text))
    parts = [part for part in re.split(r"[,;()\[\]]", _LOCAL.sub(" ", text)) if part.strip()]
    if not parts:
        return TimeRemark(is_local=bool(_LOCAL.search(text)), day_first=day_first)
    zones = {zone_named(remark)} - {None} or set(map(_zone_in, parts))
    zone = zones.pop() if len(zones) == 1 else None
    return TimeRemark(zone, is_understood=bool(zone), day_first=day_first)


def _zone_in(part: str) -> tzinfo | None:
    words = " ".join(re.findall("[a-z0-9+]+", part))
    spelt_out = (zone for pattern, zone in _IN_WORDS.items() if re.fullmatch(pattern, words))
    return zone_named(part) or next(spelt_out, None)


def zones_mentioned(text: str) -> dict[str, tzinfo]:
    """In running text, such as a title, by the words that name them."""
    phrases = (
        phrase
        for match in _MENTION.finditer(text[:_LONGEST])
        for phrase in (match[0].partition(" ")[2], match[0])
    )
    return {phrase: zone for phrase in phrases if (zone := read_remark(phrase).zone)}
