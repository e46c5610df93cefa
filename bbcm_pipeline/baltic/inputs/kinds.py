"""The schema of each kind of file."""

from bbcm_pipeline.baltic.market.network import BLOCK, ZONE_NAMES, ZONES
from bbcm_pipeline.baltic.market.production import production_type
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.core.readers.cells import (
    BOOLEAN,
    DAY,
    END,
    GROUP,
    NUMBER,
    START,
    TEXT,
    TIME,
    WHOLE_NUMBER,
    CellType,
    code,
)
from bbcm_pipeline.core.readers.schema import Field, FileKind

TOTAL_FRR = ("FRR_up", "FRR_down")

ZONE = code((*ZONES, BLOCK), ZONE_NAMES)
PRODUCT = code((*Product, *TOTAL_FRR))
_PRODUCTION_TYPE = CellType("VARCHAR", lambda text, _: production_type(text))


# Headers that may mean an optional column, and are too unsure to be read as it.
_LOOKALIKES = {
    "end": "to until stop finish ends ending delivery_end period_end interval_end",
    "min_quantity_mw": "min minimum minimum_quantity min_qty min_volume minimum_volume",
    "divisible": "divisibility all_or_nothing",
    "link_id": "linked",
    "exclusive_group": "group exclusive excl_group",
    "resting_mtus": "rest resting_duration",
    "max_duration_mtus": "maximum_duration",
    "submitted_at": "submission",
    "revision": "rev",
    "withdrawn": "withdraw withdrawal",
    "valid_from": "from start since",
    "valid_to": "to end until valid_until expires",
    "min_local_mw": "local minimum_local local_minimum",
    "alpha": "alfa",
    "production_type": "psr_type fuel",
}


def _optional(name: str, type: CellType, description: str, default: object = None) -> Field:
    lookalikes = tuple(_LOOKALIKES.get(name, "").split())
    return Field(name, type, description, False, default, lookalikes=lookalikes)


def _reading(name: str, description: str) -> tuple[Field, ...]:
    return (
        _START,
        Field(name, NUMBER, f"{description} Empty is a gap.", may_be_empty=True),
        _optional("end", END, "When the row ends, in UTC. Empty: as its series has it."),
    )


def figure_of(kind: FileKind) -> Field:
    """Of a kind with one required number."""
    return next(field for field in kind.fields if field.required and field.is_number)


_START = Field("start", START, "When the row begins, in UTC.")
PERIOD = (
    _START,
    _optional("end", END, "When the row ends, in UTC. Empty: after one MTU."),
)
_IN_ZONE = Field("zone", ZONE, "The bidding zone.")
_DIRECTION = (
    Field("from_zone", ZONE, "The zone that sends."),
    Field("to_zone", ZONE, "The zone that receives."),
)
_BORDER = ("from_zone", "to_zone")
RESOURCE = _optional("resource", code(Resource), "primary, drr or backup.", "primary")
_BSP = Field("bsp", TEXT, "The balancing service provider.")
_AREA_AND_PRODUCT = (
    Field("area", ZONE, "The LFC area."),
    Field("product", PRODUCT, "The reserve product."),
)

