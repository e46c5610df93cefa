"""`make bench-ingest`: reading and validating a synthetic order book, in each format."""

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from pathlib import Path

import xlsxwriter

from bbcm_pipeline.baltic.inputs.source import Folders
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pipeline.day_runs import run_in_memory
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.processes import relax_garbage_collection
from tests.support import documents, tables

DAY = DeliveryDay.of(date(2026, 1, 15))
HEADER = ("bsp", "bid_id", "area", "product", "start", "quantity_mw", "price_eur_mw_h")
MTUS_A_BID = 80


def rows(count: int) -> Iterator[tuple[str, str, str, str, datetime, int, float]]:
    for n in range(count):
        bid, mtu = divmod(n, MTUS_A_BID)
        start = DAY.start_of(mtu + 1)
        yield "A", f"bid-{bid}", "EE", "mFRR_up", start, 1 + n % 47, n * 7919 % 9973 / 100


def write_csv(path: Path, count: int) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([HEADER, *rows(count)])


def write_xlsx(path: Path, count: int) -> None:
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, *rows(count)]):
            sheet.write_row(number, 0, row)


def write_ods(path: Path, count: int) -> None:
    path.write_bytes(tables.ods([HEADER, *rows(count)]))


def write_xml(path: Path, count: int) -> None:
    bids = groupby(rows(count), lambda row: row[1])
    series = (documents.bid(name, [row[-2:] for row in own]) for name, own in bids)
    path.write_text(documents.bid_document(*series))


WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "ods": write_ods, "xml": write_xml}


def seconds(format: str, count: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        data = DataDirectory(Path(scratch))
        (folder := data.day(DAY.date)).mkdir(parents=True)
        data.settings_file.write_text('input.time_zone = "UTC"')
        (folder / "demand.csv").write_text(
            "area,product,start,quantity_mw\nEE,mFRR_up,2026-01-15 08:00,5\n"
        )
        WRITERS[format](folder / f"bids.{format}", count)
        began = time.monotonic()
        [frr] = run_in_memory(DAY.date, Folders(data, DAY.date), [Auction.FRR], ["valid_bids"])
        elapsed = time.monotonic() - began
    if frr.error or len(frr.tables["valid_bids"].rows) != count:
        sys.exit(f"Not every row of the {format} file became an offer. {frr.error}")
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[20_000, 200_000, 2_000_000])
    counts = parser.parse_args().rows
    relax_garbage_collection()
    # The first validation imports Great Expectations.
    print(f"Start-up: {seconds('csv', MTUS_A_BID):.1f} s")
    table = [
        (format, *(round(seconds(format, n), 1) if _fits(format, n) else None for n in counts))
        for format in WRITERS
    ]
    print(text.table(["seconds for rows", *(f"{n:,}" for n in counts)], table))


def _fits(format: str, count: int) -> bool:
    return format not in ("xlsx", "ods") or count < 2**20


if __name__ == "__main__":
    main()
