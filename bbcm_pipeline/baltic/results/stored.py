"""One auction, read from the tables that users query."""

from collections import Counter, defaultdict
from datetime import date
from functools import cached_property
from typing import Any

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.results import records
from bbcm_pipeline.core.sql import Connection, literal

TABLES = (
    *("auction_settings", "valid_bids", "demand", "ntc", "supply_curves", "markups"),
    *("auction_summary", "bid_results", "clearing_prices", "demand_coverage", "reserve_flows"),
    *("czc_allocations", "energy_forecast", "energy_flows"),
    *("bsp_settlement", "congestion_income", "tso_settlement", "bsp_statements", "tso_statements"),
    *("run_warnings", "transfers"),
)


class StoredAuction:
    """Each table is read when it is first needed. Prices are whole cents."""

    def __init__(self, con: Connection, day: date, auction: Auction) -> None:
        self.con, self.date, self.auction = con, day, auction

    def own(self, table: str) -> str:
        """This auction's rows of a table, to select from."""
        return (
            f"(FROM {table} WHERE delivery_day = '{self.date}' "
            f"AND auction = {literal(self.auction)})"
        )

    def rows(self, table: str, columns: str) -> list[Any]:
        return self.con.execute(f"SELECT {columns} FROM {self.own(table)}").fetchall()

    @cached_property
    def settings(self) -> Settings:
        [(text,)] = self.rows("auction_settings", "settings")
        return Settings.model_validate_json(text, extra="ignore")

    @cached_property
    def is_first_edition(self) -> bool:
        """Whether the result follows the rules as releases up to 0.2 read them."""
        return self.rows("auction_settings", "rules_edition") == [(None,)]

    @cached_property
    def day(self) -> DeliveryDay:
        return DeliveryDay.of(self.date, self.settings.market.mtu_minutes)

    @cached_property
    def summary(self) -> records.Summary:
        [row] = self.rows("auction_summary", ", ".join(records.Summary._fields))
        return records.Summary(*row)

    @property
    def is_fallback(self) -> bool:
        return self.summary.status == "fallback"

    @cached_property
    def bids(self) -> list[records.StoredBid]:
        rows = self.con.execute(f"""
            SELECT bsp, bid_id, v.area, v.product, v.resource, divisible, block, link_id,
                exclusive_group, resting_mtus, max_duration_mtus, submitted_at_utc,
                list(mtu), list(v.offered_mw), list(if(divisible, min_quantity_mw, v.offered_mw)),
                list((v.bid_price_eur_mw_h * 100)::BIGINT), list(unrounded_mw), list(accepted_mw)
            FROM {self.own("valid_bids")} v JOIN {self.own("bid_results")} USING (bsp, bid_id, mtu)
            GROUP BY ALL ORDER BY bsp, bid_id
        """).fetchall()
        bids = []
        for *terms, mtus, offered, least, cents, unrounded, accepted in rows:
            awards = zip(
                mtus, map(records.Award, offered, least, cents, unrounded, accepted), strict=True
            )
            terms.append(dict(sorted(awards)))
            bids.append(records.StoredBid(*terms))
        return bids

    @cached_property
    def bundles(self) -> list[records.Bundle]:
        together = defaultdict(list)
        for bid in self.bids:
            together[bid.bsp, bid.link_id, None if bid.link_id else bid.bid_id].append(bid)
        return [records.Bundle(tuple(bids)) for bids in together.values()]

    @cached_property
    def winners(self) -> list[tuple[records.StoredBid, records.Place, records.Award]]:
        return [
            (bid, bid.place(t), award)
            for bid in self.bids
            for t, award in bid.awards.items()
            if award.accepted_mw or award.unrounded_mw
        ]

    @cached_property
    def held_mw(self) -> dict[records.Place, float]:
        return self._total("accepted_mw")

    @cached_property
    def unrounded_held_mw(self) -> dict[records.Place, float]:
        return self._total("unrounded_mw")

    def _total(self, volume: str) -> dict[records.Place, float]:
        total: dict[records.Place, float] = defaultdict(int)
        for _, place, award in self.winners:
            total[place] += getattr(award, volume)
        return dict(total)

    @cached_property
    def dearest_accepted_cents(self) -> dict[tuple[str, int], int]:
        """By product and MTU."""
        dearest: dict[tuple[str, int], int] = {}
        for _, (_, product, t), award in self.winners:
            dearest[product, t] = max(dearest.get((product, t), 0), award.price_cents)
        return dearest

    @cached_property
    def paid_mw(self) -> Counter[records.Place]:
        paid = Counter[records.Place]()
        for bid, place, award in self.winners:
            paid[place] += award.accepted_mw if bid.resource == "primary" else 0
        return paid

    @cached_property
    def demand(self) -> dict[records.Place, records.Need]:
        volumes = "demand_mw, min_local_mw, coalesce(min_local_frr_mw, 0)"
        rows = self.rows("demand", f"area, product, mtu, {volumes}")
        return {records.Place(*row[:3]): records.Need(*row[3:]) for row in rows if any(row[3:])}

    @cached_property
    def coverage(self) -> dict[records.Place, records.Cover]:
        volumes = "substituted_mw, unmet_mw, coalesce(local_shortfall_mw, 0)"
        rows = self.rows("demand_coverage", f"area, product, mtu, {volumes}")
        return {records.Place(*row[:3]): records.Cover(*row[3:]) for row in rows}

    @cached_property
    def price_cents(self) -> dict[records.Place, int]:
        rows = self.rows("clearing_prices", "area, product, mtu, (price_eur_mw_h * 100)::BIGINT")
        return {records.Place(*row[:3]): row[3] for row in rows}

    @cached_property
    def flows(self) -> dict[records.Route, records.Flow]:
        columns = "from_area, to_area, product, mtu, unrounded_mw, flow_mw, congested"
        return {
            records.Route(*row[:4]): records.Flow(*row[4:])
            for row in self.rows("reserve_flows", columns)
        }

    @cached_property
    def limits(self) -> dict[records.Border, records.Limits]:
        """A direction without an NTC carries nothing."""
        limits = "ntc_mw, ntc_mw * first_limit_pct / 100, ntc_mw * second_limit_pct / 100"
        rows = self.rows("ntc", f"from_zone, to_zone, mtu, {limits}")
        return defaultdict(
            records.Limits, {records.Border(*row[:3]): records.Limits(*row[3:]) for row in rows}
        )

    @cached_property
    def czc(self) -> dict[records.Border, records.Allocated]:
        columns = "from_area, to_area, mtu, ntc_mw, allocated_mw, day_ahead_mw"
        rows = self.rows("czc_allocations", columns)
        return {records.Border(*row[:3]): records.Allocated(*row[3:]) for row in rows}

    @cached_property
    def zones(self) -> dict[tuple[str, int], records.Zone]:
        rows = self.con.execute(f"""
            SELECT zone, mtu, curve.price_eur_mwh::DOUBLE, coalesce(curve.net_position_mw, 0),
                curve.alpha, cleared.price_eur_mwh::DOUBLE, cleared.net_position_mw
            FROM {self.own("supply_curves")} curve
            JOIN {self.own("energy_forecast")} cleared USING (zone, mtu)
        """).fetchall()
        return {(zone, mtu): records.Zone(*figures) for zone, mtu, *figures in rows}

    @cached_property
    def energy_mw(self) -> dict[records.Border, float]:
        return self._by_border("energy_flows", "flow_mw")

    @cached_property
    def markups(self) -> dict[records.Border, float]:
        return self._by_border("markups", "markup_eur_mwh::DOUBLE")

    def _by_border(self, table: str, column: str) -> dict[records.Border, float]:
        rows = self.rows(table, f"from_zone, to_zone, mtu, {column}")
        return {records.Border(*row[:3]): row[3] for row in rows}

    def energy_markup(self, border: records.Border) -> float:
        is_tariff = self.settings.czc.markup_mode == "energy_tariff"
        return self.markups.get(border, 0.0) if is_tariff else 0.0
