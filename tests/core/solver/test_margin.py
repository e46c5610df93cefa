import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline.baltic.clearing.volumes import build_volume_problem
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.margin import Margin
from bbcm_pipeline.core.solver.program import Objective
from tests.support.auctions import auction_of, auctions, bid, need


def near_the_margin(auction, width, room):
    """Unmet demand is dear here, so that one objective does."""
    problem = build_volume_problem(auction)
    program = problem.compiled.program
    goal = Objective.linear(1000 * problem.steps[0].objective.cost + problem.bid_cost.cost)
    root = LinearProgram(program).minimise(goal.cost)
    return program, goal, root, Margin(program, goal, root.x, root.duals, width, room)


@settings(max_examples=settings().max_examples // 2)
@given(auctions(), st.sampled_from([0.01, 1, 10]), st.sampled_from([1, 40]))
def test_its_optimum_lies_between_the_relaxations_and_the_programs(auction, width, room):
    program, goal, root, margin = near_the_margin(auction, width, room)
    best = Effort().search(program, goal, gap=1e-6)
    near = Effort().search(margin.program, margin.goal, gap=1e-6)
    assert goal.value(root.x) - 1e-4 <= near.bound <= best.bound + 1e-4
    assert margin.program.violation(margin.lowered(best.x)) < 1e-5


def test_bids_far_from_the_margin_lose_their_integers_and_the_bound_holds():
    # 50 MW from bids of 8 MW at 1, 2, 3 ...: the first seven, at 8 * 28 / 4 EUR.
    bids = [bid(f"b{price}", 8, price, divisible=False) for price in range(1, 41)]
    program, goal, _, margin = near_the_margin(auction_of(bids, [need(50)]), 0.6, 40)
    found = Effort().search(margin.program, margin.goal, gap=1e-6)
    assert (program.choices, margin.program.choices) == (40, 5)
    assert found.bound <= 56 == pytest.approx(Effort().search(program, goal, gap=1e-6).bound)
    lifted = margin.lifted(found.x)
    assert np.all((program.lower - 1e-7 <= lifted) & (lifted <= program.upper + 1e-7))
    assert goal.value(lifted) >= found.bound - 1e-6
