"""`make bench-month`: the statements and the evaluation of a stored year of full-size days."""

import argparse
import tempfile
from datetime import timedelta
from pathlib import Path

from bbcm_pipeline.baltic.outputs.days import stored_on
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.sql import literal
from benchmarks.command import timed
from benchmarks.years import NEXT_DAY, clear_template, generate

TARGET_SECONDS, TARGET_MEGABYTES = 60, 2000
_FIRST, _LAST = NEXT_DAY - timedelta(365), NEXT_DAY - timedelta(1)
_START = "strftime(start_utc, '%Y-%m-%dT%H:%MZ') AS start"
# Synthetic prices by quarter-hour, with a spread in a quarter of them.
_HISTORY = f"""
    SELECT zone, {_START}, 50 + if(hash(start_utc) % 4 = 0, hash(start_utc, zone) % 40, 0)
        AS price_eur_mwh
    FROM range(DATE '{_FIRST}' - 30, DATE '{NEXT_DAY}', INTERVAL 15 MINUTE) t(start_utc),
        unnest(['EE', 'LV', 'LT']) z(zone)
"""


def stored_year(folder: Path) -> DataDirectory:
    """All but its last month is closed, and its history is staged, as daily runs leave it."""
    data = generate(clear_template(folder), folder / "year", 365, shuffles=False)
    data.general_history.mkdir()
    with stored_on(data, []) as con:
        con.execute(f"COPY ({_HISTORY}) TO {literal(data.general_history / 'prices.parquet')}")
    timed(data, "check", "--history")
    timed(data, "close", _FIRST, "--to", _LAST - timedelta(30))
    return data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder to generate in, and to use again")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        data = DataDirectory(root) if (root := folder / "year").exists() else stored_year(folder)
        rows = [
            [what, *map(round, timed(data, command, _FIRST, "--to", _LAST, "--out", folder / out))]
            for what, command, out in (
                ("statements", "export", "statements"),
                ("evaluation", "evaluate", "evaluation.html"),
                ("evaluation again, as a workbook", "evaluate", "evaluation.xlsx"),
            )
        ]
    print(text.table(["365 days of 300 bids", "s", "MB"], rows, grouped=True))
    if any(seconds > TARGET_SECONDS or mb > TARGET_MEGABYTES for _, seconds, mb in rows):
        raise SystemExit(f"The targets are {TARGET_SECONDS} s and {TARGET_MEGABYTES:,} MB.")


if __name__ == "__main__":
    main()
