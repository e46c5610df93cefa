"""The schema of each kind of file in `raw/published/`."""

from bbcm_pipeline.baltic.inputs.kinds import PERIOD, PRODUCT, RESOURCE, ZONE
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.readers.cells import NUMBER, TEXT, TIME, code
from bbcm_pipeline.core.readers.schema import Field, FileKind, optional

# CZC may be published for a type of reserve, without its direction.
CZC_PRODUCTS = (*Product, "aFRR", "mFRR", "FRR", "FRR_up", "FRR_down")

_PLACE = (
    Field("area", ZONE, "EE, LV, LT, or BALTIC for the block."),
    Field("product", PRODUCT, "The reserve product."),
)
_DIRECTION = (
    Field("from_area", ZONE, "Where the border capacity leads from."),
    Field("to_area", ZONE, "Where it leads to."),
)
_OF_PRODUCT = optional("product", code(CZC_PRODUCTS), "What it is for. Empty: all reserves.")
_OF_A_REPLY = (
    Field("report", TEXT, "The dashboard's report.", False, internal=True),
    Field("created_at", TIME, "When the dashboard made the reply.", False, internal=True),
)


def _figure(name: str, description: str, required: bool = False) -> Field:
    return Field(name, NUMBER, description, required, may_be_empty=True)


def _kind(prefix: str, series: tuple[Field, ...], *figures: Field) -> FileKind:
    fields = (*series, *PERIOD, *figures, *_OF_A_REPLY)
    return FileKind(prefix, f"published_{prefix}_rows", fields, tuple(f.name for f in series))


def figures_of(kind: FileKind) -> list[str]:
    return [field.name for field in kind.fields if field.is_number]


RESULTS = _kind(
    "results",
    _PLACE,
    _figure("price_eur_mw_h", "The clearing price."),
    _figure("procured_mw", "The volume that was bought, with the TSOs' own resources."),
)
DEMAND = _kind("demand", _PLACE, _figure("quantity_mw", "The requirement.", True))
OFFERS = _kind(
    "offers",
    (*_PLACE, RESOURCE),
    _figure("offered_mw", "The volume of all bids.", True),
    _figure("min_price_eur_mw_h", "The lowest bid price."),
    _figure("max_price_eur_mw_h", "The highest bid price."),
)
CZC = _kind(
    "czc",
    (*_DIRECTION, _OF_PRODUCT),
    _figure("allocated_mw", "The border capacity that reserves took.", True),
)
LIMITS = _kind(
    "limits",
    (*_DIRECTION, _OF_PRODUCT),
    _figure("first_limit_pct", "The share of the NTC that reserves could take."),
    _figure("second_limit_pct", "The share that they could take in scarcity."),
)
MARKUPS = _kind(
    "markups", _DIRECTION, _figure("markup_eur_mwh", "The mark-up that was applied.", True)
)
# A row is one offer, so a series may have many at one time.
PROCURED_OFFERS = _kind(
    "procured_offers",
    _PLACE,
    _figure("price_eur_mw_h", "The offer's price.", True),
    _figure("quantity_mw", "The volume that was bought of it.", True),
    Field("number", TEXT, "Its series' id in its document.", False, internal=True),
)
KINDS = (RESULTS, DEMAND, OFFERS, CZC, LIMITS, MARKUPS, PROCURED_OFFERS)
