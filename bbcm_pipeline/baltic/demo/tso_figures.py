"""What the TSOs would publish of a synthetic day, and a BSP's own files to try on it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.network import AREAS
from bbcm_pipeline.baltic.market.products import Auction, Resource
from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.pipeline.day_runs import run_in_memory
from bbcm_pipeline.baltic.settlement.day_versions import SCHEMAS, DayVersions
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.samples.folders import write_csv
from bbcm_pipeline.core.sql import Connection

BIDS, AWARDS = "samples/synthetic_battery.csv", "samples/synthetic_awards.csv"
_TABLES = (
    *("auction_settings", "bid_results", "clearing_prices", "czc_allocations"),
    *("demand", "ntc", "markups"),
)
_START = "strftime(start_utc, '%Y-%m-%dT%H:%MZ') AS start"
_PLACE = "area, product, start_utc"
_BORDER = f"from_zone AS from_area, to_zone AS to_area, {_START}"
_FIGURES = {
    "results": f"""
        SELECT area, product, {_START}, price_eur_mw_h, coalesce(sum(accepted_mw), 0) AS procured_mw
        FROM clearing_prices LEFT JOIN bid_results USING ({_PLACE}) GROUP BY ALL
    """,
    "demand": f"SELECT area, product, {_START}, demand_mw AS quantity_mw FROM demand",
    "offers": f"""
        SELECT area, product, {_START}, resource, coalesce(sum(offered_mw), 0) AS offered_mw,
            min(bid_price_eur_mw_h) AS min_price_eur_mw_h,
            max(bid_price_eur_mw_h) AS max_price_eur_mw_h
        FROM (SELECT {_PLACE}, unnest({list(map(str, Resource))}) AS resource FROM clearing_prices)
        LEFT JOIN bid_results USING ({_PLACE}, resource) GROUP BY ALL
    """,
    "czc": f"SELECT from_area, to_area, {_START}, allocated_mw FROM czc_allocations",
    "limits": f"""
        SELECT {_BORDER}, first_limit_pct, second_limit_pct FROM ntc
        WHERE from_zone IN {AREAS} AND to_zone IN {AREAS}
    """,
    "markups": f"SELECT {_BORDER}, markup_eur_mwh FROM markups",
}
_AWARDS = f"""
    SELECT area, product, {_START}, sum(accepted_mw) AS mw,
        round(mw * price_eur_mw_h * mtu_hours, 2)
    FROM bid_results JOIN clearing_prices USING (auction, {_PLACE})
    JOIN auction_settings USING (auction)
    WHERE bsp = (SELECT min(bsp) FROM bid_results WHERE accepted_mw > 0 AND resource = 'primary')
        AND accepted_mw > 0
    GROUP BY {_PLACE}, price_eur_mw_h, mtu_hours ORDER BY ALL
"""
_BATTERY_HEADER = "bsp bid_id area product start end quantity_mw price_eur_mw_h block link_id"
_BATTERY = (
    ("Battery", "up", "LT", "aFRR_up", "00:00", "16:00", 10, 20, False, "both ways"),
    ("Battery", "down", "LT", "aFRR_down", "00:00", "16:00", 10, 15, False, "both ways"),
    ("Battery", "evening", "LT", "mFRR_up", "16:00", "20:00", 10, 18, True, None),
    ("Battery", "night", "LT", "mFRR_down", "20:00", "24:00", 10, 15, True, None),
)


def write_tso_figures(
    data: DataDirectory, days: Sequence[date], advance: Callable[[date], None] = lambda _: None
) -> None:
    """From each day's result. Without one, from a stand-in that takes every bid as simple."""
    (data.root / AWARDS).parent.mkdir(exist_ok=True)
    data.tso_figures.mkdir(exist_ok=True)
    awards = []
    for day in days:
        with _result(data, day) as con:
            for prefix, query in _FIGURES.items():
                path, rows = data.tso_figures / f"{prefix}_synthetic_{day}.csv", con.sql(query)
                write_csv(path, rows.columns, rows.order("ALL").fetchall())
            awards += con.sql(_AWARDS).fetchall()
        advance(day)
    write_csv(data.root / AWARDS, ("area", "product", "start", "accepted_mw", "amount_eur"), awards)
    if not (data.root / BIDS).exists():
        write_csv(data.root / BIDS, _BATTERY_HEADER.split(), _BATTERY)


class _SimpleBids(Folders):
    def stage(self, con: Connection, kind: FileKind, where: str = "true") -> list[str]:
        warnings = super().stage(con, kind, where)
        if kind is kinds.BIDS:
            con.execute(f"""
                UPDATE {kind.table} SET min_quantity_mw = 0, divisible = true, block = false,
                    link_id = NULL, exclusive_group = NULL, resting_mtus = NULL,
                    max_duration_mtus = NULL
            """)
        return warnings


@contextmanager
def _result(data: DataDirectory, day: date) -> Iterator[Connection]:
    if DayVersions.read(data, day).latest:
        with stored_days(data, [day], _TABLES) as days:
            yield days.con
        return
    drafts = run_in_memory(day, _SimpleBids(data, day), tuple(Auction), _TABLES)
    for error in filter(None, (own.error for own in drafts)):
        raise error
    with drafts[0].report.database(*SCHEMAS) as con:
        yield con
