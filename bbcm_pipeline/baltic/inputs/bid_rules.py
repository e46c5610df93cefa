"""The rules that set a bid aside. `bid_facts.py` states the facts that they are about."""

from bbcm_pipeline.baltic.inputs.periods import NO_OVERLAP, NO_REPEAT, PERIOD, whole_mw
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import READABLE, Rule


def _whole_mtus(column: str) -> tuple[expect.Expectation, ...]:
    said = f"{{{column}:g}} is not a positive whole number of MTUs. Correct or empty it."
    return expect.at_least(column, 1, said), expect.never(f"{column}_fraction", said, column)


LATE = Rule(
    "late",
    "Every revision was submitted by the gate.",
    expect.at_most(
        "seconds_after_gate",
        0,
        "revision {revision} came at {submitted_at} UTC, after the gate at {gate} UTC. "
        "An earlier revision, if there is one, stands.",
        "submitted_at",
    ),
)

EARLY = Rule(
    "early",
    "No revision was submitted before the gate opened.",
    expect.at_least(
        "seconds_after_opening",
        0,
        "revision {revision} came at {submitted_at} UTC, before the gate opened at "
        "{opening} UTC. Submit it again.",
        "submitted_at",
    ),
)

KNOWN_AREA = expect.known("area", AREAS, "an area")
KNOWN_PRODUCT = expect.known("product", [*Product], "a product")
_UNKNOWN_CODE = Rule(
    "unknown_code",
    "Area, product and resource are known.",
    KNOWN_AREA,
    KNOWN_PRODUCT,
    expect.known("resource", [*Resource], "a resource"),
)
_QUANTITY = Rule(
    "quantity",
    "Quantities are whole MW and not negative, and the minimum is within the quantity.",
    *whole_mw("quantity_mw"),
    *whole_mw("min_quantity_mw"),
    expect.at_most(
        "min_quantity_mw",
        "offered_mw",
        "the minimum of {min_quantity_mw:g} MW exceeds the quantity. Lower it.",
    ),
)
_CONFLICTING_ROWS = Rule(
    "conflicting_rows",
    "A bid's rows agree on each MTU, and on the columns that belong to the whole bid.",
    NO_OVERLAP,
    expect.absent(
        "differs_in",
        "the value differs from that in {first_place}. Give one value for the whole bid.",
        "{differs_in}",
    ),
)
_DURATION = Rule(
    "duration",
    "Resting and maximum durations are positive whole numbers of MTUs.",
    *_whole_mtus("resting_mtus"),
    *_whole_mtus("max_duration_mtus"),
)
_TSO_RESOURCE = Rule(
    "tso_resource",
    "DRR and backup bids are simple, divisible, priced 0 and without a minimum.",
    expect.absent(
        "not_simple_in",
        "a {resource} bid must be simple, divisible, priced 0 and without a minimum. "
        "Correct this cell, or make the bid primary.",
        "{not_simple_in}",
    ),
)
_UNSUPPORTED = Rule(
    "unsupported_feature",
    "No bid uses something that this market lacks.",
    expect.absent(
        "unsupported",
        "this market does not take {unsupported}. Submit the bid without it.",
        "Bid_TimeSeries",
    ),
)
_OTHER_SENDER = Rule(
    "other_sender",
    "No sender uses an id, link or group under which another has sent a bid.",
    expect.absent(
        "sent_for",
        "another sender uses this id, link or group for '{sent_for}'. Choose one of your own.",
        "bid_id",
    ),
)
_PREQUALIFIED = (
    "The bid's unit is in the register, is large enough for all its bids, and may bid "
    "indivisibly or with a minimum if it does."
)
PREQUALIFICATION = Rule(
    "prequalification",
    _PREQUALIFIED,
    expect.absent(
        "unregistered",
        "{unregistered} is not registered for {bsp}, {area} and {product}. Name one that is.",
        "unit",
    ),
    expect.at_most(
        "quantity_mw",
        "max_mw",
        "{quantity_mw:g} MW exceed the {max_mw:g} MW of unit '{unit}'. Offer less.",
    ),
    expect.never(
        "indivisible_without_permission",
        "unit '{unit}' may not bid indivisibly. Make the bid divisible.",
        "divisible",
    ),
    expect.at_most(
        "minimum_without_permission",
        1,
        "unit '{unit}' may not bid indivisibly, so its minimum is at most 1 MW. Lower it.",
        "min_quantity_mw",
    ),
)
WITHIN_UNIT = Rule(
    "prequalification",
    _PREQUALIFIED,
    expect.at_most(
        "total_mw",
        "max_mw",
        "with the bids that go before it, unit '{unit}' offers {total_mw:g} MW in MTU {mtu}, "
        "and has {max_mw:g}. Offer less, or put the bids in an exclusive group.",
        "quantity_mw",
    ),
)


def row_rules(settings: Settings) -> tuple[Rule, ...]:
    price = Rule(
        "price",
        "Prices are within the bounds, in whole cents.",
        expect.within("price_eur_mw_h", 0, settings.market.price_cap_eur_mw_h, "EUR/MW/h"),
        expect.at_most(
            "cents_fraction",
            1e-7,
            "{price_eur_mw_h} is finer than 0.01. Round it to the cent.",
            "price_eur_mw_h",
        ),
    )
    return (
        READABLE,
        _OTHER_SENDER,
        _UNSUPPORTED,
        _UNKNOWN_CODE,
        _QUANTITY,
        price,
        PERIOD,
        _CONFLICTING_ROWS,
        _DURATION,
        _TSO_RESOURCE,
        NO_REPEAT,
    )


_LINK = "A link joins two valid bids of opposite directions, with the same MTUs and quantities."
BID_RULES = (
    Rule(
        "block",
        "A block is one run of MTUs with one price, quantity and minimum, and has no durations.",
        expect.never("block_gaps", "the block's MTUs have a gap. Close it.", "block"),
        expect.at_most(
            "block_variants",
            1,
            "the block's price, quantity or minimum varies. Give one of each.",
            "block",
        ),
        expect.absent("block_duration", "a block has no durations. Empty it.", "{block_duration}"),
    ),
    Rule(
        "link",
        _LINK,
        expect.between(
            "link_size",
            2,
            2,
            "link '{link_id}' has {link_size} standing bid(s). Give it exactly two.",
            "link_id",
        ),
        expect.one_of(
            "link_products",
            ("aFRR_down and aFRR_up", "mFRR_down and mFRR_up"),
            "link '{link_id}' joins {link_products}. Link up with down of one type.",
            "link_id",
        ),
        expect.at_most(
            "link_profiles",
            1,
            "the bids of link '{link_id}' differ in MTUs or quantities. Make them equal.",
            "link_id",
        ),
    ),
    Rule(
        "exclusive_group",
        "An exclusive group holds only aFRR bids or only mFRR bids, and a BSP has not too many.",
        expect.at_most(
            "group_reserve_types",
            1,
            "group '{exclusive_group}' mixes aFRR and mFRR. Split it.",
            "exclusive_group",
        ),
        expect.never(
            "group_fcr_bids",
            "group '{exclusive_group}' holds an FCR bid. Take that bid out of the group.",
            "exclusive_group",
        ),
        expect.at_most(
            "group_number",
            "most_groups",
            "group '{exclusive_group}' is number {group_number:g} of this BSP, which may have "
            "{most_groups:g} (market.max_exclusive_groups). Use fewer.",
            "exclusive_group",
        ),
    ),
)
VALID_PARTNER = Rule(
    "link",
    _LINK,
    expect.absent(
        "partner", "its linked bid '{partner}' was set aside. Correct that bid.", "link_id"
    ),
)
