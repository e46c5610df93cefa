"""Areas, zones and the borders between them."""

from itertools import permutations
from typing import NamedTuple

from bbcm_pipeline.baltic.market.products import Product

AREAS = ("EE", "LV", "LT")
BLOCK = "BALTIC"
PERIMETERS = (*AREAS, BLOCK)
NEIGHBOURS = ("FI", "SE4", "PL")
ZONES = (*AREAS, *NEIGHBOURS)
EIC = {
    "EE": "10Y1001A1001A39I",
    "LV": "10YLV-1001A00074",
    "LT": "10YLT-1001A0008Q",
    "FI": "10YFI-1--------U",
    "SE4": "10Y1001A1001A47J",
    "PL": "10YPL-AREA-----S",
    BLOCK: "10Y1001A1001A94A",
}
ZONE_OF_EIC = {code: zone for zone, code in EIC.items()}
_OTHER_NAMES = {
    "EE": ("Estonia", "Eesti", "Igaunija", "Estija"),
    "LV": ("Latvia", "Läti", "Latvija"),
    "LT": ("Lithuania", "Leedu", "Lietuva"),
    "FI": ("Finland", "Soome", "Somija", "Suomija"),
    "SE4": ("Sweden 4", "Sweden SE4"),
    "PL": ("Poland", "Poola", "Polija", "Lenkija"),
    BLOCK: ("Baltics",),
}


def _spellings(zone: str) -> set[str]:
    """Its code, names and EIC, alone or any two together, such as `Estonia (EE)`."""
    # Each zone but SE4 is also a control area and a country.
    kinds = ("BZN",) if zone == "SE4" else ("BZN", "CTA", "CTY")
    typed = (f"{a}|{b}" for kind in kinds for a, b in ((kind, zone), (zone, kind)))
    own = (zone, EIC[zone], *_OTHER_NAMES[zone], *typed)
    beside = (*own, "Sweden") if zone == "SE4" else own
    return {*own, *map(" ".join, permutations(beside, 2))}


# What else people call a zone.
ZONE_NAMES = {name: zone for zone in _OTHER_NAMES for name in sorted(_spellings(zone))}


class Direction(NamedTuple):
    source: str
    sink: str

    @property
    def reverse(self) -> "Direction":
        return Direction(self.sink, self.source)

    def __str__(self) -> str:
        return f"{self.source}>{self.sink}"


def _both_ways(*borders: tuple[str, str]) -> tuple[Direction, ...]:
    return tuple(d for a, b in borders for d in (Direction(a, b), Direction(b, a)))


# Reserves cross only these; the other borders carry energy alone.
BALTIC_DIRECTIONS = _both_ways(("EE", "LV"), ("LV", "LT"))
DIRECTIONS = BALTIC_DIRECTIONS + _both_ways(
    ("EE", "FI"), ("LT", "SE4"), ("LT", "PL"), ("SE4", "PL")
)


def czc_direction(direction: Direction, product: Product) -> Direction:
    """The CZC that sharing uses: down reserve takes it against the sharing (POF 7)."""
    return direction.reverse if product.is_down else direction
