"""A run that is killed at its n-th change of the warehouse, for each n in turn."""

import inspect
import signal
import subprocess
import sys
from contextlib import contextmanager

from bbcm_pipeline.core.warehouse.layout import Layout
from bbcm_pipeline.core.warehouse.ledger import newest_entries
from bbcm_pipeline.core.warehouse.writer import wait_until
from tests.support.site import ROOT

_KILLER = """
import os, runpy, signal, sys, pathlib
from bbcm_pipeline.core.quality.validation import great_expectations
from bbcm_pipeline.core.processes import relax_garbage_collection
relax_garbage_collection()
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from tests.support.site import Site
site, act = Site(pathlib.Path(sys.argv[1])), runpy.run_path(sys.argv[2])[sys.argv[3]]
# What every run begins with is done once, before the forks.
great_expectations(), build_pipeline(site.data)
for line in sys.stdin:
    if not (child := os.fork()):
        within, left = line.split()[0], int(line.split()[1])
        def hook(event, arguments):
            global left
            target = str(arguments[1]) if event == "os.rename" else ""
            # What is renamed within the scratch folder counts only if that is asked for.
            is_asked = within in target and ("tmp/work" in target) == ("tmp/work" in within)
            if is_asked and "_empty" not in target:
                if (left := left - 1) < 0:
                    os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(hook)
        act(site)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@contextmanager
def killing(site, act):
    """Yields a function that runs `act(site)` until its n-th rename into a path with `within`.

    That returns whether it was killed before its end.
    """
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", _KILLER, site.root, inspect.getfile(act), act.__name__]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=ROOT) as killer:

        def was_killed(n, within="warehouse"):
            print(within, n, file=killer.stdin, flush=True)
            status = int(killer.stdout.readline())
            assert status in (0, -signal.SIGKILL)
            _wait_until_all_shows(site)
            return bool(status)

        yield was_killed


def _wait_until_all_shows(site):
    """A run waits for the moment from which its results show. A killed one has not."""
    for entry in newest_entries(Layout(site.data.warehouse)):
        wait_until(entry.visible_from)
