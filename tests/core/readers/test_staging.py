import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.coopt.inputs.kinds import ORDERS
from bbcm_pipeline.eac.inputs.kinds import BUY
from tests.support.tables import staged

BID = {
    **{"bsp": "A", "bid_id": "a", "area": "EE", "product": "FCR", "start": "2026-01-15 08:00"},
    **{"quantity_mw": "10", "price_eur_mw_h": "1020,5"},
}
PRICE = {"zone": "EE", "start": "2026-01-15 08:00", "price_eur_mwh": "5"}
EMPTY = dict.fromkeys(BID, "")
FAULT = "unreadable_column || ': ' || unreadable"


@pytest.fixture
def read(tmp_path):
    def call(rows, columns, kind=kinds.BIDS):
        header = list({name: None for row in rows for name in row})
        lines = [header, *([row.get(name, "") for name in header] for row in rows)]
        (tmp_path / "file.csv").write_text("".join(f"{';'.join(own)}\n" for own in lines), "utf-8")
        return staged(tmp_path / "file.csv", columns, kind)

    return call


@pytest.mark.parametrize(
    "cells",
    [
        *(
            {"price_eur_mw_h": p}
            for p in ("1020,50 €", "€1,020.50", "1 020,5 EUR/MW/h", "EUR 1020.5")
        ),
        *({"quantity_mw": q} for q in ("10 MW", "10mw")),
        *({"area": a} for a in ("Estonia (EE)", "EE - Eesti", "BZN|EE (10Y1001A1001A39I)")),
        {"Currency": "€", "Quantity unit": "MAW", "price_unit": "EUR/MW/h", "Status": "Active"},
        {"unit": "MW", "valid": "yes", "cancelled": "no", "status": "A06"},
    ],
)
def test_a_columns_own_unit_and_a_zone_named_twice_change_nothing(read, cells):
    found = read([BID | cells], "area, quantity_mw, price_eur_mw_h, withdrawn, unreadable")
    assert found == ([("EE", 10, 1020.5, False, None)], "")


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"price_eur_mw_h": "20 PLN"}, "price_eur_mw_h: '20 PLN' is not in EUR/MW/h"),
        ({"price_eur_mw_h": "$20"}, "is not in EUR/MW/h"),
        ({"price_eur_mw_h": "20 MW"}, "is not in EUR/MW/h"),
        ({"price_eur_mw_h": "2k €"}, "price_eur_mw_h"),
        ({"price_eur_mw_h": "(20 €)"}, "not a number"),
        ({"price_eur_mw_h": "N/A"}, "not a number"),
        ({"quantity_mw": "500 kW"}, "is not in MW"),
        ({"quantity_mw": "10 MWh"}, "is not in MW"),
        ({"link_id": "#VIIDE!"}, "spreadsheet error"),
        ({"Valuuta": "SEK"}, "Valuuta: the row is in SEK"),
        ({"unit": "kW"}, "unit: the row is in kW"),
        ({"uom": "barrels"}, "uom: the row is in barrels"),
        ({"price_unit": "EUR/kW"}, "the row is in EUR/kW"),
        ({"status": "draft"}, "status: 'draft' does not say that the row holds"),
        ({"status": "A40"}, "does not say"),
        ({"active": "perhaps"}, "does not say"),
    ],
)
def test_another_unit_or_an_unknown_status_makes_its_row_unreadable(read, cells, fault):
    bad, good = read([BID | cells, BID], FAULT)[0]
    assert (fault in bad[0], good) == (True, (None,))


def test_a_zone_whose_name_and_code_disagree_stays_unknown(read):
    assert read([BID | {"area": "Estonia (LV)"}], "area")[0] == [("Estonia (LV)",)]


@pytest.mark.parametrize(
    "cells", [{"status": "Cancelled"}, {"olek": "tühistatud"}, {"active": "0"}]
)
def test_a_cancelled_bid_is_withdrawn_and_any_other_cancelled_row_is_a_fault(read, cells):
    rows, warning = read([BID | cells, BID], "withdrawn")
    assert (rows, "row 2: withdrawn" in warning) == ([(True,), (False,)], True)
    assert "does not say" in read([PRICE | cells], FAULT, kinds.PRICES)[0][0][0]


def test_the_other_markets_files_have_their_own_units(read):
    window = {"deliveryStart": "2026-01-15T07:00Z", "deliveryEnd": "2026-01-15T11:00Z"}
    buy = {"orderID": "1", "auctionProduct": "DCL", **window, "quantity": "5 MW", "price": "£2.5"}
    rows, _ = read([buy, buy | {"price": "€2"}, buy | {"currency": "EUR"}], f"price, {FAULT}", BUY)
    assert [(price, bool(fault)) for price, fault in rows] == [
        (2.5, False),
        (None, True),
        (2.5, True),
    ]
    order = {"order_id": "1", "zone": "A", "market": "up", "side": "buy", "quantity_mw": "1"}
    with pytest.raises(InputError, match="is not in EUR"):
        read([order | {"price_eur (PLN)": "3"}], "zone", ORDERS)


def test_a_unit_within_the_letters_of_the_right_one_is_another(read):
    with pytest.raises(InputError, match="is not in MW"):
        read([BID | {"min_quantity_mw (W)": "1"}], "bsp")


@pytest.mark.parametrize("mark", ["N/A", "NaN", "NA", "n/e", "-", "null", "#N/A"])
def test_a_mark_for_a_missing_value_is_a_gap_in_history(read, mark):
    rows = [PRICE | {"price_eur_mwh": mark}]
    assert read(rows, "price_eur_mwh, unreadable", kinds.PRICES) == ([(None, None)], "")


