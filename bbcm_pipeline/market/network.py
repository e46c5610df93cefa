"""Areas, zones and the borders between them."""

from typing import NamedTuple

from bbcm_pipeline.market.products import Product

AREAS = ("EE", "LV", "LT")
BLOCK = "BALTIC"
PERIMETERS = (*AREAS, BLOCK)
ZONES = (*AREAS, "FI", "SE4", "PL")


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
