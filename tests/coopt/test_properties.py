from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from bbcm_pipeline.coopt import tables
from bbcm_pipeline.coopt.clearing.results import Result
from bbcm_pipeline.coopt.clearing.scenarios import Designs
from bbcm_pipeline.coopt.market import MARKETS, Branch, Case, CooptSettings, Line, Order
from bbcm_pipeline.coopt.steps import build_pipeline, partition_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.solver.selection import Searcher
from bbcm_pipeline.core.steps.provenance import Provenance, Stored
from bbcm_pipeline.core.steps.runner import Runner
from bbcm_pipeline.core.warehouse.rows import rows_of
from tests.support.site import CASES

ZONES = ("A", "B", "C")
SETTINGS = CooptSettings()


@st.composite
def orders(draw, zones=ZONES, markets=MARKETS, divisible=True, links=(None, None, "L", "M")):
    found = []
    for n in range(draw(st.integers(4, 12))):
        side = ("sell", "buy")[n % 2]
        found.append(
            Order(
                str(n),
                draw(st.sampled_from(zones)),
                draw(st.sampled_from(markets)),
                side,
                draw(st.integers(1, 12)),
                draw(st.sampled_from([0, 5, 12.5, 20, 31])) + 15 * (side == "buy"),
                link_id=draw(st.sampled_from(links)) if side == "sell" else None,
                divisible=divisible or draw(st.booleans()),
            )
        )
    return tuple(found)


@st.composite
def flow_based(draw, **options):
    factors = st.tuples(*[st.sampled_from([-0.4, -0.2, 0, 0.1, 0.3, 0.5])] * 3)
    branches = [
        Branch(f"{k}{sign}", 1, draw(st.sampled_from([0.5, 1, 3])), tuple(sign * f for f in own))
        for k, own in enumerate(draw(st.lists(factors, min_size=1, max_size=3)))
        for sign in (1, -1)
    ]
    return Case(draw(orders(**options)), (), tuple(branches), ZONES)


@st.composite
def on_lines(draw, **options):
    directions = draw(st.sets(st.sampled_from(["AB", "BA", "BC", "CB", "AC"]), min_size=1))
    lines = [Line(*d, 1, draw(st.sampled_from([0, 3, 8]))) for d in sorted(directions)]
    return Case(draw(orders(**options)), tuple(lines))


def clear(case, scenario="A1"):
    return Designs(case, SETTINGS, Searcher(SETTINGS.solver)).clear(scenario, "welfare")


def welfare(case, scenario="A1"):
    return Result(case, clear(case, scenario)).totals()["welfare_eur"]


@given(flow_based() | on_lines())
def test_a1_has_no_less_welfare_than_a2_or_b2(case):
    assert welfare(case) >= max(welfare(case, "A2"), welfare(case, "B2")) - 1e-5


@given(on_lines(), st.sampled_from(["A1", "B2"]))
def test_a_price_far_beyond_every_order_is_marked_and_a_marginal_orders_is_not(case, scenario):
    cleared = clear(case, scenario)
    prices = cleared.prices
    far = {place for place, price in prices.of_places.items() if abs(price) > 1000}
    assert far <= prices.unheld
    marginal = [o for o, mw in cleared.accepted_mw.items() if 0 < mw < o.quantity_mw]
    assert not [o for o in marginal if o.link_id is None and o.place in prices.unheld]


def test_prices_are_found_where_perturbed_costs_stall_the_solver():
    book = [("C", "energy", "sell", 2, 20), ("B", "up", "buy", 1, 15), ("B", "up", "sell", 1, 0)]
    book += [
        ("C", "energy", "buy", 1, 27.5),
        ("B", "energy", "sell", 1, 20),
        ("C", "down", "buy", 1, 15),
    ]
    lines = tuple(Line(*direction, 1, 3) for direction in ("AB", "BA", "CB"))
    case = Case(tuple(Order(str(n), *terms) for n, terms in enumerate(book)), lines)
    assert clear(case).prices.of_places["C", "energy", 1] == pytest.approx(20)


