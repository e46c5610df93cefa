"""The rules on the rows of the TSOs' files."""

from collections.abc import Iterator

from bbcm_pipeline.baltic.inputs.kinds import TOTAL_FRR
from bbcm_pipeline.baltic.inputs.periods import MAX_MW
from bbcm_pipeline.baltic.inputs.spans import ON_QUARTER_HOURS, SPAN_FACTS
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, DIRECTIONS, PERIMETERS
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.expect import Expectation
from bbcm_pipeline.core.quality.rules import READABLE, Rule
from bbcm_pipeline.core.readers.schema import FileKind

_HIGHEST = {"MW": MAX_MW, "%": 100}
_HIGHEST_PRICE = 1_000_000


def facts_of(kind: FileKind) -> str:
    """Reads `spans`."""
    direction = ", from_area || '>' || to_area AS direction" if "to_area" in kind.series else ""
    return f"SELECT *, {SPAN_FACTS}{direction} FROM spans ORDER BY file, row_number, id"


def rules_of(kind: FileKind) -> list[Rule]:
    ranges = (
        expect.within(f.name, 0, _HIGHEST.get(f.unit, _HIGHEST_PRICE), f.unit)
        for f in kind.fields
        if f.is_number
    )
    return [
        READABLE,
        Rule("unknown_code", "Every code is known.", *_codes(kind)),
        ON_QUARTER_HOURS,
        Rule("figure", "No figure is negative, or beyond any market's.", *ranges),
    ]


def _codes(kind: FileKind) -> Iterator[Expectation]:
    if "area" in kind.series:
        yield expect.known("area", PERIMETERS, "an area")
        products = (*Product, *(TOTAL_FRR if kind is kinds.DEMAND else ()))
    else:
        directions = DIRECTIONS if kind is kinds.MARKUPS else BALTIC_DIRECTIONS
        yield expect.known("direction", [*map(str, directions)], "a direction here", "to_area")
        products = kinds.CZC_PRODUCTS
    if "product" in kind.series:
        yield expect.known("product", products, "a product here")
    if "resource" in kind.series:
        yield expect.known("resource", [*Resource], "a resource")
