from dataclasses import replace

import pytest
from hypothesis import given, settings

from bbcm_pipeline.baltic.clearing.one_limit import OneLimit
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.studies.limits import Sweep
from bbcm_pipeline.baltic.studies.steps import STEPS
from bbcm_pipeline.baltic.studies.study import LimitsStudy, Work
from bbcm_pipeline.core.solver.effort import Effort
from bbcm_pipeline.core.steps.batch import perform_each, runners_on
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from bbcm_pipeline.orchestration.questions import ON_DEMAND
from tests.support.auctions import auctions, clear
from tests.support.site import BIDS, DAY, DEMAND, span

ROWS = """
    SELECT limit_pct, curtailed_mw, procured_mw, allocated_mw, bid_cost_eur
    FROM study_limits WHERE iteration = 1 ORDER BY ALL
"""


def with_one_limit(auction, pct):
    ntc = tuple(replace(row, first_limit_pct=pct, second_limit_pct=pct) for row in auction.ntc)
    return replace(auction, ntc=ntc)


@pytest.fixture
def short_estonia(site):
    """It needs 80 MW, has 50 at 30, and can have Latvia's at 10 over a border of 100 MW."""
    site.write("bids.csv", BIDS, "A,lv,LV,mFRR_up,@00:00,100,10", "B,ee,EE,mFRR_up,@00:00,50,30")
    site.write("demand.csv", DEMAND, "EE,mFRR_up,@00:00,80")
    site.write_ntc(mw=100, more=["FI,EE", "EE,FI"])
    prices = [f"{zone},{span()},{40 if zone == 'FI' else 50}" for zone in ("EE", "LV", "LT", "FI")]
    site.write("forecast.csv", "zone,start,end,price_eur_mwh", *prices)
    return site


@pytest.mark.slow
def test_a_sweep_worked_by_hand(short_estonia, bbcm):
    site = short_estonia
    site.clear()
    official = site.results()
    status, out, _ = bbcm(
        "study", "limits", DAY, "--limits", "0,30,50,80,100", "--out", site.root / "s.html"
    )
    assert status == 0
    assert site.query(ROWS) == [
        (0, 30, 50, 0, 375),
        (30, 0, 80, 30, 450),
        (50, 0, 80, 50, 350),
        (80, 0, 80, 80, 200),
        (100, 0, 80, 80, 200),
    ]
    # 30 MW less from Finland, at a spread of 10 less the mark-up of 1, for a quarter of an hour.
    assert site.query("""
        SELECT max(derated_mw), max(objective_eur) - min(objective_eur)
        FROM study_limits WHERE limit_pct = 0
    """) == [(30, 67.5)]
    # Finland makes 30 MW less at 40, and the Baltics make them at 50 and save the mark-up.
    assert site.query("""
        SELECT two.neighbour_cost_eur - one.neighbour_cost_eur,
            two.baltic_cost_eur - one.baltic_cost_eur, two.fi_price_eur_mwh, two.pl_price_eur_mwh
        FROM study_limits one JOIN study_limits two USING (limit_pct)
        WHERE (limit_pct, one.iteration, two.iteration) = (0, 1, 2)
    """) == [(-300, 367.5, 40, None)]
    assert "0 542.50 -300.00 50.00 40.00" in " ".join(out.split())
    assert "infeasible from 0 %, sub-optimal from 30 %, optimal from 80 %" in " ".join(out.split())
    assert "Use of the borders" in (site.root / "s.html").read_text()
    assert site.results() == official


