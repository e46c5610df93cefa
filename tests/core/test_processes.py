import subprocess
import sys

# Pyomo and tqdm each make such a lock.
PROGRAM = """
import multiprocessing
from bbcm_pipeline.core.processes import in_processes

locks = []

def work(number):
    locks.append(multiprocessing.Lock())
    return number * 2

if __name__ == "__main__":
    print(sorted(in_processes(work, [1, 2, 3], 2)))
"""


def test_workers_that_hold_a_lock_end_without_a_warning(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[(1, 2), (2, 4), (3, 6)]\n", "")
