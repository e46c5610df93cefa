"""Which series a column of a dashboard reply is. Its words tell, on whichever level they stand."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bbcm_pipeline.baltic.market.network import (
    BALTIC_DIRECTIONS,
    BLOCK,
    DIRECTIONS,
    PERIMETERS,
    ZONE_NAMES,
    ZONES,
)
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.reports import Report

_PHRASES = {r"mark\W?ups?": "", r"back\W?up": "backup", r"demand\Wreduction": "drr"}
_ZONES = {name: name for name in (*ZONES, BLOCK)} | ZONE_NAMES | {"Sweden": "SE4"}
# For each aspect of a series, its words and what they mean.
_ASPECTS: Mapping[str, Mapping[str, str]] = {
    "zone": {name.lower(): zone for name, zone in _ZONES.items()},
    "reserve": {name.lower(): name for name in ("FCR", "aFRR", "mFRR", "FRR")},
    "sense": {
        **dict.fromkeys(("up", "upward", "upwards"), "up"),
        **dict.fromkeys(("down", "downward", "downwards"), "down"),
        **dict.fromkeys(("symetric", "symmetric", "symetrical", "symmetrical"), "both"),
    },
    "resource": {name: name for name in ("primary", "drr", "backup")},
    "figure": {
        **dict.fromkeys(("min", "minimum", "minimal", "lowest"), "min_price_eur_mw_h"),
        **dict.fromkeys(("max", "maximum", "maximal", "highest"), "max_price_eur_mw_h"),
        **dict.fromkeys(("first", "1st", "default"), "first_limit_pct"),
        **dict.fromkeys(("second", "2nd", "increased"), "second_limit_pct"),
    },
}
_SAY_NOTHING = re.compile(
    "reserves?|bids?|prices?|volumes?|demand|offer(s|ed)?|procured|allocat(ed|ion)|applied|total|"
    "capacity|czc|limits?|level|resources?|balancing|cross|border|zonal|lfc|block|area|direction|"
    "value|from|to|of|for|the|eur|mwh?|h"
)


class Unplaced(Exception):
    """The message says what the words lack, or have too much of."""


class Placed(NamedTuple):
    series: tuple[str, ...]
    figure: str


def place_column(report: Report, levels: Sequence[str]) -> Placed:
    text = " ".join(levels).lower()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    said = _meanings(re.findall(r"[^\W_]+", text))
    zones, kind = said["zone"], report.kind
    if "area" in kind.series:
        if len(zones) != 1 or zones[0] not in PERIMETERS:
            raise Unplaced("it does not name one Baltic area")
        series = [zones[0], _product(report, said, is_whole=True)]
    else:
        # `LV <- EE` and `to LV from EE` lead from the second to the first.
        if "<" in text.replace("<->", "") or re.search(r"\w.*\bfrom\b(?!.*\bto\b)", text):
            zones = zones[::-1]
        known = DIRECTIONS if kind is kinds.MARKUPS else BALTIC_DIRECTIONS
        if tuple(zones) not in known or "<->" in text:
            raise Unplaced("it does not name one direction of a border")
        product = _product(report, said, is_whole=False)
        if product and kind is kinds.MARKUPS:
            raise Unplaced("a mark-up has no product")
        series = zones + ([product] if kind is not kinds.MARKUPS else [])
    if said["resource"] not in ([], [report.resource]):
        raise Unplaced(f"the report is not of {said['resource'][-1]} resources")
    if "resource" in kind.series:
        series.append(report.resource)
    return Placed(tuple(series), _figure(report, said["figure"]))


def _meanings(words: Sequence[str]) -> dict[str, list[str]]:
    said: dict[str, list[str]] = defaultdict(list)
    for word in words:
        aspect = next((name for name, own in _ASPECTS.items() if word in own), None)
        if aspect and _ASPECTS[aspect][word] not in said[aspect]:
            said[aspect].append(_ASPECTS[aspect][word])
        elif not (aspect or _SAY_NOTHING.fullmatch(word)):
            raise Unplaced(f"the word '{word[:30]}' is not known")
    return said


def _product(report: Report, said: Mapping[str, list[str]], is_whole: bool) -> str:
    """Unless it must be whole, it may lack its direction, or be empty."""
    reserves, senses = {*said["reserve"], report.reserve} - {""}, said["sense"]
    if len(reserves) > 1 or len(senses) > 1:
        raise Unplaced("it names more than one product")
    reserve, sense = min(reserves, default=""), min(senses, default="")
    if reserve == "FCR" and sense in ("", "both"):
        return reserve
    if reserve != "FCR" and sense != "both":
        is_total = reserve in ("", "FRR")
        if not is_whole:
            return f"{reserve or 'FRR'}_{sense}" if sense else reserve
        if reserve and sense and (report.kind is kinds.DEMAND or not is_total):
            return f"{reserve}_{sense}"
    raise Unplaced("it names no product of this market")


def _figure(report: Report, named: Sequence[str]) -> str:
    if len(named) == 1 and named[0] in report.figures:
        return named[0]
    # A limit without more words is the one that applied.
    if not named and (len(report.figures) == 1 or report.kind is kinds.LIMITS):
        return report.figures[0]
    raise Unplaced(f"it does not say which figure it is, of {' and '.join(report.figures)}")
