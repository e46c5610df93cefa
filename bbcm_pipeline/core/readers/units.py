"""Units and currencies, as headers, cells and number formats state them."""

import re
import unicodedata

_WORDS = (
    *(("€", "eur"), ("euros", "eur"), ("eurot", "eur"), ("euro", "eur"), ("eiro", "eur")),
    *(("£", "gbp"), ("us$", "usd"), ("$", "usd"), ("zł", "pln"), ("%", "pct"), ("percent", "pct")),
    *(("per", ""), ("hour", "h"), ("megawatts", "mw"), ("megawatt", "mw"), ("maw", "mw")),
    ("mtus", "mtu"),
)
_CURRENCIES = "eur|gbp|usd|pln|sek|nok|dkk|chf|czk|huf|ron|bgn|uah|rub|kr|cents?|ct|senti|snt"
_MEASURE = re.compile(f"(?=.)(?:[kmc]?(?:{_CURRENCIES}))?(?:[kmg]?wh?)?(?:h|min|mtu|isp)?|pct")
_AROUND_A_NUMBER = re.compile(r"([+\-\u2212]?)([^\d.,+\-\u2212]*)(.*\d)(\D*)", re.DOTALL)
_LONGEST = 60


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:_LONGEST]).casefold()
    for word, plain in _WORDS:
        text = text.replace(word, plain)
    return "".join(filter(str.isalnum, text))


def is_measure(text: str) -> bool:
    """Whether it is some unit or currency."""
    return bool(_MEASURE.fullmatch(_plain(text)))


def is_unit(stated: str, unit: str) -> bool:
    return _plain(stated) == _plain(unit)


def currency_of(unit: str) -> str:
    first = unit.partition("/")[0]
    return first if re.fullmatch(_CURRENCIES, first.lower()) else ""


def fits(stated: str, unit: str) -> bool:
    """A price may state its currency alone."""
    return bool(_plain(stated)) and any(is_unit(stated, own) for own in (unit, currency_of(unit)))


def split_unit(text: str) -> tuple[str, str]:
    """`20,50 €` is `20,50` in `€`. Other text comes back whole."""
    is_bare = text[:1].isdigit() and text[-1:].isdigit()
    if not is_bare and len(text) <= _LONGEST and (match := _AROUND_A_NUMBER.fullmatch(text)):
        sign, before, number, after = match.groups()
        # In `10k MW` and `20- €`, what is no unit would be lost.
        if is_measure(unit := (before + after).strip()) and not re.search(r"[-+()<>~]", unit):
            return sign + number.strip(), unit
    return text, ""
