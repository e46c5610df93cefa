"""Dates with a month's name, and serial numbers, as ISO 8601."""

import re
from datetime import datetime, timedelta

from bbcm_pipeline.core.readers.time_zones import folded

# In English, Estonian, Latvian and Lithuanian, without accents. Three letters may stand for one.
_MONTHS = (
    "january jaanuaril janvaris sausis sausio",
    "february veebruaril februaris vasaris vasario",
    "march martsil marta kovas kovo",
    "april aprillil aprilis balandis balandzio",
    "may mail maijs maija geguze geguzes",
    "june juunil junijs junija birzelis birzelio",
    "july juulil julijs julija liepa liepos",
    "august augustil augusts augusta rugpjutis rugpjucio rgp",
    "september septembril septembris rugsejis rugsejo rgs",
    "october oktoober oktoobril oktobris spalis spalio",
    "november novembril novembris lapkritis lapkricio lkr",
    "december detsember detsembril decembris gruodis gruodzio grd",
)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,12})"
_GAP = r"(?:[-/]|[.,]{0,2} ?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR_FIRST = rf"(?P<year>\d{{4}}){_GAP}(?:(?:gada|g\.|m\.) ?)?"
_NAMED = [
    re.compile(rf"{_WEEKDAY}{date}(?:(?:,|,? at|,? kell|,? plkst\.?)? (?P<rest>.+))?", re.ASCII)
    for date in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d)\.?",
        rf"{_MONTH}{_GAP}{_DAY}(?:[-/]|,? )(?P<year>\d{{4}})",
        rf"{_YEAR_FIRST}{_DAY}{_GAP}{_MONTH}\.?",
        rf"{_YEAR_FIRST}{_MONTH}{_GAP}{_DAY}(?: d\.)?",
    )
]
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d{1,17}))?", re.ASCII)
_UNIX = re.compile(r"(1\d{9})(?:000|\.0+)?", re.ASCII)
# A serial number outside these is more likely something else.
_FIRST, _LAST = datetime(2000, 1, 1), datetime(2100, 1, 1)
_QUARTERS = 96


def epoch_of(counts_from_1904: bool) -> datetime:
    return datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 30)


def as_iso(text: str, counts_from_1904: bool) -> str:
    """Any other text comes back as it is."""
    if serial := _SERIAL.fullmatch(text):
        days = timedelta(days=int(serial[1])) + part_of_day(serial[2] or "")
        moment = epoch_of(counts_from_1904) + days
        return moment.isoformat() if _FIRST <= moment < _LAST else text
    if unix := _UNIX.fullmatch(text):
        return f"{(datetime(1970, 1, 1) + timedelta(seconds=int(unix[1]))).isoformat()}Z"
    plain = " ".join(folded(text[:100]).split())
    for match in filter(None, (pattern.fullmatch(plain) for pattern in _NAMED)):
        months = [n for n, names in enumerate(_MONTHS, 1) if f" {match['month']}" in f" {names}"]
        if len(months) == 1:
            year = match["year"].rjust(3, "0").rjust(4, "2")
            return f"{year}-{months[0]:02}-{match['day']:0>2} {match['rest'] or ''}".strip()
    return text


def part_of_day(decimals: str) -> timedelta:
    """`.3333` is 08:00, as far as its digits go."""
    part = float(f"0.{decimals}")
    quarter = round(part * _QUARTERS) / _QUARTERS
    is_quarter = len(decimals) >= 3 and abs(part - quarter) <= 10 ** -len(decimals)
    return timedelta(seconds=round((quarter if is_quarter else part) * 86_400))
