"""What was published for one day, as records."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from bbcm_pipeline.baltic.inputs.kinds import TOTAL_FRR
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.network import Direction
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.tso_figures.figures import by_border
from bbcm_pipeline.core.sql import Connection

# Awards are rounded up, so up to this much more is bought than is needed.
ROUNDING_MW = 3


class FigureKey(NamedTuple):
    area: str
    product: Product
    mtu: int


class CurvePoint(NamedTuple):
    price_eur_mw_h: Decimal
    quantity_mw: int


@dataclass(frozen=True, slots=True)
class Known:
    """Of a place that has a price. None: not published."""

    price_eur_mw_h: Decimal
    procured_mw: int | None = None
    offered_mw: int | None = None
    lowest_eur_mw_h: Decimal | None = None
    highest_eur_mw_h: Decimal | None = None
    drr_mw: int | None = None
    backup_mw: int | None = None
    # The cheapest first.
    procured_offers: Sequence[CurvePoint] = ()
    # Of mFRR: whether more aFRR was bought than aFRR's own demand takes.
    is_stood_in_for: bool = False
    # How much dearer the offers that were left must have been, for a clearing to leave them.
    gap_eur_mw_h: int = 0


@dataclass(frozen=True)
class DayFigures:
    day: DeliveryDay
    known: Mapping[FigureKey, Known]
    # Of the areas and the block.
    demand_mw: Mapping[FigureKey, int]
    # These three by direction and MTU.
    allocated_mw: Mapping[tuple[Direction, int], float]
    limits: Mapping[tuple[Direction, int], Sequence[float | None]]
    markups_eur_mwh: Mapping[tuple[Direction, int], float]


def figures_on(con: Connection, day: DeliveryDay) -> DayFigures:
    """From the TSOs' figures, as they are laid out. Bids have whole MW and whole cents."""

    def rows(columns: str, source: str, more: str = "") -> list[tuple[Any, ...]]:
        query = f"SELECT {columns} FROM {source} WHERE delivery_day = '{day.date}' {more}"
        return con.sql(query).fetchall()

    steps = defaultdict(list)
    for area, product, t, price, mw in rows(
        "area, product, mtu, round(price_eur_mw_h, 2) AS price, round(sum(quantity_mw))::INT",
        "procured_offers",
        "GROUP BY ALL HAVING sum(quantity_mw) >= 0.5 ORDER BY price",
    ):
        steps[area, product, t].append(CurvePoint(price, mw))
    known = rows(
        """area, product, mtu, round(any_value(prices.price_eur_mw_h), 2),
        any_value(procured_mw)::INT, (max(offered_mw) FILTER (resource = 'primary'))::INT,
        round(min(min_price_eur_mw_h) FILTER (resource = 'primary'), 2),
        round(max(max_price_eur_mw_h) FILTER (resource = 'primary'), 2),
        (max(offered_mw) FILTER (resource = 'drr'))::INT,
        (max(offered_mw) FILTER (resource = 'backup'))::INT""",
        """prices LEFT JOIN results USING (delivery_day, area, product, mtu)
        LEFT JOIN offers USING (delivery_day, area, product, mtu)""",
        "GROUP BY ALL ORDER BY ALL",
    )
    demand = rows("area, product, mtu, quantity_mw::INT", "demand", "AND quantity_mw IS NOT NULL")
    allocated = by_border(con, day.date, "most_mw::DOUBLE", "allocations")
    limits = by_border(con, day.date, "first_limit_pct, second_limit_pct", "border_limits")
    markups = by_border(con, day.date, "markup_eur_mwh::DOUBLE", "markups")
    return DayFigures(
        day,
        {
            FigureKey(n, Product(p), t): replace(Known(*own), procured_offers=steps[n, p, t])
            for n, p, t, *own in known
        },
        _by_product({(n, p, t): mw for n, p, t, mw in demand}),
        {key: mw for key, (mw,) in allocated.items()},
        limits,
        {key: eur for key, (eur,) in markups.items()},
    )


def _by_product(demand: Mapping[tuple[str, str, int], int]) -> dict[FigureKey, int]:
    """What total FRR has beyond aFRR is mFRR, unless that is given too."""
    found = {
        FigureKey(n, Product(f"m{p}"), t): max(0, mw - demand.get((n, f"a{p}", t), 0))
        for (n, p, t), mw in demand.items()
        if p in TOTAL_FRR
    }
    given = ((n, p, t, mw) for (n, p, t), mw in demand.items() if p not in TOTAL_FRR)
    return found | {FigureKey(n, Product(p), t): mw for n, p, t, mw in given}
