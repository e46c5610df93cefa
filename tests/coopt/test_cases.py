import dagster as dg
import pytest

from bbcm_pipeline.coopt.audit import audit
from bbcm_pipeline.coopt.steps import build_pipeline, partition_of
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.expected import cases, missing_rows
from tests.support.runs import Run
from tests.support.site import CASES

EXPECTED = cases("expected-coopt.json")
ORDERS = "order_id,zone,market,side,quantity_mw,price_eur,link_id,divisible"
LINES = "from_zone,to_zone,capacity_mw"


def audited(data, name, *options):
    partition = partition_of(data, name, *options)
    run = Run(build_pipeline(), partition, until=["coopt/coopt_audit_faults"])
    assert run.problems or run.rows("coopt_audit_faults").to_pylist() == []
    return run


def cleared(site, *orders, objective="welfare", **files):
    site.write("raw/coopt/c/orders.csv", ORDERS, *orders)
    for name, lines in files.items():
        site.write(f"raw/coopt/c/{name}.csv", *lines)
    return audited(site.data, "c", objective)


def a1(run, query):
    assert run.problems == [], run.errors
    return dict(run.con.sql(f"{query} WHERE scenario = 'A1'").fetchall())


@pytest.mark.parametrize("name", EXPECTED)
def test_the_studys_example_gives_its_expected_rows(name):
    run = audited(DataDirectory(CASES), name)
    assert run.problems == [], run.errors
    assert missing_rows(run.con, EXPECTED[name]) == []


def test_incoherent_prices_show_as_what_a_link_forgoes():
    # Under A2, A sells 4 MW of capacity at no margin, and could have had 15 on each in energy.
    con = audited(DataDirectory(CASES), "example-1-2").con
    assert con.sql("""
        SELECT scenario, best_market, best_surplus_eur, forgone_eur FROM coopt_orders
        WHERE order_id = 'A-up' AND forgone_eur > 0 ORDER BY ALL
    """).fetchall() == [("A2", "energy", 75, 60), ("B2", "energy", 75, 60)]


def test_czc_has_the_price_and_rent_of_section_1_6():
    con = audited(DataDirectory(CASES), "table-6-4").con
    assert con.sql("""
        SELECT price_eur, congestion_rent_eur FROM coopt_czc
        WHERE scenario = 'A1' AND from_zone = 'NL'
    """).fetchall() == [(465, 5 * 465)]


TABLE_12 = [
    "a,Z,up,buy,20,3000,,",
    "m,Z,down,buy,50,3000,,",
    *(f"a{p},Z,up,sell,10,{p},," for p in (50, 62)),
    *(f"m{p},Z,down,sell,10,{p},," for p in (10, 20, 30, 40, 60)),
    "LB-a,Z,up,sell,10,52,LB,",
    "LB-m,Z,down,sell,10,55,LB,",
]


@pytest.mark.parametrize(
    ("objective", "figures"), [("welfare", {2620: 4040}), ("payments", {2670: 3990})]
)
def test_table_12(site, objective, figures):
    run = cleared(site, *TABLE_12, objective=objective)
    assert a1(run, "SELECT supply_cost_eur, least_payments_eur FROM coopt_summary") == figures


def test_payment_minimisation_refuses_a_large_book(site):
    run = cleared(site, *(f"{n},Z,up,sell,1,{n},," for n in range(301)), objective="payments")
    assert "up to 300 sell orders" in run.problems[0]


def test_down_capacity_loads_the_opposite_direction_beside_up(site):
    orders = [
        "s,B,down,sell,50,1,,",
        "b,A,down,buy,50,9,,",
        "u,A,up,sell,50,1,,",
        "v,B,up,buy,50,9,,",
    ]
    run = cleared(site, *orders, lines=[LINES, "A,B,20"])
    assert a1(run, "SELECT up_mw, down_mw FROM coopt_czc") == {20: 20}


