"""Each table has the rows that the inputs call for, once, and no empty cell among its figures."""

from collections.abc import Iterator

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.market.network import AREAS, BALTIC_DIRECTIONS
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.results.stored import StoredAuction

_FIGURES = {
    "bid_results": "unrounded_mw, accepted_mw",
    "clearing_prices": "price_eur_mw_h",
    "demand_coverage": "substituted_mw, unmet_mw",
    "reserve_flows": "unrounded_mw, flow_mw, congested",
    "czc_allocations": "allocated_mw",
    "energy_forecast": "price_eur_mwh, net_position_mw",
}


def check_completeness(stored: StoredAuction) -> Iterator[Fault]:
    for table in ("auction_settings", "auction_summary"):
        if (count := len(stored.rows(table, "1"))) != 1:
            yield Fault("completeness", table, f"it has {count} rows, and should have 1.")
            return
    for table, (columns, source) in _wanted(stored).items():
        figures = _FIGURES[table].split(", ")
        if table == "demand_coverage" and not stored.is_first_edition:
            figures.append("local_shortfall_mw")
        filled = " AND ".join(f"isfinite({column}::DOUBLE)" for column in figures)
        found = f"SELECT {columns}, start_utc FROM {stored.own(table)} WHERE {filled}"
        start = (
            f"TIMESTAMP '{stored.day.start_utc}' + to_minutes((mtu - 1) * {stored.day.mtu_minutes})"
        )
        wanted = f"SELECT {columns}, {start} FROM {source}"
        for message, *row in stored.con.execute(f"""
            SELECT 'the row is missing, or incomplete.', * FROM ({wanted} EXCEPT ALL {found})
            UNION ALL
            SELECT 'the inputs call for no such row.', * FROM ({found} EXCEPT ALL {wanted})
            ORDER BY ALL
        """).fetchall():
            cells = zip([*columns.split(", "), "start_utc"], row, strict=True)
            place = ", ".join(f"{name} {value}" for name, value in cells)
            yield Fault("completeness", f"{table}: {place}", message)


def _wanted(stored: StoredAuction) -> dict[str, tuple[str, str]]:
    """For each table, the columns that the inputs settle, and where they come from."""
    mtus = f"range(1, {len(stored.day.mtus) + 1}) m(mtu)"
    products = f"unnest({[str(p) for p in stored.auction.products]}) p(product)"
    directions = f"(VALUES {', '.join(str(tuple(d)) for d in BALTIC_DIRECTIONS)}) "
    directions += "d(from_area, to_area)"
    return {
        "bid_results": (
            "bsp, bid_id, mtu, area, product, resource, offered_mw, bid_price_eur_mw_h",
            stored.own("valid_bids"),
        ),
        "clearing_prices": (
            "area, product, mtu",
            f"unnest({list(AREAS)}) a(area), {products}, {mtus}",
        ),
        "demand_coverage": (
            "area, product, mtu, demand_mw",
            f"{stored.own('demand')} WHERE demand_mw > 0 OR min_local_frr_mw > 0",
        ),
        "reserve_flows": ("from_area, to_area, product, mtu", f"{directions}, {products}, {mtus}"),
        "czc_allocations": (
            "from_area, to_area, mtu",
            f"{directions}, {mtus} WHERE {stored.auction is Auction.FRR}",
        ),
        "energy_forecast": (
            "zone, mtu, alpha",
            f"{stored.own('supply_curves')} WHERE {not stored.is_fallback}",
        ),
    }
