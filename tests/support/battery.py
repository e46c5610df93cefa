"""A 10 MW battery over the real Lithuanian year, and its income worked out with pandas alone."""

import pandas as pd

from tests.support.tso_figures import REAL

YEAR = "2025-02-05", "--to", "2026-02-12"
BIDS = """
bsp,bid_id,area,product,start,end,quantity_mw,price_eur_mw_h,block,link_id
Battery,up,LT,aFRR_up,00:00,16:00,10,20,,L
Battery,down,LT,aFRR_down,00:00,16:00,10,15,,L
Battery,evening,LT,mFRR_up,16:00,20:00,10,30,true,
Battery,night,LT,mFRR_down,20:00,24:00,10,10,true,
"""


def by_hand():
    """The income in EUR, and the days on which a bid lacks a price."""
    rows = pd.read_parquet(REAL / "results-lt.parquet")
    rows["start"] = pd.to_datetime(rows.start, utc=True)
    rows["cents"] = (rows.price_eur_mw_h.astype(float) * 100).round()
    cents = rows.pivot(index="start", columns="product", values="cents")
    year = pd.date_range(YEAR[0], "2026-02-13", freq="15min", tz="Europe/Berlin", inclusive="left")
    cents = cents.reindex(year.tz_convert("UTC")).set_axis(year)
    income, gaps = 0, []
    for day, own in cents.groupby(year.date):
        # Until October 2025 an MTU is an hour. Two of those days have a lone row, on the hour.
        size = 4 if str(day) < "2025-10-01" else 1
        own, hour = own.ffill(limit=3) if size == 4 else own, own.index.hour
        link = (own.aFRR_up + own.aFRR_down)[hour < 16]
        mtus = pd.Series(link.to_numpy().reshape(-1, size).mean(axis=1))
        income += size * mtus[mtus > 3500].sum()
        blocks = (own.mFRR_up[(hour >= 16) & (hour < 20)], 3000), (own.mFRR_down[hour >= 20], 1000)
        for block, asked in blocks:
            income += block.sum() if block.mean(skipna=False) > asked else 0
        if link.hasnans or any(block.hasnans for block, _ in blocks):
            gaps.append(day)
    return income * 10 / 4 / 100, gaps


def days_without_any_price():
    rows = pd.read_parquet(REAL / "results-lt.parquet").dropna(subset="price_eur_mw_h")
    priced = set(pd.to_datetime(rows.start, utc=True).dt.tz_convert("Europe/Berlin").dt.date)
    return [day for day in pd.date_range(YEAR[0], YEAR[2]).date if day not in priced]
