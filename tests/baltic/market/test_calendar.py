from datetime import date, datetime

import pytest

from bbcm_pipeline import Auction
from bbcm_pipeline.baltic.market.calendar import DeliveryDay


@pytest.mark.parametrize(
    ("day", "mtus"),
    [
        (date(2025, 3, 30), 23),
        (date(2025, 9, 30), 24),
        (date(2025, 10, 1), 96),
        (date(2025, 10, 26), 100),
        (date(2026, 3, 29), 92),
    ],
)
def test_a_day_has_as_many_mtus_as_its_clock_and_date_give(day, mtus):
    assert len(DeliveryDay.of(day).mtus) == mtus


@pytest.mark.parametrize(
    ("day", "auction", "gate"),
    [
        (date(2026, 1, 15), Auction.FCR, datetime(2026, 1, 14, 5, 30)),
        (date(2026, 7, 15), Auction.FRR, datetime(2026, 7, 14, 6)),
        (date(2026, 3, 29), Auction.FRR, datetime(2026, 3, 28, 7)),
        (date(2026, 3, 30), Auction.FRR, datetime(2026, 3, 29, 6)),
    ],
)
def test_gates_follow_baltic_time_on_the_eve(day, auction, gate):
    assert DeliveryDay.of(day).gate_utc(auction) == gate