def test_the_best_selection_that_has_prices_is_taken(site):
    # With the block, the cheap buyer sets the price at 10, and the block needs 15.
    orders = ["block,Z,energy,sell,10,15,,false", "dear,Z,energy,sell,10,40,,"]
    run = cleared(site, *orders, "b1,Z,energy,buy,8,50,,", "b2,Z,energy,buy,9,10,,")
    accepted = a1(run, "SELECT order_id, accepted_mw FROM coopt_orders")
    assert accepted == {"block": 0, "dear": 8, "b1": 8, "b2": 0}
    assert a1(run, "SELECT status, forgone_eur FROM coopt_summary") == {"optimal": 250}


def test_an_energy_price_that_is_not_settled_lies_in_the_middle_of_its_range(site):
    run = cleared(site, "s,Z,energy,sell,5,10,,", "b,Z,energy,buy,5,30,,")
    assert a1(run, "SELECT market, price_eur FROM coopt_prices") == {"energy": 20}


@pytest.mark.slow
def test_a_price_that_nothing_holds_is_marked_and_printed_as_such(site, bbcm):
    orders = ["s,Z,energy,sell,5,10,,", "u,Z,up,sell,5,7,,", "d,Z,down,sell,9,3,,"]
    site.write("raw/coopt/c/orders.csv", ORDERS, *orders, "b,Z,down,buy,5,10000,,")
    lines = {" ".join(line.split()) for line in bbcm("coopt", "run", "c")[1].splitlines()}
    assert {"mean price EUR, Z up not held not held not held"} < lines
    assert {"mean price EUR, Z down 3.00 3.00 3.00"} < lines
    held = dict(site.query("SELECT DISTINCT market, price_is_held FROM coopt_prices"))
    assert held == {"energy": False, "up": False, "down": True}


def test_a_price_at_the_cap_is_held_by_an_order_that_bids_it(site):
    run = cleared(site, "s,Z,energy,sell,5,10,,", "b,Z,energy,buy,9,10000,,")
    assert a1(run, "SELECT price_eur, price_is_held FROM coopt_prices") == {10000: True}


def test_an_invalid_order_is_set_aside_with_its_link(site):
    good = ["s,Z,Energy,SELL,5,10,,", "s,Z,energy,sell,5,10,,", "b,Z,energy,buy,5,30,,"]
    bad = ["x,Z,up,sell,-1,1,L,", "y,Z,energy,sell,5,1,L,", "z,Z,left,sell,5,1,,"]
    bad += ["p,Z,up,buy,5,1e6,,", "t,Z,up,buy,5,1,,", "t,Z,up,buy,6,1,,", "u,Z,up,buy,five,1,,"]
    run = cleared(site, *good, *bad)
    assert dict(run.con.sql("SELECT order_id, rule FROM coopt_invalid_orders").fetchall()) == {
        "x": "quantity",
        "y": "link",
        "z": "unknown_code",
        "p": "price",
        "t": "conflicting_rows",
        "u": "unreadable_value",
    }
    assert a1(run, "SELECT status, welfare_eur FROM coopt_summary") == {"optimal": 100}


@pytest.mark.parametrize(
    ("name", "lines", "words"),
    [
        ("lines", [LINES, "A,B,-1"], "lines.csv, row 2, column capacity_mw"),
        ("lines", [LINES, "A,B,1", "A,B,2"], "another row gives other values"),
        ("lines", [LINES, "A,b,1"], "'B' and 'b' look like one zone"),
        ("lines", [LINES, "A,Sør,1", "B,Sųr,1"], "'Sør' and 'Sųr' look like one zone"),
        ("lines", [LINES, "A,A,1"], "ends where it starts"),
        ("branches", ["branch,ram_mw", "x,1"], "one column ptdf_<zone>"),
        ("branches", ["branch,ram_mw,ptdf_a,PTDF B", "x,1,0.1,"], "row 2, column ptdf_B"),
        ("branches", ["branch,ram_mw,ptdf_A,ptdf_B", "x,1,30,0"], "Write 0.3 for 30 %"),
    ],
)
def test_a_fault_in_the_network_stops_the_case(site, name, lines, words):
    run = cleared(site, "s,A,energy,sell,5,10,,", "b,B,energy,buy,5,30,,", **{name: lines})
    assert words in run.problems[0]


