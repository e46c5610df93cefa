"""The operator's published columns."""

from bbcm_pipeline.core.readers.cells import BOOLEAN, END, GROUP_ID, ID, NUMBER, START, TEXT, code
from bbcm_pipeline.core.readers.schema import Field, FileKind, optional
from bbcm_pipeline.eac.market import products as market

# Published, but not defined by the report.
NOT_MODELLED = {
    "flexibleGroupID": "each basket of a flexible group is cleared by itself",
    "minimumConsecutiveWindows": "a basket may be accepted without its neighbours",
    "joinedFamily": "each buy order of a joined family is cleared by itself",
}

_ORDER = Field("orderID", ID, "The order, or the row's part of it.")
_UNIT = Field("auctionUnit", TEXT, "The unit.")
_PRODUCT = Field("auctionProduct", code(market.SERVICE_OF), "The product.")
_WINDOW = (
    Field("deliveryStart", START, "When the service window begins, in UTC."),
    Field("deliveryEnd", END, "When it ends, in UTC."),
)
_QUANTITY = Field("quantity", NUMBER, "In MW.", in_unit="MW")
_PRICE = "GBP/MW/h"
_SERVICE = optional(
    "serviceType",
    code(market.SERVICE_OF.values(), {"Frequency Response": market.RESPONSE}),
    "The service type.",
)
_ORDER_TYPE = code(
    market.ORDER_TYPES,
    dict.fromkeys(("substitutable", "sub child", "subst child"), market.SUBSTITUTABLE),
)


def _unused(*names: str) -> list[Field]:
    """As text, so that a slip in one costs no order."""
    description = "As published. The clearing does not use it."
    return [Field(name, TEXT, description, required=False, matters=False) for name in names]


_PUBLISHED = _unused(
    *("auctionID", "orderEntryTime", "acceptanceRatio", "status", "executedQuantity"),
    *("clearingPrice", "reasonRejected", "_id", "_full_text"),
)
SELL = FileKind(
    "sell",
    "eac_sell_rows",
    (
        optional("registeredAuctionParticipant", TEXT, "The seller."),
        _UNIT,
        Field("basketID", ID, "The basket."),
        _SERVICE,
        *_WINDOW,
        _ORDER,
        Field("orderType", _ORDER_TYPE, "parent, child or substitutable child."),
        _PRODUCT,
        _QUANTITY,
        Field("priceLimit", NUMBER, "In GBP/MW/h.", in_unit=_PRICE),
        optional("loopedBasketID", GROUP_ID, "What the baskets of a looped family share."),
        *_PUBLISHED,
        optional("productID", GROUP_ID, "What the rows of one order share within their basket."),
        *_unused("flexibleGroupID", "minimumConsecutiveWindows"),
    ),
    ("orderID", "auctionProduct"),
    holds_orders=True,
)
BUY = FileKind(
    "buy",
    "eac_buy_rows",
    (
        _ORDER,
        _SERVICE,
        _PRODUCT,
        *_WINDOW,
        _QUANTITY,
        Field("price", NUMBER, "In GBP/MW/h.", in_unit=_PRICE),
        optional("substitutabilityFamily", GROUP_ID, "Its orders' ratios add up to at most 1."),
        optional("paradoxicallyAcceptanceAllowed", BOOLEAN, "May it pay above its price?", True),
        *_PUBLISHED,
        *_unused("joinedFamily"),
    ),
    ("orderID",),
    holds_orders=True,
)
UNITS = FileKind(
    "units", "eac_unit_rows", (_UNIT, _PRODUCT, Field("capacity_mw", NUMBER, "The most it offers."))
)
RESULTS = FileKind(
    "results",
    "eac_result_rows",
    (
        _PRODUCT,
        *_WINDOW,
        Field("clearedVolume", NUMBER, "As published, in MW.", may_be_empty=True, in_unit="MW"),
        Field(
            "clearingPrice", NUMBER, "As published, in GBP/MW/h.", may_be_empty=True, in_unit=_PRICE
        ),
        *_unused("auctionID", "serviceType", "linkedServiceWindowID", "_id", "_full_text"),
    ),
    ("auctionProduct",),
)