BIDS = FileKind(
    "bids",
    "bid_rows",
    (
        _BSP,
        Field("bid_id", TEXT, "The bid's id within its BSP."),
        *_AREA_AND_PRODUCT,
        *PERIOD,
        Field("quantity_mw", NUMBER, "The most that may be accepted."),
        Field("price_eur_mw_h", NUMBER, "The bid price."),
        _optional("min_quantity_mw", NUMBER, "The least that may be accepted, unless none.", 0),
        _optional("divisible", BOOLEAN, "Whether a part may be accepted.", True),
        _optional("block", BOOLEAN, "Whether all MTUs take the same volume.", False),
        _optional("link_id", GROUP, "Joins an up and a down bid of this BSP."),
        _optional("exclusive_group", GROUP, "Of this BSP's group, one member in each MTU."),
        _optional("resting_mtus", NUMBER, "The shortest pause after being accepted."),
        _optional("max_duration_mtus", NUMBER, "The longest run of accepted MTUs."),
        RESOURCE,
        _optional("unit", TEXT, "The providing unit or group."),
        _optional("submitted_at", TIME, "When the revision was submitted, in UTC."),
        _optional("revision", WHOLE_NUMBER, "The highest one before the gate counts.", 1),
        _optional("withdrawn", BOOLEAN, "Whether this revision removes the bid.", False),
        Field("document_id", TEXT, "The id of the XML document.", False, internal=True),
        Field("unsupported", TEXT, "What it uses that this market lacks.", False, internal=True),
        Field("sender", TEXT, "Who sent the XML document.", False, internal=True),
    ),
    ("bsp", "bid_id", "revision"),
    holds_orders=True,
)
UNITS = FileKind(
    "units",
    "unit_rows",
    (
        _BSP,
        Field("unit", TEXT, "The providing unit or group."),
        *_AREA_AND_PRODUCT,
        Field("max_mw", NUMBER, "The prequalified volume."),
        Field("indivisible_allowed", BOOLEAN, "Empty is no.", default=False, may_be_empty=True),
        _optional("valid_from", DAY, "The first delivery day of the entry."),
        _optional("valid_to", DAY, "Its last delivery day."),
    ),
)
DEMAND = FileKind(
    "demand",
    "demand_rows",
    (
        *_AREA_AND_PRODUCT,
        *PERIOD,
        Field("quantity_mw", NUMBER, "The requirement."),
        _optional("min_local_mw", NUMBER, "The part to be bought in the area itself.", 0),
    ),
    ("area", "product"),
)
NTC = FileKind(
    "ntc",
    "ntc_rows",
    (
        *_DIRECTION,
        *PERIOD,
        Field("ntc_mw", NUMBER, "The net transfer capacity."),
        _optional("first_limit_pct", NUMBER, "The share that reserves may take."),
        _optional("second_limit_pct", NUMBER, "The share that reserves may take in scarcity."),
    ),
    _BORDER,
)
FORECAST = FileKind(
    "forecast",
    "forecast_rows",
    (
        _IN_ZONE,
        *PERIOD,
        Field("price_eur_mwh", NUMBER, "The expected day-ahead price."),
        _optional("net_position_mw", NUMBER, "The expected export over the modelled borders.", 0),
        _optional("alpha", NUMBER, "The rise of the price for each further MW exported.", 0),
    ),
    ("zone",),
)
MARKUPS = FileKind(
    "markups",
    "markup_rows",
    (*_DIRECTION, *PERIOD, Field("markup_eur_mwh", NUMBER, "The mark-up on this direction.")),
    _BORDER,
)
TRANSFERS = FileKind(
    "transfers",
    "transfer_rows",
    (
        Field("bsp", TEXT, "The BSP that holds the obligation."),
        Field("bid_id", TEXT, "The bid that won it."),
        *PERIOD,
        Field("quantity_mw", NUMBER, "The volume to hand over."),
        Field("to_bsp", TEXT, "The BSP that takes it."),
        _optional("to_unit", TEXT, "The unit that takes it."),
        _optional("submitted_at", TIME, "When the transfer was submitted, in UTC."),
        _optional("original_bsp", TEXT, "The BSP whose bid it is, where the id does not tell."),
        _optional("product", PRODUCT, "The bid's product, where the id does not tell."),
        Field("closes_at", TIME, "The latest time to submit it, in UTC.", False, internal=True),
    ),
    ("bsp", "bid_id", "to_bsp"),
)
PRICES = FileKind(
    "prices",
    "price_rows",
    (_IN_ZONE, *_reading("price_eur_mwh", "The day-ahead price.")),
    ("zone",),
)
EXCHANGES = FileKind(
    "exchanges",
    "exchange_rows",
    (*_DIRECTION, *_reading("flow_mw", "The exchange.")),
    _BORDER,
)
GENERATION = FileKind(
    "generation",
    "generation_rows",
    (
        _IN_ZONE,
        _optional("production_type", _PRODUCTION_TYPE, "Empty: the dispatchable total."),
        *_reading("generation_mw", "The output."),
    ),
    ("zone", "production_type"),
)
RESIDUAL_LOAD = FileKind(
    "residual_load",
    "residual_load_rows",
    (_IN_ZONE, *_reading("residual_load_mw", "Load less wind and solar.")),
    ("zone",),
)

DAY_KINDS = (BIDS, DEMAND, NTC, FORECAST, MARKUPS, TRANSFERS)
HISTORY_KINDS = (PRICES, EXCHANGES, GENERATION, RESIDUAL_LOAD)