def test_a_row_that_is_commented_out_is_an_error(read):
    with pytest.raises(InputError, match="row 3: marked as a comment"):
        read([BID, BID | {"bsp": "# A"}], "row_number")


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        *((own, "divisible") for own in ("divisable", "Devisible", "indivisible", "is_divisible")),
        *((own, "min_quantity_mw") for own in ("min_quantiy_mw", "Minimum (MW)", "min_mw")),
        *((own, "block") for own in ("blok", "blockBid", "blocks")),
        *((own, "exclusive_group") for own in ("exclusiv_group", "group", "ExclusiveGroupId")),
        *((own, "end") for own in ("edn", "ends", "to", "end_datetime")),
        *(("link", "link_id"), ("resting", "resting_mtus"), ("max_duration", "max_duration_mtus")),
        *(("submited_at", "submitted_at"), ("revison", "revision"), ("withdraw", "withdrawn")),
        *(("resouce", "resource"), ("unit_id", "unit"), ("curency", "currency")),
    ],
)
def test_a_column_that_is_a_slip_for_one_of_ours_is_an_error_unless_it_is_empty(
    read, header, meant
):
    with pytest.raises(InputError, match=f"is not read, and looks like {meant}\\."):
        read([BID | {header: "1"}], "bsp")
    assert read([BID | {header: ""}], "bsp")[0] == [("A",)]


def test_a_column_of_the_users_own_stops_nothing(read):
    own = (
        "comment note remarks trader source region line reason submitted_by reference portfolio "
        "division id name type contract version_of_tool cost revenue reserve bank email station"
    )
    rows, warnings = read([BID | dict.fromkeys(own.split(), "x")], "bsp")
    assert (rows, warnings.count("is not read")) == ([("A",)], len(own.split()))


def test_a_column_of_yes_and_no_without_a_header_is_an_error(read):
    with pytest.raises(InputError, match="column 8 says yes or no, and has no header"):
        read([BID | {"": "false"}], "bsp")
    assert read([BID | {"": "0"}], "bsp")[0] == [("A",)]


def test_a_row_of_data_above_the_header_is_an_error(tmp_path):
    row, path = ";".join(BID.values()), tmp_path / "bids.csv"
    for lines in ([row, ";".join(BID), row], [row, ";".join(BID)]):
        path.write_text("".join(f"{line}\n" for line in lines))
        with pytest.raises(InputError, match="row 1: this row is above the header"):
            staged(path, "bsp")
    path.write_text(f"Bids;of;2026-01-15;by;the;desk\n{';'.join(BID)}\n{row}\n")
    assert staged(path, "bsp")[0] == [("A",)]


def test_a_very_long_cell_is_unreadable(read):
    assert read([BID | {"bsp": "A" * 2001}], "bsp, unreadable_column")[0] == [(None, "bsp")]


def test_a_dash_names_no_group(read):
    rows, warning = read([BID | {"exclusive_group": g} for g in "-G"], "exclusive_group")
    assert (rows, "'-' in exclusive_group is read as empty" in warning) == ([(None,), ("G",)], True)


def test_a_row_of_units_belongs_to_the_header(read):
    units = {"start": "EET", "quantity_mw": "[MW]", "price_eur_mw_h": "€/MW/h"}
    assert read([EMPTY | units, BID], "row_number, hour(start)") == ([(3, 6)], "")
    with pytest.raises(InputError, match=r"row 2: the column 'quantity_mw \(kW\)' is not in MW"):
        read([EMPTY | units | {"quantity_mw": "kW"}, BID], "bsp")


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"value": "0"}, "'value' is not read"),
        ({"quantity_mw": "0", "price_eur_mw_h": "0,00 €"}, "row 3: passed over"),
        ({"bsp": "A", "area": "EE", "divisible": "TRUE"}, "row 3: passed over"),
        ({"start": "2026-01-15 08:15"}, "row 3: passed over"),
        (BID | {"quantity_mw": "", "price_eur_mw_h": ""}, "row 3: passed over"),
        (dict.fromkeys(BID, "0"), "row 3: passed over"),
        ({"area": "#N/A", "price_eur_mw_h": "#DIV/0!"}, "row 3: passed over"),
        ({"bsp": "Kokku:", "quantity_mw": "10"}, "row 3: passed over, for a total"),
    ],
)
def test_a_templates_rows_and_totals_are_no_bids(read, cells, warning):
    rows, said = read([BID, cells], "row_number")
    assert rows == [(2,)]
    assert warning in said
    assert len(said.splitlines()) == 1


@pytest.mark.parametrize(
    "cells",
    [
        {"bsp": "A", "bid_id": "a", "revision": "2", "withdrawn": "true"},
        BID | {"bid_id": ""},
        BID | {"bid_id": "", "quantity_mw": "0", "price_eur_mw_h": "0"},
        BID | {"bsp": "Total"},
        BID | {"quantity_mw": ""},
        BID | {"price_eur_mw_h": ""},
        BID | {"quantity_mw": "", "price_eur_mw_h": "", "revision": "2"},
        {"bsp": "A", "bid_id": "a", "active": "FALSE"},
    ],
)
def test_a_row_that_may_mean_something_stays_to_be_judged(read, cells):
    assert read([BID, cells], "row_number")[0] == [(2,), (3,)]
