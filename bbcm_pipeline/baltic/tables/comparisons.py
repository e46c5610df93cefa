"""What a comparison stores."""

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.table import Column, Table

_PLACE = (
    Column("area", "VARCHAR", "Of a price or a volume. Else NULL."),
    Column("from_area", "VARCHAR", "Of border capacity: where it leads from. Else NULL."),
    Column("to_area", "VARCHAR", "Where it leads to."),
    Column("product", "VARCHAR", "The reserve product. NULL for the CZC of all products."),
    *c.MTU,
)
COMPARISONS = Table(
    "comparisons",
    "Our figures beside the TSOs', as of the day's last comparison.",
    (
        c.DELIVERY_DAY,
        Column("figure", "VARCHAR", "price in EUR/MW/h, or volume or czc in MW."),
        *_PLACE,
        Column("ours", c.MEAN, "NULL: we have none."),
        Column("published", c.MEAN, "NULL: none is published."),
        Column("difference", c.MEAN, "Ours less the published."),
        Column("agrees", "BOOLEAN", "Within half a cent or half a MW. NULL if either is missing."),
        Column("version", "INTEGER", "The version of our result."),
    ),
    stored_with="comparison",
)
RULE_CHECKS = Table(
    "published_rule_checks",
    "Each case in which the TSOs' figures put one of our rules to the test.",
    (
        c.DELIVERY_DAY,
        Column("rule", "VARCHAR", "one_fcr_price, prices_part or czc_limit."),
        *_PLACE[1:],
        Column("verdict", "VARCHAR", "holds, breaks, or undecided for want of a figure."),
        Column("message", "VARCHAR", "The figures, unless it holds."),
    ),
    stored_with="comparison",
)
TABLES = (COMPARISONS, RULE_CHECKS)
