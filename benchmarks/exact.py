"""`make bench-exact`: a day proven to the cent, and again without the bids that it rejects."""

import argparse
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.clearing.rounding import round_volumes
from bbcm_pipeline.baltic.clearing.ties import break_ties
from bbcm_pipeline.baltic.clearing.volumes import clear_volumes
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.pricing.congestion import mark_congestion
from bbcm_pipeline.baltic.pricing.prices import find_prices
from bbcm_pipeline.baltic.studies.inputs import auction_inputs
from bbcm_pipeline.cli.terminal import text
from benchmarks.clearing import prepare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", nargs="?", type=date.fromisoformat, default=date(2026, 4, 2))
    with tempfile.TemporaryDirectory() as scratch:
        [(data, day)] = prepare(Path(scratch), [parser.parse_args().day])
        (data.root / "bbcm.toml").write_text('[solver]\neffort = "exact"\ngap = 0.0\n')
        [auction] = auction_inputs(data, day, [Auction.FRR])
    rows, prices = [], []
    for _ in range(2):
        clearing = break_ties(auction, clear_volumes(auction))
        allocation = round_volumes(auction, clearing)
        congestion = mark_congestion(auction, clearing, allocation)
        prices.append(set(find_prices(auction, allocation, congestion)))
        summary, changed = clearing.summary, len(prices[-1] - prices[0])
        figures = summary.status, summary.objective_eur, summary.bound_eur, summary.solve_seconds
        rows.append((len(auction.bids), *figures, changed))
        accepted = {(bid.bsp, bid.bid_id) for bid in allocation.bids if bid.accepted_mw}
        auction = replace(auction, bids=tuple(bid for bid in auction.bids if bid.key in accepted))
    print(text.table(["bids", "status", "objective", "bound", "solve s", "prices changed"], rows))


if __name__ == "__main__":
    main()
