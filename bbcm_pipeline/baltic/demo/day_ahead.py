"""A synthetic day-ahead market: NTCs, and weeks of prices, exchanges and generation."""

import math
from collections import defaultdict
from datetime import date, timedelta

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.market.calendar import midnight_utc, to_market_time
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.samples.dice import Dice

HISTORY_DAYS = 35
_BORDERS = {
    ("FI", "EE"): (1016, 1016),
    ("EE", "LV"): (800, 750),
    ("LV", "LT"): (950, 850),
    ("SE4", "LT"): (700, 700),
    ("PL", "LT"): (150, 150),
}
NTC_MW = {
    direction: mw
    for (a, b), limits in _BORDERS.items()
    for direction, mw in zip((Direction(a, b), Direction(b, a)), limits, strict=True)
}
# Each zone's price at its usual generation, that generation, and the slope between the two.
_ZONES = {
    "EE": (85, 700, 0.12),
    "LV": (95, 700, 0.15),
    "LT": (95, 900, 0.1),
    "FI": (55, 7000, 0.02),
    "SE4": (65, 1800, 0.04),
    "PL": (110, 14000, 0.01),
}


def generate_history(day: date, seed: int) -> dict[FileKind, list[tuple[object, ...]]]:
    """The rows of each kind of file."""
    dice = Dice(f"history {seed} {day}")
    rows: dict[FileKind, list[tuple[object, ...]]] = defaultdict(list)
    start = midnight_utc(day - timedelta(days=HISTORY_DAYS))
    wind = 0.0
    # The day itself is there for the studies. No auction reads it.
    while start < midnight_utc(day + timedelta(days=1)):
        wind = 0.95 * wind + dice.normal(4)
        pressure = -25 * math.cos(math.tau * (to_market_time(start).hour - 3) / 24) - wind
        price = {zone: usual + pressure + dice.normal(6) for zone, (usual, _, _) in _ZONES.items()}
        # Neighbours whose prices come close are coupled, and the border between them is not full.
        for a, b in (("LV", "LT"), ("EE", "LV")):
            if abs(price[a] - price[b]) < 14:
                price[a] = price[b]
        for a, b in _BORDERS:
            forward = Direction(a, b) if price[b] >= price[a] else Direction(b, a)
            loading = dice.between(0.1, 0.7) if price[a] == price[b] else 1
            rows[kinds.EXCHANGES].append((*forward, start, round(NTC_MW[forward] * loading)))
            rows[kinds.EXCHANGES].append((*forward.reverse, start, 0))
        for zone, (usual, output, slope) in _ZONES.items():
            rows[kinds.PRICES].append((zone, start, round(price[zone], 2)))
            volume = max(0, round(output + (price[zone] - usual + dice.normal(8)) / slope))
            if zone == "SE4":
                rows[kinds.RESIDUAL_LOAD].append((zone, start, volume))
            else:
                rows[kinds.GENERATION].append((zone, "Fossil Gas", start, volume))
                blown = max(0, round(output * (0.4 + wind / 60)))
                rows[kinds.GENERATION].append((zone, "Wind Onshore", start, blown))
        start += timedelta(hours=1)
    return rows
