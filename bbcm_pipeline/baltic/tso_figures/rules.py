"""The rules on the rows of the TSOs' files."""

from bbcm_pipeline.baltic.inputs.kinds import TOTAL_FRR
from bbcm_pipeline.baltic.inputs.periods import MAX_MW
from bbcm_pipeline.baltic.inputs.spans import ON_QUARTER_HOURS, SPAN_FACTS
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, DIRECTIONS, PERIMETERS
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.core.quality.rules import READABLE, Expectation, Rule, between, one_of
from bbcm_pipeline.core.readers.schema import Field, FileKind

_HIGHEST = {"MW": MAX_MW, "%": 100}
_HIGHEST_PRICE = 1_000_000


def facts_of(kind: FileKind) -> str:
    """Reads `spans`."""
    direction = ", from_area || '>' || to_area AS direction" if "to_area" in kind.series else ""
    return f"SELECT *, {SPAN_FACTS}{direction} FROM spans ORDER BY file, row_number, id"


def rules_of(kind: FileKind) -> list[Rule]:
    ranges = (_range(field) for field in kind.fields if field.is_number)
    return [
        READABLE,
        Rule("unknown_code", "Every code is known.", _codes(kind)),
        ON_QUARTER_HOURS,
        Rule("figure", "No figure is negative, or beyond any market's.", tuple(ranges)),
    ]


def _range(field: Field) -> Expectation:
    highest = _HIGHEST.get(field.unit, _HIGHEST_PRICE)
    message = f"{{{field.name}:g}} is not between 0 and {highest:,} {field.unit}. Correct it."
    return between(field.name, 0, highest, message)


def _codes(kind: FileKind) -> tuple[Expectation, ...]:
    known: dict[str, tuple[str, ...]]
    if "area" in kind.series:
        known = {
            "area": PERIMETERS,
            "product": (*Product, *(TOTAL_FRR if kind is kinds.DEMAND else ())),
        }
    else:
        directions = DIRECTIONS if kind is kinds.MARKUPS else BALTIC_DIRECTIONS
        known = {"direction": tuple(map(str, directions)), "product": kinds.CZC_PRODUCTS}
    known["resource"] = tuple(Resource)
    return tuple(
        one_of(
            name,
            codes,
            f"'{{{name}}}' is no {name} here. Use {', '.join(codes)}.",
            "to_area" if name == "direction" else name,
        )
        for name, codes in known.items()
        if name in (*kind.series, "direction")
    )
