"""What makes an order valid (5.1, 5.2, 6.4). `facts.py` states what these judge."""

from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import READABLE, Rule, no_repeat
from bbcm_pipeline.eac.market import products as market
from bbcm_pipeline.eac.market.products import EacSection


def order_rules(settings: EacSection) -> tuple[Rule, ...]:
    """For both sides. A fact that a side lacks is NULL."""
    floor, cap = settings.price_floor_gbp_mw_h, settings.price_cap_gbp_mw_h
    children = settings.max_children
    return (
        READABLE,
        Rule(
            "unknown_code",
            "The product and the order type are known.",
            expect.known("auctionProduct", settings.products, "a product"),
            expect.known("orderType", market.ORDER_TYPES, "an order type"),
        ),
        Rule(
            "quantity",
            "Quantities are whole MW, and a child offers some.",
            expect.within("quantity", 0, settings.max_quantity_mw, "MW"),
            expect.at_most(
                "mw_fraction", 1e-9, "{quantity} is not a whole MW. Round it.", "quantity"
            ),
            expect.at_least("child_mw", 1e-9, "a child must offer more than 0 MW.", "quantity"),
        ),
        Rule(
            "price",
            "Prices are whole pence, within the bounds.",
            expect.within("price", floor, cap, blame="{price_column}"),
            expect.at_most(
                "penny_fraction", 1e-6, "{price} is finer than a penny. Round it.", "{price_column}"
            ),
        ),
        Rule(
            "window",
            "The window is one of the day's, for the product.",
            expect.never(
                "off_window",
                "{deliveryStart} to {deliveryEnd} UTC is not a window of {service} on this "
                "day, which begins at 23:00 UK time on its eve. Correct it, or eac.rules.",
                "deliveryStart",
            ),
        ),
        Rule(
            "service_type",
            "A basket's products are of its one service type.",
            expect.never(
                "other_service",
                "{auctionProduct} is not {serviceType}. Correct one.",
                "serviceType",
            ),
            expect.at_most(
                "services", 1, "the basket mixes service types. Split it.", "auctionProduct"
            ),
        ),
        Rule(
            "conflicting_rows",
            "The rows of an order agree, and so do those of a basket.",
            expect.absent(
                "conflict", "another row of this {conflict} says otherwise. Keep one.", "orderID"
            ),
        ),
        Rule(
            "parent",
            "A basket has exactly one parent.",
            expect.between(
                "parents", 1, 1, "the basket has {parents:g} parents. Give it one.", "orderType"
            ),
        ),
        Rule(
            "counts",
            "A basket keeps to the limit on children, and a unit to that on baskets.",
            expect.at_most(
                "children",
                children,
                f"the basket has over {children} children of one type. Remove some.",
                "orderType",
            ),
            expect.never(
                "basket_too_many",
                "the unit has too many baskets, and this one's id is among the highest.",
                "basketID",
            ),
        ),
        Rule(
            "loop",
            "Looped baskets are of one unit, and do not overlap.",
            expect.at_most(
                "loop_units", 1, "the loop joins several units. Keep it to one.", "loopedBasketID"
            ),
            expect.never(
                "loop_overlaps",
                "two baskets of the loop overlap in time. Separate them.",
                "loopedBasketID",
            ),
        ),
        Rule(
            "buy_family",
            "A buy family has up to ten products, of one direction, in windows that overlap.",
            expect.absent(
                "family_fault", "the family {family_fault}. Split it.", "substitutabilityFamily"
            ),
        ),
        no_repeat("orderID"),
    )


REGISTER_RULES = (
    Rule(
        "prequalification",
        "The unit is registered for each product that it offers.",
        expect.never(
            "unqualified",
            "'{auctionUnit}' is not registered for {auctionProduct}.",
            "auctionProduct",
        ),
    ),
    Rule(
        "capacity",
        "A basket fits its unit, in each product and each direction.",
        expect.at_most(
            "excess_mw",
            0,
            "the basket can pass the unit's capacity by {excess_mw:g} MW. Offer less.",
            "quantity",
        ),
    ),
)
UNIT_RULES = (
    READABLE,
    Rule(
        "valid_entry",
        "An entry has a known product, and one capacity that is not negative.",
        expect.one_of("auctionProduct", market.SERVICE_OF, "'{auctionProduct}' is not a product."),
        expect.at_least("capacity_mw", 0, "{capacity_mw:g} MW is negative. Correct it."),
        expect.never("spread_mw", "another row gives another capacity. Keep one.", "capacity_mw"),
    ),
)
UNIT_FACTS = """
    SELECT *, max(capacity_mw) OVER entry - min(capacity_mw) OVER entry AS spread_mw
    FROM eac_register WINDOW entry AS (PARTITION BY auctionUnit, auctionProduct)
"""
