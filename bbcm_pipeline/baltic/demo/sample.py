"""A synthetic Baltic day, as files."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from bbcm_pipeline.baltic.demo.day_ahead import NTC_MW, generate_history
from bbcm_pipeline.baltic.demo.order_book import DEMAND, generate_bids
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.from_records import bid_rows, columns_of
from bbcm_pipeline.baltic.market.bids import Bid, Offer
from bbcm_pipeline.baltic.market.calendar import DeliveryDay, to_market_time
from bbcm_pipeline.baltic.market.network import PERIMETERS
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.samples.folders import synthetic_folder, write_csv


def write_day(folder: Path, day: date, bids: int, seed: int, supply: float = 1.0) -> None:
    """The folder appears whole or not at all, and brings its own history."""
    with synthetic_folder(folder, f"{bids} bids from seed {seed}") as draft:
        (draft / "history").mkdir()
        _write_files(draft, DeliveryDay.of(day), bids, seed, supply)


def _write_files(folder: Path, day: DeliveryDay, count: int, seed: int, supply: float) -> None:
    bids = generate_bids(day, count - 1, seed, supply)
    # One slip of the pen, so that the checks have something to find.
    slip = Bid("LV-01", "typo", "LV", Product.MFRR_UP, (Offer(1, 10, Decimal("12.345")),))
    columns = columns_of(kinds.BIDS, bid_rows([*bids, slip]), day)
    write_csv(folder / "bids.csv", columns, zip(*columns.values(), strict=True))
    whole_day = day.start_utc, day.end_utc
    _write(
        folder,
        kinds.DEMAND,
        (
            (area, product, *whole_day, mw, 2 if (area, product) == ("LV", "FCR") else None)
            for product, volumes in DEMAND.items()
            for area, mw in zip(PERIMETERS, volumes, strict=True)
        ),
    )
    _write(folder, kinds.NTC, ((*d, *whole_day, mw, None, None) for d, mw in NTC_MW.items()))
    for kind, rows in generate_history(day.date, seed).items():
        _write(folder / "history", kind, rows)


def _write(folder: Path, kind: FileKind, rows: Iterable[Sequence[object]]) -> None:
    is_history = kind in kinds.HISTORY_KINDS
    write_csv(
        folder / f"{kind.prefix}.csv",
        (f.name for f in kind.fields if not (f.internal or (is_history and f.name == "end"))),
        (
            [to_market_time(c).isoformat() if isinstance(c, datetime) else c for c in r]
            for r in rows
        ),
    )
