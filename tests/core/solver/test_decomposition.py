"""The solver by periods, against plain branch and bound on the whole day, and against SCIP."""

from dataclasses import asdict, replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline import Settings
from bbcm_pipeline.baltic.clearing.volumes import build_volume_problem, clear_volumes
from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.solver.highs import LinearProgram
from bbcm_pipeline.core.solver.program import Objective
from benchmarks.baseline import solve_baseline
from tests.support.auctions import auction_of, auctions, bid, need

FEWER = settings(max_examples=settings().max_examples // 2)
SHAPES = {
    "mixed": {},
    "all blocks": {"kinds": ("block",)},
    "all indivisible": {"kinds": ("indivisible",)},
    "durations": {"kinds": ("durations", "group", "linked", "indivisible")},
    "equal prices": {"prices": st.just("5")},
    "zero prices": {"prices": st.just("0")},
}


def scarcity(summary):
    return [
        summary.curtailed_mw,
        summary.reverse_substitution_mw,
        summary.backup_mw,
        summary.second_level_mw,
    ]


def allowed_gap(summary):
    return max(1e-4 * float(summary.bid_cost_eur), 0.005)


def assert_agrees(parts, whole):
    """A scarcity total is proven to 0.01 MW. After one that differs, the problems differ too."""
    bounds = [value for name, value in asdict(parts).items() if name.endswith("_bound_mw")]
    for found, bound, least in zip(scarcity(parts), bounds, scarcity(whole), strict=True):
        assert least - 0.011 <= bound <= least + 1e-4
        assert -1e-4 <= found - least <= 0.01
        if found - least > 1e-4:
            return
    assert -0.001 <= parts.objective_eur - whole.objective_eur <= allowed_gap(parts)
    assert parts.bound_eur - whole.objective_eur <= 0.001


@pytest.mark.parametrize("shape", SHAPES)
@FEWER
@given(data=st.data())
def test_by_periods_agrees_with_the_whole_day_and_its_bound_is_valid(shape, data):
    auction = data.draw(auctions(most_mtus=5, **SHAPES[shape]))
    whole = clear_volumes(auction, effort=Effort(small=10**6)).summary
    parts = clear_volumes(auction, effort=Effort(small=-1)).summary
    assert (whole.status, parts.status) == ("optimal", "optimal")
    assert_agrees(parts, whole)


@pytest.mark.parametrize("shape", ["mixed", "durations"])
@FEWER
@given(data=st.data())
def test_short_stretches_near_the_margin_agree_with_the_whole_day(shape, data):
    auction = data.draw(auctions(most_mtus=5, **SHAPES[shape]))
    whole = clear_volumes(auction, effort=Effort(small=10**6)).summary
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bbcm_pipeline.core.solver.highs.TINY_CHOICES", -1)
        patch.setattr("bbcm_pipeline.core.solver.decomposition._STRETCH", 2)
        patch.setattr("bbcm_pipeline.core.solver.stretch_search._MOST_KEPT", 1)
        # With no dive, the stretches must find the solution as well as prove it.
        patch.setattr(
            "bbcm_pipeline.core.solver.decomposition.Decomposition._find", lambda *_: None
        )
        parts = clear_volumes(auction, effort=Effort(small=-1)).summary
    assert parts.status == "optimal"
    assert_agrees(parts, whole)


@FEWER
@given(auctions())
def test_the_objective_with_its_squares_equals_scips_on_the_printed_formulation(auction):
    ours = clear_volumes(auction).summary
    *totals, objective = solve_baseline(auction, 60, gap=0).totals
    assert scarcity(ours) == pytest.approx(totals, abs=2e-3)
    assert float(ours.objective_eur) == pytest.approx(objective, abs=0.05)


def knapsacks(**solver):
    """Each MTU's demand is a subset sum, and a block and a resting bid tie the MTUs together."""
    mtus = range(1, 13)
    bids = [bid(f"b{n}", 7 + 3 * n, 10 + n % 4, mtus=mtus, divisible=False) for n in range(9)]
    bids += [bid("block", 20, 10.5, mtus=mtus, block=True, divisible=False)]
    bids += [bid("rests", 15, 9, mtus=mtus, minimum=9, resting_mtus=3, max_duration_mtus=2)]
    return auction_of(bids, [need(40 + 7 * t % 31, mtu=t) for t in mtus], solver=solver)


@pytest.mark.slow
def test_exact_effort_proves_the_gap_that_is_asked_for():
    auction = knapsacks(effort="exact", gap=0.0)
    ours = clear_volumes(auction).summary
    assert ours.status == "optimal"
    assert float(ours.objective_eur) == pytest.approx(
        solve_baseline(auction, 60, gap=0).totals[-1], abs=0.005
    )


@pytest.mark.slow
def test_the_standard_effort_proves_a_day_of_knapsacks():
    ours = clear_volumes(knapsacks()).summary
    best = clear_volumes(knapsacks(), effort=Effort(small=10**6)).summary
    assert ours.status == "optimal"
    assert ours.bound_eur - best.objective_eur <= 0.001
    assert ours.objective_eur - best.objective_eur <= allowed_gap(ours)


def test_a_step_that_is_not_proven_makes_the_result_feasible(monkeypatch):
    monkeypatch.setattr(
        "bbcm_pipeline.core.solver.decomposition.Decomposition.prove", lambda *_: None
    )
    summary = clear_volumes(knapsacks()).summary
    assert summary.objective_eur - summary.bound_eur > allowed_gap(summary)
    assert (summary.status, summary.time_limit_reached) == ("feasible", False)


@pytest.mark.slow
def test_the_number_of_cores_changes_nothing(site):
    day = date(2025, 6, 4)
    write_day(site.data.day(day), day, 60, seed=2, supply=0.6)
    auction = replace(site.check(str(day)).auctions[1].input, settings=Settings())
    one, many = (clear_volumes(auction, effort=Effort(cores=cores)) for cores in (1, 7))
    assert replace(one, summary=replace(one.summary, solve_seconds=0)) == replace(
        many, summary=replace(many.summary, solve_seconds=0)
    )


@pytest.mark.slow
@pytest.mark.parametrize("with_block", [False, True])
def test_a_scarce_day_with_a_weak_relaxation_equals_its_mtus_cleared_apart(with_block):
    # Half of each member would meet both small demands. Whole members cannot.
    mtus = range(1, 41)

    def bids_in(t):
        return [
            bid(
                f"{name}{t}",
                mw,
                price + t % 5,
                area,
                product,
                (t,),
                exclusive_group=f"{name[0]}{t}",
            )
            for name, mw, price, area, product in (
                ("g up", 30, 9, "EE", "mFRR_up"),
                ("g down", 30, 4, "EE", "mFRR_down"),
                ("h up", 7, 2, "LV", "mFRR_up"),
                ("h down", 9, 6, "LV", "mFRR_down"),
            )
        ]

    def demand_in(t):
        return [need(8 + t % 7, mtu=t), need(8 + t % 4, product="mFRR_down", mtu=t)]

    def summary_of(mtus, more=()):
        bids = [*more, *(b for t in mtus for b in bids_in(t))]
        demand = [row for t in mtus for row in demand_in(t)]
        return clear_volumes(
            auction_of(bids, demand, {"LV>EE": 11, "EE>LV": 13, "LT>LV": 0})
        ).summary

    # Behind a closed border, the block ties the MTUs together and can serve nothing.
    useless = [bid("block", 5, 1, "LT", "aFRR_up", mtus, block=True)] if with_block else []
    day, apart = summary_of(mtus, useless), [summary_of([t]) for t in mtus]
    assert day.curtailed_mw > 0
    assert scarcity(day) == pytest.approx(
        [sum(step) for step in zip(*map(scarcity, apart), strict=True)]
    )
    assert day.objective_eur - sum(s.objective_eur for s in apart) <= allowed_gap(day)
    assert day.status == "optimal"


def test_a_stretch_without_bids_or_demand_is_no_error():
    program = build_volume_problem(knapsacks()).compiled.program
    nothing, x = program.on(np.zeros(0, dtype=int), program.lower), np.zeros(0)
    assert Effort().search(nothing, Objective.linear(x, 7), gap=0).bound == 7
    assert len(LinearProgram(nothing).minimise(x).x) == 0
