"""`make bench-tables`: which tables differ from the release's, on the cases and reference days."""

import argparse
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.sql import identifier
from benchmarks import release
from benchmarks.command import BBCM
from tests.support.site import CASES, SHARED, Site

# These tell of the run, not of its result.
_VARIES = "settings|solve_seconds|run_id|product_version|.*(published|started|finished)_at_utc"


def cleared(source: Path, target: Path, program: Sequence[str]) -> Site:
    site = Site(shutil.copytree(source, target, copy_function=shutil.copyfile))
    commands = [["run", str(day)] for day in site.data.days()]
    for market in ("eac", "coopt"):
        commands += [[market, "run", path.name] for path in site.data.raw.glob(f"{market}/*")]
    for command in commands:
        subprocess.run([*program, *command, "--data-dir", target], check=True, capture_output=True)
    return site


def differences(old: Site, new: Site) -> Iterator[tuple[str, int, int]]:
    for (table,) in old.query("SHOW TABLES"):
        names = (name for name, *_ in old.query(f"DESCRIBE {table}"))
        columns = ", ".join(identifier(name) for name in names if not re.fullmatch(_VARIES, name))
        query = f"SELECT {columns} FROM {table} ORDER BY ALL"
        before, after = old.query(query), new.query(query)
        yield table, len(before), 0 if before == after else max(len({*before} ^ {*after}), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=release.COMMIT, help="in the release's place")
    programs = {"old": release.released_bbcm(parser.parse_args().commit), "new": BBCM}
    for source in filter(Path.is_dir, (CASES, SHARED / "bench", SHARED / "bench-hard")):
        with tempfile.TemporaryDirectory() as scratch:
            # The cases are all start-up. A full-size day needs both cores to keep its time limit.
            with ThreadPoolExecutor(2 if source == CASES else 1) as pool:
                targets = [Path(scratch) / name for name in programs]
                sites = list(pool.map(partial(cleared, source), targets, programs.values()))
            found = list(differences(*sites))
        print(f"{source.name}: {len(found)} tables, {sum(rows for _, rows, _ in found):,} rows")
        changed = [row for row in found if row[2]]
        print(text.table(["table", "rows", "differing"], changed) if changed else "All the same.")


if __name__ == "__main__":
    main()
