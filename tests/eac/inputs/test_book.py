import pytest

from bbcm_pipeline.eac.audit import audit
from tests.support import eac
from tests.support.eac import DAY, EFA2, EFA3

GOOD = f"G,good,{EFA2},G,PARENT,DCL,10,9,"
P = f"U,1,{EFA2},P,PARENT,DCL,5,1,"


def set_aside(site, sell=(), buy=()):
    eac.write(site, [GOOD, *sell], [f"B,DCL,{EFA2},10,20,,", *buy])
    con = eac.run(site.data, until="eac_valid_orders").con
    return {
        row
        for (row,) in con.sql(
            "SELECT concat(order_id, ' ', rule) FROM eac_invalid_orders"
        ).fetchall()
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([P, f"U,1,{EFA2},C,Substitutable Child,DCH,5,1,", P], ""),
        ([P, f"U,1,{EFA2},C,CHILD,DCL,x,1,"], "C unreadable_value, P basket"),
        ([P, f"U,,{EFA2},C,CHILD,DCL,1,1,"], "C unreadable_value"),
        ([P, f"U,1,{EFA2},C,uncle,DCL,1,1,"], "C unknown_code, P basket"),
        ([P.replace("DCL", "XYZ")], "P unknown_code"),
        ([P.replace(",5,", ",5.5,")], "P quantity"),
        ([P, f"U,1,{EFA2},C,CHILD,DCL,0,1,"], "C quantity, P basket"),
        ([P.replace(",5,1,", ",5,1000,")], "P price"),
        (["U,1,@03:00,@03:45,P,PARENT,PQR,5,1,"], "P window"),
        (["U,1,@22:30,@23:30,P,PARENT,PQR,5,1,"], "P window"),
        (["U,1,@22:30,@23:00,P,PARENT,PBR,5,1,"], ""),
        ([P, P.replace("DCL,5,1", "DCH,5,2")], "P conflicting_rows"),
        ([P, P.replace(",5,", ",6,")], "P conflicting_rows"),
        ([P, f"U,1,{EFA3},C,CHILD,DCL,1,1,"], "P conflicting_rows, C conflicting_rows"),
        ([P.replace("PARENT", "CHILD")], "P parent"),
        ([P + "2.0", f"U,2,{EFA3},Q,PARENT,DCL,5,1.001,"], "Q price, P basket"),
        ([P + "L", f"V,2,{EFA3},Q,PARENT,DCL,5,1,L"], "P loop, Q loop"),
        ([P + "L", "U,2,@06:30,@07:00,Q,PARENT,PQR,5,1,L"], "P loop, Q loop"),
    ],
)
def test_an_invalid_basket_is_set_aside_with_its_loop(site, rows, expected):
    assert set_aside(site, rows) == set(filter(None, expected.split(", ")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "is_valid"),
    [
        ("PQR,@06:00,@08:00", True),
        (f"DCH,{EFA2}", False),
        (f"DML,{EFA2}", False),
        (f"DRL,{EFA3}", False),
    ],
)
def test_a_buy_family_has_distinct_products_of_one_direction_at_one_time(site, second, is_valid):
    found = set_aside(site, buy=[f"X,DML,{EFA2},5,5,F,", f"Y,{second},5,5,F,"])
    assert found == (set() if is_valid else {"X buy_family", "Y buy_family"})


def test_a_basket_has_up_to_ten_children_of_each_type(site):
    children = [
        f"U,1,{EFA2},{t}{n},{t},DCL,1,1," for t in ("child", "substitutable") for n in range(10)
    ]
    assert set_aside(site, [P, *children]) == set()
    assert "P counts" in set_aside(site, [P, *children, f"U,1,{EFA2},more,child,DCL,1,1,"])


def test_the_rules_of_2023_have_fixed_windows_fewer_products_and_25_baskets(site):
    rows = [f"U,{n},{EFA2},P{n},PARENT,DCL,5,1," for n in range(1, 27)]
    rows += ["V,30,@03:00,@03:30,short,PARENT,PQR,5,1,", "V,31,@03:00,@05:00,long,PARENT,PQR,5,1,"]
    rows += ["V,32,@03:00,@05:00,new,PARENT,PBR,5,1,"]
    assert set_aside(site, rows) == set()
    site.write(f"raw/eac/{DAY}/bbcm.toml", "eac.rules = '2023'")
    assert set_aside(site, rows) == {"P26 counts", "short window", "new unknown_code", "new window"}


