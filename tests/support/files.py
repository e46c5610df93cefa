"""An auction's records as a day's files."""

import json
from dataclasses import asdict


def demand_rows(auction):
    """A local minimum on total FRR has a row of its own."""
    rows = []
    for need in auction.demand:
        rows.append(row := asdict(need))
        if local := row.pop("min_local_frr_mw"):
            afrr = auction.demand_of(need.area, need.product.substitute, need.mtu)
            total = need.quantity_mw + afrr.quantity_mw
            rows.append(
                row | {"product": need.product[1:], "quantity_mw": total, "min_local_mw": local}
            )
    return rows


def write_auction(site, auction):
    day = auction.day
    tables = {
        "bids": [asdict(bid) | asdict(offer) for bid in auction.bids for offer in bid.offers],
        "demand": demand_rows(auction),
        **{
            name: list(map(asdict, getattr(auction, name)))
            for name in ("ntc", "forecast", "markups")
        },
    }
    for name, rows in tables.items():
        if rows:
            header = [column for column in rows[0] if column not in ("offers", "mtu")]
            lines = [
                ",".join(
                    [
                        f"{day.start_of(row['mtu'])}Z",
                        *("" if row[c] is None else str(row[c]) for c in header),
                    ]
                )
                for row in rows
            ]
            site.write(f"{name}.csv", ",".join(["start", *header]), *lines, day=str(day.date))
    changed = auction.settings.model_dump(exclude_defaults=True)
    lines = [
        f"{section}.{key} = {json.dumps(value)}"
        for section, keys in changed.items()
        for key, value in keys.items()
    ]
    site.write("bbcm.toml", *lines, day=str(day.date))
