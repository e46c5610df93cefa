from datetime import date

from bbcm_pipeline.eac.steps import EacRun, eac_graph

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


def run(data, day=DAY, until="eac_publication"):
    started = EacRun(data, date.fromisoformat(day))
    next(stage for stage in eac_graph().stages if stage.name == until).run(started)
    assert started.problems == [], started.errors
    return started
