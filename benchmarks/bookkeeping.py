"""`make bench-bookkeeping`: the CPU time of a day of two bids, beside the release's."""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

from bbcm_pipeline.cli.terminal import text
from benchmarks import release
from benchmarks.command import BBCM
from tests.support.site import Site

# On the instance that `bbcm ui` sets up, with only names that both releases have.
_IN_THE_UI = """
import json, os, sys, time
import dagster as dg
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.definitions import defs
from bbcm_pipeline.orchestration.dagster_home import dagster_home

instance = dg.DagsterInstance.from_config(str(dagster_home(DataDirectory.find())))
job, seconds = defs.resolve_job_def("clear_day"), []
for day in sys.argv[1:]:
    run = job.execute_in_process(instance=instance, partition_key=day)
    seconds.append(time.process_time())
layer = job.asset_layer
print(json.dumps({
    "UI: a day, once all is imported, s": seconds[1] - seconds[0],
    "UI: a day with its new process, s": seconds[0],
    "events": len(instance.all_logs(run.run_id)),
    "ops": len(job.graph.node_dict),
    "edges": sum(len(layer.asset_graph.get(k).parent_keys) for k in layer.executable_asset_keys),
}))
"""


def _cpu_seconds(command: list[object], site: Site) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"BBCM_DATA_DIR": str(site.root)}
    done = subprocess.run(
        list(map(str, command)), env=environment, cwd=site.root, capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), done.stdout.decode()


def _turn(site: Site, python: str, bbcm: list[str], days: list[str]) -> dict[str, float]:
    for price, day in enumerate(days, 1):
        site.write_both_auctions(day, price)
    one = _cpu_seconds([*bbcm, "run", days[0]], site)[0]
    five = _cpu_seconds([*bbcm, "run", days[1], "--to", days[5]], site)[0]
    in_the_ui = json.loads(_cpu_seconds([python, "-c", _IN_THE_UI, *days[6:]], site)[1])
    return in_the_ui | {"bbcm run, one day, s": one, "bbcm run, five days, s": five}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=5, help="the median counts")
    released = release.released_bbcm()
    programs = (str(Path(released[0]).with_name("python")), released), (sys.executable, [*BBCM])
    figures = defaultdict(lambda: ([], []))
    with tempfile.TemporaryDirectory() as scratch:
        # They take turns, so that a machine that changes its speed favours neither.
        for turn in range(parser.parse_args().turns):
            days = [str(date(2026, 1, 1) + timedelta(8 * turn + n)) for n in range(8)]
            for k, (python, bbcm) in enumerate(programs):
                for name, figure in _turn(Site(Path(scratch) / str(k)), python, bbcm, days).items():
                    figures[name][k].append(figure)
    medians = {name: [*map(statistics.median, both)] for name, both in figures.items()}
    rows = [(name, round(a, 1), round(b, 1), round(b / a, 2)) for name, (a, b) in medians.items()]
    print(text.table(["CPU time", f"release {release.NAME}", "this one", "ratio"], rows))


if __name__ == "__main__":
    main()
