"""Columns that several tables have."""

from bbcm_pipeline.core.warehouse.columns import SOURCE
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table

PRICE = "DECIMAL(10, 2)"

DELIVERY_DAY = Column("delivery_day", "DATE", "The delivery day, a calendar day in CET/CEST.")
BSP = Column("bsp", "VARCHAR", "The balancing service provider.")
BID = (BSP, Column("bid_id", "VARCHAR", "The bid's id within its BSP."))
AREA = Column("area", "VARCHAR", "The LFC area: EE, LV or LT.")
PERIMETER = Column("area", "VARCHAR", "EE, LV, LT, or BALTIC for the block.")
ZONE = Column("zone", "VARCHAR", "The bidding zone.")
PRODUCT = Column("product", "VARCHAR", "FCR, aFRR_up, aFRR_down, mFRR_up or mFRR_down.")
RESOURCE = Column("resource", "VARCHAR", "primary, or the TSOs' unpaid drr or backup.")
DEMAND_MW = Column("demand_mw", "INTEGER", "The requirement.")
NTC_MW = Column(
    "ntc_mw", "DOUBLE", "The net transfer capacity. NULL where none was needed or given."
)
OFFER = (
    Column("offered_mw", "INTEGER", "The bid's quantity in this MTU."),
    Column("bid_price_eur_mw_h", PRICE, "The bid's price in this MTU."),
)
MTU = (
    Column("start_utc", "TIMESTAMP", "The start of the MTU, in UTC."),
    Column("mtu", "INTEGER", "The MTU's number in the delivery day, from 1."),
)
ZONE_DIRECTION = (
    Column("from_zone", "VARCHAR", "The zone that sends."),
    Column("to_zone", "VARCHAR", "The zone that receives."),
)
AREA_DIRECTION = (
    Column("from_area", "VARCHAR", "The area that sends."),
    Column("to_area", "VARCHAR", "The area that receives."),
)


def table(name: str, description: str, *columns: Column) -> Table:
    """A table whose rows belong to one auction of one day."""
    auction = Column("auction", "VARCHAR", "The auction: FCR or FRR.")
    return Table(name, description, (DELIVERY_DAY, auction, *columns), kept=Kept.VERSIONS)


# The mean of four prices is finer than a cent.
MEAN = "DECIMAL(14, 6)"


def files_table(name: str, of: str, kinds: str, stored_with: str = "") -> Table:
    reading = Column("reading", "VARCHAR", "A hash of the file, and of how it was read.")
    columns = SOURCE[0], Column("kind", "VARCHAR", kinds), reading
    return Table(name, f"The files that {of} were staged from.", columns, stored_with=stored_with)
