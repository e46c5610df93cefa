"""Write a synthetic day as files, where it can touch nothing of the user's."""

import csv
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from bbcm_pipeline.data_directory import SYNTHETIC_MARKER, DataDirectory
from bbcm_pipeline.demo.day_ahead import NTC_MW, generate_history
from bbcm_pipeline.demo.order_book import DEMAND, generate_bids
from bbcm_pipeline.ingest.schema import FileKind
from bbcm_pipeline.intake import kinds
from bbcm_pipeline.market.bids import Bid, Offer
from bbcm_pipeline.market.calendar import DeliveryDay, to_market_time, to_utc
from bbcm_pipeline.market.network import PERIMETERS
from bbcm_pipeline.market.products import Product


def demo_directory(data: DataDirectory) -> DataDirectory:
    """`data`, unless it is in real use: synthetic money must not enter a user's tables."""
    entries = data.raw.glob("[!.]*") if data.raw.is_dir() else ()
    in_use = any(not (entry / SYNTHETIC_MARKER).exists() for entry in entries)
    results = (data.warehouse / "results").glob("2*")
    in_use |= any(
        not (data.raw / result.name[:10] / SYNTHETIC_MARKER).exists() for result in results
    )
    return demo_directory(DataDirectory(data.root / "demo")) if in_use else data


def write_day(folder: Path, day: date, bids: int, seed: int, supply: float = 1.0) -> None:
    """The folder appears whole or not at all, and brings its own history."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        draft = Path(scratch) / folder.name
        (draft / "history").mkdir(parents=True)
        _write_files(draft, DeliveryDay.of(day), bids, seed, supply)
        draft.rename(folder)


def _write_files(folder: Path, day: DeliveryDay, count: int, seed: int, supply: float) -> None:
    (folder / SYNTHETIC_MARKER).write_text(
        f"Everything in this folder is synthetic: {count} bids from seed {seed}.\n"
    )
    bids = generate_bids(day, count - 1, seed, supply)
    # One slip of the pen, so that the checks have something to find.
    slip = Bid("LV-01", "typo", "LV", Product.MFRR_UP, (Offer(1, 10, Decimal("12.345")),))
    _write(folder, kinds.BIDS, (row for bid in [*bids, slip] for row in _bid_rows(day, bid)))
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
    history = generate_history(day.date, seed)
    for kind in kinds.HISTORY_KINDS:
        _write(folder / "history", kind, getattr(history, kind.prefix))


def _bid_rows(day: DeliveryDay, bid: Bid) -> Iterator[list[object]]:
    for offer in bid.offers:
        own = {
            "start": day.start_of(offer.mtu),
            "submitted_at": bid.submitted_at and to_utc(bid.submitted_at),
        }
        yield [
            own.get(f.name) or getattr(offer, f.name, getattr(bid, f.name, None))
            for f in kinds.BIDS.fields
            if not f.internal
        ]


def _write(folder: Path, kind: FileKind, rows: Iterable[Sequence[object]]) -> None:
    with (folder / f"{kind.prefix}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(field.name for field in kind.fields if not field.internal)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return to_market_time(value).isoformat()
    return str(value).lower() if isinstance(value, bool) else value