@given(flow_based())
def test_an_o3_result_survives_every_combination_of_activations(case):
    accepted = clear(case).accepted_mw

    def total(market, side):
        own = [(o, mw) for o, mw in accepted.items() if (o.market, o.side) == (market, side)]
        return np.array([sum(mw for o, mw in own if o.zone == zone) for zone in ZONES])

    ptdfs = np.array([branch.ptdfs for branch in case.branches])
    room = [b.ram_mw for b in case.branches] - ptdfs @ (
        total("energy", "sell") - total("energy", "buy")
    )
    for (market, sign), called in product((("up", 1), ("down", -1)), product((0, 1), repeat=3)):
        need = total(market, "buy") * called
        # Some activation of the sellers must meet the need, within every branch's margin.
        assert linprog(
            np.zeros(3),
            A_ub=sign * ptdfs,
            b_ub=room + sign * ptdfs @ need + 1e-6,
            A_eq=np.ones((1, 3)),
            b_eq=[need.sum()],
            bounds=[(0, mw + 1e-6) for mw in total(market, "sell")],
        ).success


@given(flow_based(), st.integers(0, 2))
def test_the_choice_of_hub_changes_nothing(case, hub):
    moved = [b._replace(ptdfs=tuple(f - b.ptdfs[hub] for f in b.ptdfs)) for b in case.branches]
    first, second = clear(case), clear(replace(case, branches=tuple(moved)))
    assert second.accepted_mw == pytest.approx(first.accepted_mw, abs=1e-6)
    assert second.prices.of_places == pytest.approx(first.prices.of_places, abs=1e-4)


@pytest.mark.slow
@given(
    st.one_of(*(kind(divisible=d) for kind in (flow_based, on_lines) for d in (True, False))),
    st.sampled_from(["welfare", "welfare", "payments"]),
)
def test_every_scenario_passes_its_audit(case, objective):
    runner = Runner(build_pipeline(), partition_of(DataDirectory(CASES), "example-1-1", objective))
    steps = runner.pipeline.up_to(["coopt/coopt_audit_faults"])
    [settings] = (step for step in steps if step.name == "coopt_settings")
    list(runner.run([settings]))
    zones = case.flow_based_zones
    for table, records in {
        tables.VALID_ORDERS: case.orders,
        tables.VALID_LINES: case.lines,
        tables.VALID_BRANCHES: case.branches,
        tables.FLOW_BASED_ZONES: [SimpleNamespace(zone=zone) for zone in zones],
    }.items():
        rows = rows_of(table, records, runner.partition.columns)
        runner.store.put(Stored(table.draft("coopt"), rows, Provenance("given")))
    cleared, audited = runner.run(steps[-2:])
    assert (cleared.error, audited.error) == (None, None)
    assert audited.tables[0].rows.to_pylist() == []


@given(orders(zones=["A"], markets=["energy"], divisible=False, links=[None]))
def test_with_indivisible_orders_it_finds_the_best_that_a_search_over_prices_does(book):
    best, blocks = 0, [order for order in book if not order.divisible]
    for price, flags in product({o.price_eur for o in book}, product((0, 1), repeat=len(blocks))):
        gain = {order: order.sign * (price - order.price_eur) for order in book}
        taken = [o for o, on in zip(blocks, flags, strict=True) if on]
        taken += [o for o in book if o.divisible and gain[o] > 0]
        indifferent = [o.sign * o.quantity_mw for o in book if o.divisible and gain[o] == 0]
        excess = sum(order.sign * order.quantity_mw for order in taken)
        least, most = (sum(pick(mw, 0) for mw in indifferent) for pick in (min, max))
        if all(gain[order] >= 0 for order in taken) and least <= -excess <= most:
            best = max(best, sum(gain[order] * order.quantity_mw for order in taken))
    assert welfare(Case(book)) == pytest.approx(best, abs=1e-5)
