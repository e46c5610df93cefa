"""The FCR Cooperation's accepted bids of one day, recast as a Baltic day."""

import csv
from decimal import Decimal

from tests.support.site import SHARED

FCR_DAY = "2026-02-06"


def missed_prices(site):
    """The published prices that are not ours in every MTU that they cover."""
    with (SHARED / "real" / "fcr-as-baltic" / "published-prices.csv").open() as file:
        published = list(csv.DictReader(file))
    assert len(published) == 18

    def ours(row):
        return site.query(f"""
            SELECT DISTINCT price_eur_mw_h FROM clearing_prices
            WHERE delivery_day = '{FCR_DAY}' AND product = 'aFRR_up' AND area = '{row["area"]}'
                AND start_utc + INTERVAL 1 HOUR >= '{row["start"]}'
                AND start_utc + INTERVAL 1 HOUR < TIMESTAMP '{row["start"]}' + INTERVAL 4 HOUR
        """)

    return [row for row in published if ours(row) != [(Decimal(row["price_eur_mw_h"]),)]]