@pytest.mark.slow
def test_a_sweep_resumes_skips_what_does_not_bind_and_notices_new_input(short_estonia, monkeypatch):
    site, solved, clear_one = short_estonia, [], OneLimit.clear

    def counted(self, limit, *rest):
        if limit == 50 and not solved.count("stop"):
            solved.append("stop")
            raise KeyboardInterrupt
        solved.append(limit)
        return clear_one(self, limit, *rest)

    def run(code="1"):
        pipeline = replace(build_pipeline(site.data, ON_DEMAND), code_version=code)
        runners = runners_on(Warehouse(site.data.warehouse), pipeline, [site.partition()])
        question = LimitsStudy(name="mine", limits_pct=[50, 90, 100])
        [done] = perform_each(runners, STEPS["limits"], question)
        runners[0].store.settle()
        return done.was_reused

    monkeypatch.setattr(OneLimit, "clear", counted)
    with pytest.raises(KeyboardInterrupt):
        run()
    assert [run(), run()] == [False, True]
    assert solved == [100, "stop", 50]
    assert (run(code="2"), solved[3:]) == (False, [100, 50])
    site.write("demand.csv", DEMAND, "EE,mFRR_up,@00:00,10")
    run()
    assert [row[2] for row in site.query(ROWS)] == [10, 10, 10]


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 4)
@given(auctions().filter(lambda auction: auction.auction == "FRR"))
def test_shortage_never_grows_with_the_limit_and_each_point_is_a_plain_clearing(
    tmp_path_factory, auction
):
    work = Work(None, "", {}, tmp_path_factory.mktemp("sweep"), lambda _: None, None, {})
    rows = [point.first for point in Sweep(auction, work).over([0, 10, 40, 100])]
    shortages = [row.curtailed_mw for row in rows]
    assert shortages == sorted(shortages, reverse=True)
    for row in rows:
        plain = clear(with_one_limit(auction, row.limit_pct)).clearing.summary
        assert row.curtailed_mw == pytest.approx(plain.curtailed_mw, abs=1e-3)
        assert float(row.objective_eur) == pytest.approx(float(plain.objective_eur), abs=0.01)


@settings(max_examples=settings().max_examples // 3)
@given(auctions().filter(lambda auction: auction.auction == "FRR"))
def test_the_quick_search_of_a_large_day_brackets_the_optimum(auction):
    best = clear(with_one_limit(auction, 40)).clearing.summary
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Effort, "takes_whole", lambda *_: False)
        problem = OneLimit(auction)
        found = problem.clear(40, problem.clear(10, None).selection).clearing.summary
    assert found.curtailed_bound_mw - 1e-3 <= best.curtailed_mw <= found.curtailed_mw + 1e-3
    totals = "curtailed_mw", "reverse_substitution_mw", "backup_mw"
    if all(abs(getattr(found, mw) - getattr(best, mw)) < 1e-3 for mw in totals):
        assert (
            float(found.bound_eur) - 0.01 <= best.objective_eur <= float(found.objective_eur) + 0.01
        )


@settings(max_examples=settings().max_examples // 4)
@given(auctions().filter(lambda auction: auction.auction == "FRR"))
def test_less_room_for_energy_leaves_the_scarcity_of_a_plain_clearing_and_costs_no_less(auction):
    plain = clear(with_one_limit(auction, 10)).clearing.summary
    problem = OneLimit(auction)
    derated = {(d, t): 8 for d in BALTIC_DIRECTIONS for t in auction.demand_mtus}
    found = problem.clear_derated(10, problem.clear(10, None), derated).clearing.summary
    for total in ("curtailed", "reverse_substitution", "backup"):
        wanted = pytest.approx(getattr(plain, f"{total}_mw"), abs=1e-3)
        assert [getattr(found, f"{total}_{end}") for end in ("mw", "bound_mw")] == [wanted] * 2
    assert float(found.objective_eur) >= float(plain.objective_eur) - 0.01


@pytest.mark.slow
def test_the_summary_speaks_only_of_the_limits_that_were_tried(short_estonia, bbcm):
    said = " ".join(bbcm("study", "limits", DAY, "--limits", "10,20")[1].split())
    assert "Of the limits that were tried, the regime is infeasible from 10 %. None of them" in said
    assert "No limit above 20 % was tried" in said