def accept(order, mw):
    return f"coopt_orders SET accepted_mw = {mw} WHERE order_id = '{order}'"


def price(zone, market, change):
    where = f"zone = '{zone}' AND market = '{market}'"
    return f"coopt_prices SET price_eur = price_eur + {change} WHERE {where}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "name", "edit"),
    [
        ("quantity", "example-4-3", accept("C", 100)),
        ("link", "example-4-1", accept("G-up", 2)),
        ("balance", "example-4-1", accept("B", 96)),
        ("line", "section-1-6", "coopt_czc SET capacity_mw = 19"),
        ("branch", "triangle-hub-a", "coopt_branches SET ram_mw = 0.29"),
        ("no_loss", "example-1-2", price("Z", "up", -0.01)),
        ("welfare", "example-1-2", "coopt_summary SET welfare_eur = welfare_eur + 0.01"),
        ("equilibrium_of_orders", "example-1-2", price("Z", "energy", 0.01)),
        ("equilibrium_of_network", "table-6-1", price("NL", "energy", -0.01)),
    ],
)
def test_the_audit_finds_a_planted_fault(rule, name, edit):
    run = audited(DataDirectory(CASES), name)
    run.con.execute(f"UPDATE {edit}")
    assert rule in {
        fault.rule
        for fault in audit(run.con, tuple(run.rows("coopt_flow_based_zones")["zone"].to_pylist()))
    }


@pytest.mark.slow
def test_the_command_prints_the_scenarios_side_by_side_and_stores_them(site, bbcm):
    name = "it's 4.3"
    site.copy(CASES / "raw" / "coopt" / "example-4-3", f"coopt/{name}")
    status, out, _ = bbcm("coopt", "run", name)
    assert status == 0
    assert "status optimal optimal infeasible" in " ".join(out.split())
    assert "100 of the 200 MW of 'C'" in " ".join(out.split())
    assert site.query("SELECT DISTINCT case_name FROM coopt_summary") == [(name,)]
    status, _, errors = bbcm("coopt", "run", "../its 4.3")
    assert (status, f"The nearest is '{name}'" in errors) == (1, True)


@pytest.mark.slow
def test_the_demo_shows_what_unilateral_links_cost(site, bbcm):
    assert bbcm("coopt", "demo")[0] == 0
    [(first,), *others] = site.query("SELECT welfare_eur FROM coopt_summary ORDER BY scenario")
    assert all(welfare < first for (welfare,) in others)


@pytest.mark.slow
def test_the_job_of_the_ui_clears_a_flow_based_case_by_its_configuration(site):
    site.copy(CASES / "raw" / "coopt" / "triangle-hub-a", "coopt/t")
    definitions, instance = build_definitions(site.data), dg.DagsterInstance.ephemeral()
    context = dg.build_sensor_context(instance=instance)
    [request] = definitions.resolve_sensor_def("coopt_cases_arrived")(
        context
    ).dynamic_partitions_requests
    instance.add_dynamic_partitions(request.partitions_def_name, request.partition_keys)
    config = {"resources": {"clear_coopt_run": {"config": {"objective": "payments"}}}}
    result = definitions.resolve_job_def("clear_coopt").execute_in_process(config, instance, "t")
    assert "verify" in {check.check_name for check in result.get_asset_check_evaluations()}
    assert site.query("SELECT DISTINCT objective, round(welfare_eur) FROM coopt_summary") == [
        ("payments", 144)
    ]
