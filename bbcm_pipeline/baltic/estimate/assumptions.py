"""What an estimate takes in place of a figure that is missing, and where it had to."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.core.data_directory import ESTIMATE_MARKER, DataDirectory


class Assumed(StrEnum):
    NO_PRICE = "No price is published, so nothing is offered or bought"
    NO_VOLUME = "Neither procured MW nor demand is published, so nothing is offered or bought"
    PROCURED = "No procured MW is published. The demand is taken as bought, shared by area demand"
    OFFERED = (
        "No offered MW is published. It is taken as 3, 2 or 1.5 times what was procured, on the "
        "flat, even or steep curve"
    )
    LOWEST = "No lowest offer is published. It is taken as 0"
    HIGHEST = "No highest offer is published. It is taken as 3 times the price, and 10 more"
    TSO_RESOURCES = "No demand reduction or backup resources are published. None are taken"
    DEMAND = (
        "The demand is not published, or the areas that would cover it are not. Each area demands "
        "what it procured, and the block their sum"
    )
    NTC = "The day's folder has no NTC. It is taken as 1,000 MW"
    LIMITS = "No limit on CZC is published or given. That of the settings is taken"
    FORECAST = (
        "There is no day-ahead forecast, and no history to make one. Energy has one price "
        "everywhere, so CZC costs nothing"
    )
    CONGESTION = (
        "The TSOs' prices part, and the assumed figures could not show why. The first limit "
        "is taken as the CZC that was allocated, or as 0 if that is not published. An area that "
        "bought nothing at its neighbour's price then demands 1 MW, which the limit lets through"
    )
    MARKUPS = "No mark-up is published or given. That of the settings is taken"


def assumed_on(data: DataDirectory, day: date) -> set[Assumed]:
    """As the day's note says, if it is estimated. An earlier release began each line alike."""
    path = data.day(day) / ESTIMATE_MARKER
    note = path.read_text("utf-8", "replace") if path.exists() else ""
    return {what for what in Assumed if what.partition(".")[0] in note}


@dataclass
class Assumptions:
    """Of one day."""

    day: DeliveryDay
    # The MTUs of each series, such as `LT aFRR_up` or `EE>LV`.
    made: dict[Assumed, dict[str, set[int]]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(set))
    )

    def note(self, what: Assumed, mtu: int, *series: object) -> None:
        self.made[what][" ".join(map(str, series))].add(mtu)

    def lines(self) -> list[str]:
        return [f"{what}: {self._where(what)}." for what in Assumed if what in self.made]

    def _where(self, what: Assumed) -> str:
        alike = defaultdict(list)
        for series, mtus in sorted(self.made[what].items()):
            is_whole = len(mtus) == len(self.day.mtus)
            alike["all day" if is_whole else f"in {self.day.describe([*mtus])}"].append(series)
        return "; ".join(f"{', '.join(own)} {when}".strip() for when, own in alike.items())