@pytest.mark.slow
def test_a_basket_must_fit_its_registered_unit(site):
    register = ["G,DCL,10", "U,DCL,12", "U,DML,12", "U,DCH,12"]
    site.write(f"raw/eac/{DAY}/units.csv", "auctionUnit,auctionProduct,capacity_mw", *register)
    fitting = [P, f"U,1,{EFA2},H,CHILD,DCH,12,1,"]
    fitting += [f"U,1,{EFA2},S{p},SUBSTITUTABLECHILD,{p},7,1," for p in ("DCL", "DML")]
    assert set_aside(site, fitting) == set()
    assert "P capacity" in set_aside(site, [*fitting, f"U,1,{EFA2},C,CHILD,DML,1,1,"])
    assert set_aside(site, [P.replace("DCL", "DRL")]) == {"P prequalification"}


OTHER_DAY = "2026-01-14T03:00,2026-01-14T07:00"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([f"U,2,{OTHER_DAY},Q,PARENT,DCL,x,1,", f"U,2,{OTHER_DAY},C,CHILD,DCL,5,1,"], ""),
        ([P, f"U,1,{OTHER_DAY},P,PARENT,DCL,7,1,"], ""),
        (
            [P, f"U,1,{OTHER_DAY},C,CHILD,DCL,5,1,"],
            "C window, C conflicting_rows, P conflicting_rows",
        ),
        (["U,1,2026-01-14T22:30,2026-01-14T23:30,P,PARENT,PQR,5,1,"], "P window"),
    ],
)
def test_other_days_rows_are_passed_over_but_a_stray_one_is_not(site, rows, expected):
    found = set_aside(site, rows, [f"B,DCL,{OTHER_DAY},99,20,,"])
    assert found == set(filter(None, expected.split(", ")))


def test_other_days_rows_get_one_note(site):
    eac.write(
        site,
        [P, f"U,2,{OTHER_DAY},Q,PARENT,DCL,5,1,"],
        [f"B,DCL,{w},9,20,," for w in (EFA2, OTHER_DAY)],
    )
    [note] = eac.run(site.data, until="eac_valid_orders").warnings
    assert "2 row(s) of orders are of other days" in note


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ids", "product_ids", "accepted"),
    [("34", "22", [4, 8]), ("33", ("", ""), [4, 8]), ("33", "23", [4, 8]), ("34", "23", [4, 20])],
)
def test_the_rows_of_one_order_are_accepted_at_one_ratio(site, ids, product_ids, accepted):
    rows = [f"U,1,{EFA2},{n},PARENT,{p},0,0,,1" for n, p in ((1, "DCL"), (2, "DCH"))]
    for order, product_id, terms in zip(ids, product_ids, ("DCL,10", "DCH,20"), strict=True):
        rows.append(f"U,1,{EFA2},{order},CHILD,{terms},1,,{product_id}")
    eac.write(site, [], [f"L,DCL,{EFA2},4,20,,", f"H,DCH,{EFA2},50,20,,"])
    site.write(f"raw/eac/{DAY}/sell.csv", f"{eac.SELL},productID", *rows)
    run = eac.run(site.data, until="eac_audit_faults")
    children = "FROM eac_order_results WHERE order_type = 'child' ORDER BY product DESC"
    found = run.con.sql(f"SELECT order_id, accepted_mw {children}").fetchall()
    assert found == list(zip(ids, accepted, strict=True))
    # Planted: the order is split.
    run.con.execute("UPDATE eac_order_results SET acceptance_ratio = 1 WHERE quantity_mw = 20")
    rules = {fault.rule for fault in audit(run.con, run.partition.source.settings.eac)}
    assert ("ratio" in rules) == (accepted == [4, 8])


@pytest.mark.slow
def test_a_day_without_valid_orders_is_a_result_without_prices(site):
    eac.write(site, [], [])
    assert "nothing trades" in str(eac.run(site.data).warnings)
    eac.write(site, [P.replace(",5,1,", ",5,30,")])
    eac.run(site.data, correction="An order was lost")
    assert site.query("SELECT price_gbp_mw_h, cleared_mw FROM eac_prices") == [(None, 0)]
