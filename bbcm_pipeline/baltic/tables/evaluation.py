"""What the evaluation stages for itself."""

from bbcm_pipeline.baltic.tables import columns as c
from bbcm_pipeline.core.warehouse.table import Column, Table

GIVEN_NTC = Table(
    "given_ntc",
    "The NTCs in the folder of a day that we have not cleared, for judging the TSOs' CZC.",
    (
        c.DELIVERY_DAY,
        *c.ZONE_DIRECTION,
        *c.MTU,
        Column("end_utc", "TIMESTAMP", "The end of the MTU, in UTC."),
        c.NTC_MW,
        Column("first_limit_pct", "DOUBLE", "The share that reserves may take."),
    ),
)
