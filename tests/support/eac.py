from datetime import date

from bbcm_pipeline.eac.steps import build_pipeline, partition_of
from tests.support.runs import Run

DAY = "2026-01-15"
SELL = (
    "auctionUnit,basketID,deliveryStart,deliveryEnd,orderID,orderType,"
    "auctionProduct,quantity,priceLimit,loopedBasketID"
)
BUY = (
    "orderID,auctionProduct,deliveryStart,deliveryEnd,quantity,price,"
    "substitutabilityFamily,paradoxicallyAcceptanceAllowed"
)
EFA2, EFA3 = "@03:00,@07:00", "@07:00,@11:00"


def write(site, sell, buy=(f"B,DCL,{EFA2},10,20,,",)):
    site.write(f"raw/eac/{DAY}/sell.csv", SELL, *sell)
    site.write(f"raw/eac/{DAY}/buy.csv", BUY, *buy)


def run(data, day=DAY, until=None, **info):
    """To the warehouse, or in memory as far as one draft."""
    partition = partition_of(data, date.fromisoformat(day))
    own = {"until": [f"eac/{until}"]} if until else {"data": data}
    ended = Run(build_pipeline(), partition, **own, **info)
    assert ended.problems == [], ended.errors
    assert until != "eac_audit_faults" or ended.rows(until).to_pylist() == []
    return ended
