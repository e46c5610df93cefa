from dataclasses import replace

import numpy as np
import pytest

from bbcm_pipeline.baltic.clearing.volumes import build_volume_problem
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.stitch import stitched
from bbcm_pipeline.core.solver.stretches import Split
from tests.support.auctions import auction_of, bid, need


def test_stretches_whose_chains_do_not_meet_are_joined_into_one_solution():
    mtus = range(1, 7)
    cheap = bid("cheap", 10, 1, mtus=mtus, divisible=False, max_duration_mtus=3)
    auction = auction_of([cheap, bid("dear", 10, 5, mtus=mtus)], [need(10, mtu=t) for t in mtus])
    problem = build_volume_problem(auction)
    program, cost = problem.compiled.program, problem.bid_cost
    for step in problem.steps[:-1]:
        program = program.fixed(step.objective.cost > 0, program.lower)

    def runs_in(chosen):
        flags = problem.compiled.columns(problem.model.selected[0, t] for t in mtus)
        x = np.zeros(program.width)
        x[flags] = [t in chosen for t in mtus]
        return LinearProgram(program.fixed(flags, x)).minimise(cost.cost).x

    # Each half would run the cheap bid throughout, which is longer than it may.
    split = Split(program, cost, LinearProgram(program).minimise(cost.cost))
    halves = split.over(range(1, 4)), split.over(range(4, 7))
    split.stretches = [replace(s, point=runs_in(s.periods)[s.columns]) for s in halves]
    x = stitched(split, runs_in(()), 0, Effort())
    assert program.violation(x) < 1e-6
    assert cost.value(x) == pytest.approx(float(auction.day.mtu_hours) * 10 * (5 * 1 + 1 * 5))
