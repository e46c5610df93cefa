"""`make bench-replay`: a 10 MW battery over the real Lithuanian year, with its page."""

import shutil
import tempfile
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from benchmarks.command import timed
from tests.support.battery import BIDS, YEAR, by_hand
from tests.support.site import Site
from tests.support.tso_figures import REAL

TARGET_SECONDS = 30


def main() -> None:
    if not REAL.is_dir():
        raise SystemExit(f"It needs the real results in {REAL}.")
    expected, rows = by_hand()[0], []
    with tempfile.TemporaryDirectory() as scratch:
        site = Site(Path(scratch))
        site.data.tso_figures.mkdir()
        shutil.copyfile(REAL / "results-lt.parquet", site.data.tso_figures / "results.parquet")
        files = "--bids", site.write("./battery.csv", BIDS), "--out", site.root / "replay.html"
        for state in ("not yet staged", "staged"):
            seconds, megabytes = timed(site.data, "replay", *YEAR, *files)
            [(income,)] = site.query("SELECT sum(amount_eur) FROM replay_results")
            rows.append([state, round(seconds, 1), round(megabytes), round(income, 3), expected])
    print(text.table(["the prices", "s", "MB", "income EUR", "by hand"], rows, grouped=True))
    if max(row[1] for row in rows) > TARGET_SECONDS:
        raise SystemExit(f"The target is {TARGET_SECONDS} s.")


if __name__ == "__main__":
    main()
