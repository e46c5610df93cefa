import time

import numpy as np
import pytest
from scipy import sparse

from bbcm_pipeline.core.settings import SolverSettings
from bbcm_pipeline.core.solver.program import Objective, Program
from bbcm_pipeline.core.solver.selection import Searcher

SIZES, WORTH, ROOM = [12, 7, 11, 8, 9], [24, 13, 23, 15, 16], 26
# The second, third and fourth. The relaxation takes the first, the third and 3/8 of the fourth.
BEST, RELAXED = 51, 24 + 23 + 15 * 3 / 8


def knapsack(monkeypatch):
    monkeypatch.setattr("bbcm_pipeline.core.solver.selection._LARGE", 0)
    zeros = np.zeros(len(SIZES), dtype=np.intp)
    rows = sparse.csc_array(np.array([SIZES], dtype=float)), np.array([-np.inf]), np.array([ROOM])
    program = Program(*rows, zeros + 0.0, zeros + 1.0, zeros == 0, zeros, zeros, zeros)
    return program, Objective.linear(-np.array(WORTH, dtype=float))


def searched(monkeypatch, **settings):
    program, goal = knapsack(monkeypatch)
    found = Searcher(SolverSettings(**settings)).search(program, goal)
    assert program.violation(found.x) < 1e-6
    return -goal.value(found.x), -found.bound


def test_a_dive_in_a_large_program_claims_only_the_relaxations_bound(monkeypatch):
    worth, bound = searched(monkeypatch)
    assert 24 + 23 <= worth <= BEST
    assert bound == pytest.approx(RELAXED)


def test_exact_effort_goes_on_from_the_dive_to_the_optimum(monkeypatch):
    assert searched(monkeypatch, effort="exact", gap=0.0) == pytest.approx((BEST, BEST))


def test_a_dive_stops_at_the_time_limit(monkeypatch):
    searcher = Searcher(SolverSettings(time_limit_s=1), began=time.monotonic() - 2)
    found = searcher.search(*knapsack(monkeypatch))
    assert (found.x, searcher.timed_out, -found.bound) == (None, True, pytest.approx(RELAXED))
