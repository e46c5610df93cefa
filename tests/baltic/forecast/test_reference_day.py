from datetime import date, datetime

import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.forecast.reference_day import choose_reference_day, reference_quarters
from bbcm_pipeline.baltic.market.calendar import DeliveryDay

BALTIC = ("EE", "LV", "LT")


@pytest.mark.parametrize(
    ("delivery", "reference"),
    [(11, 10), (9, 6), (14, 8), (15, 14), (16, 15), (17, 13), (21, 16), (24, 22)],
)
def test_february_2026_has_these_reference_days(delivery, reference):
    chosen = choose_reference_day(date(2026, 2, delivery), BALTIC, lambda _: [])
    assert chosen.reference_day == date(2026, 2, reference)


def test_an_incomplete_day_is_passed_over_for_at_most_14_days():
    def complete_only(day):
        return lambda candidate: [] if candidate <= day else ["SE4"]

    wednesday = date(2026, 2, 11)
    chosen = choose_reference_day(wednesday, BALTIC, complete_only(date(2026, 2, 8)))
    assert (chosen.reference_day, chosen.first_choice) == (date(2026, 2, 6), date(2026, 2, 10))
    assert choose_reference_day(wednesday, BALTIC, complete_only(date(2026, 1, 28)))
    with pytest.raises(InputError, match="SE4"):
        choose_reference_day(wednesday, BALTIC, complete_only(date(2026, 1, 27)))


@pytest.mark.parametrize(
    ("delivery", "mtu", "reference", "start"),
    [
        # Both 02:00 of the long day use the reference day's one.
        (date(2026, 10, 25), 9, date(2026, 10, 24), datetime(2026, 10, 24, 0)),
        (date(2026, 10, 25), 13, date(2026, 10, 24), datetime(2026, 10, 24, 0)),
        # Of a repeated reference hour the first counts, and 03:00 is 03:00.
        (date(2026, 10, 31), 9, date(2026, 10, 25), datetime(2026, 10, 25, 0)),
        (date(2026, 10, 31), 13, date(2026, 10, 25), datetime(2026, 10, 25, 2)),
        # The missing 02:15 uses 01:15.
        (date(2026, 4, 3), 10, date(2026, 3, 29), datetime(2026, 3, 29, 0, 15)),
        (date(2026, 3, 29), 9, date(2026, 3, 28), datetime(2026, 3, 28, 2)),
    ],
)
def test_mtus_map_by_the_local_clock(delivery, mtu, reference, start):
    assert reference_quarters(DeliveryDay.of(delivery), mtu, reference) == [start]
