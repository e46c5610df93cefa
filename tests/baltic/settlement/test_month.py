import csv
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from types import SimpleNamespace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline.baltic.outputs.days import stored_days
from bbcm_pipeline.baltic.outputs.export.range_statements import TABLES, RangeStatements
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.settlement.amounts import statements
from bbcm_pipeline.baltic.settlement.closing import close_days
from bbcm_pipeline.core.warehouse.new_entry import NewEntry
from bbcm_pipeline.core.warehouse.rows import rows_by_name, rows_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.site import BIDS, CASES, DAY, DEMAND, Site

AREAS = ("EE", "LV", "LT")
DAYS = [date(2026, 1, 1) + timedelta(n) for n in range(34)]
NEXT = "2026-01-16"
AMOUNTS = "invoiced_eur, corrections_eur, open_eur, amount_eur"


def cents(eur):
    return Decimal(eur).quantize(Decimal("0.01"), ROUND_HALF_UP)


def random_result(dice):
    """What each BSP earns in each area, and any split of the total among the TSOs."""
    paid = {
        (dice.choice([bsp, bsp.lower()]), dice.choice(AREAS)): dice.randrange(10**7) / Decimal(400)
        for bsp in dice.sample(["Alfa", "Beta", "O'Neil"], dice.randrange(4))
    }
    total = sum(paid.values(), Decimal())
    costs = [Decimal(dice.randint(-(10**9), 10**10)).scaleb(-6) * bool(paid) for _ in range(2)]
    return paid, dict(zip(AREAS, [*costs, total - sum(costs)], strict=True))


class Month:
    """Results are stored as a publication stores them, and kept by hand beside it."""

    def __init__(self, site):
        self.warehouse = Warehouse(site.data.warehouse)
        self.tables = {table.key: table for table in build_pipeline(None).tables}
        self.now, self.invoiced, self.rows = defaultdict(dict), {}, defaultdict(dict)

    def publish(self, results):
        entries = []
        for (day, auction), (paid, costs) in results.items():
            self.now[day][auction] = paid, costs
            cells = {
                "publications": [{"published_at_utc": datetime(2026, 3, 1)}],
                "bsp_settlement": [
                    {"bsp": bsp, "area": area, "amount_eur": eur}
                    for (bsp, area), eur in paid.items()
                ],
                "tso_settlement": [{"area": n, "net_cost_eur": eur} for n, eur in costs.items()],
            }
            tables = {}
            for name, rows in cells.items():
                blank = dict.fromkeys((table := self.tables[name]).column_names)
                records = [SimpleNamespace(**blank | row) for row in rows]
                tables[table] = rows_of(table, records, {"delivery_day": day, "auction": auction})
            self.rows[day][auction] = rows_by_name(tables)
            totals = statements(day, self.rows[day].values())
            entries.append(NewEntry(str(day), auction.lower(), {**tables, **totals}))
        with self.warehouse.changing() as writer:
            writer.add(entries)

    def close(self, days):
        close_days(self.warehouse, days)
        for day in (day for day in days if day in self.now):
            self.invoiced.setdefault(day, self.statements(day))

    def statements(self, day):
        exact, rounded = Counter(), Counter()
        for paid, costs in self.now[day].values():
            exact.update({("tso", area): eur for area, eur in costs.items()})
            for (bsp, _), eur in paid.items():
                exact["bsp", bsp] += eur
        for (type, party), eur in exact.items():
            rounded[type, party.lower()] += cents(eur)
        return rounded

    def expected(self, key_of):
        found = defaultdict(lambda: [0, 0, 0, 0])
        for day in self.now:
            now, then = self.statements(day), self.invoiced.get(day)
            for party in {*now, *(then or ())}:
                parts = (
                    [0, 0, now[party]]
                    if then is None
                    else [then[party], now[party] - then[party], 0]
                )
                own = found[*key_of(day), *party]
                own[:] = map(sum, zip(own, [*parts, now[party]], strict=True))
        return found


@pytest.mark.slow
@settings(max_examples=max(2, settings().max_examples // 6))
@given(dice=st.randoms(use_true_random=True))
def test_random_months_with_corrections_add_up(tmp_path_factory, templates, dice):
    site = Site(tmp_path_factory.mktemp("month"), templates)
    site.start_from_template(with_drafts=False)
    month, auctions = Month(site), [(day, name) for day in DAYS for name in ("FCR", "FRR")]
    for count in (50, 20, 20):
        month.publish({own: random_result(dice) for own in dice.sample(auctions, count)})
        month.close(sorted(dice.sample(DAYS, dice.randrange(5, 15))))

    with stored_days(site.data, DAYS, TABLES) as stored:
        query = f"SELECT month, party_type, lower(party), {AMOUNTS} FROM monthly_statements"
        rows = stored.con.sql(query).fetchall()
        payments = stored.con.sql("FROM tso_payments").fetchall()
        made = RangeStatements(stored, DAYS)
        sheets = {p: {grid.title: grid.rows for grid in made.sheets(p)} for p in made.parties}
    assert any(corrections for *_, corrections, _, _ in rows)
    by_month = month.expected(lambda day: [day.replace(day=1)])
    assert sorted(rows) == sorted((*key, *amounts) for key, amounts in by_month.items())
    assert all(sum(row[3:6]) == row[6] for row in rows)

    borne = Counter()
    for day, payer, payee, eur in payments:
        assert eur > 0
        borne.update({(day, payer): eur, (day, payee): -eur})
    for day, results in month.now.items():
        for paid, costs in results.values():
            borne.subtract({(day, area): eur for area, eur in costs.items()})
            for (_, area), eur in paid.items():
                borne[day, area] += eur
    assert set(borne.values()) == {0}
    assert max(Counter(day for day, *_ in payments).values()) <= 2

    whole = month.expected(lambda _: [])
    assert len(sheets) == len(whole)
    for party, own in sheets.items():
        amounts = whole[party.type, party.name.lower()]
        assert list(own["statement"][0][4:8]) == amounts
        assert [sum(row[k] or 0 for row in own["days"]) for k in range(2, 6)] == amounts
        assert sum(row[3] for row in own["corrections"]) == amounts[1]
        for *lines, total in (own[name] for name in ("products", "payments") if name in own):
            assert sum(line[2] for line in lines) == total[2] == amounts[3]
            assert all(abs(line[2]) < 0.5 for line in lines if line[1] == "rounding")
        assert all(sum(row[2:5]) == row[5] for row in own.get("tso_payments", ()))


def write_day(site, day, *bids):
    site.write("bids.csv", BIDS, *bids, day=day)
    site.write("demand.csv", DEMAND, "EE,FCR,@00:00,10", "LT,FCR,@00:00,30", day=day)


def sheets_of(path):
    return {page.title: list(page.values)[1:] for page in openpyxl.load_workbook(path)}


@pytest.mark.slow
def test_a_correction_after_closing_is_a_credit_note_and_a_missing_day_is_named(site, bbcm):
    # 40 MW for a quarter of an hour at 100 are 1,000 EUR, of which Estonia bears a quarter.
    for day in (DAY, NEXT):
        write_day(site, day, "=Alfa,a,LV,FCR,@00:00,40,100")
        site.clear(day)
    assert bbcm("close", DAY)[0] == 0
    write_day(site, DAY, "Beta,b,EE,FCR,@00:00,40,60")
    site.clear(correction="A bid was lost.")
    assert site.query("FROM tso_payments ORDER BY ALL") == [
        (date(2026, 1, 15), "LT", "EE", 450),
        (date(2026, 1, 16), "EE", "LV", 250),
        (date(2026, 1, 16), "LT", "LV", 750),
    ]
    assert site.query(f"SELECT party, {AMOUNTS} FROM monthly_statements ORDER BY ALL") == [
        ("=Alfa", 1000, -1000, 1000, 1000),
        ("Beta", 0, 600, 0, 600),
        ("EE", 250, -100, 250, 400),
        ("LT", 750, -300, 750, 1200),
        ("LV", 0, 0, 0, 0),
    ]

    out, span = site.root / "out", (DAY, "--to", "2026-01-17")
    status, printed, errors = bbcm("export", *span, "--out", out)
    assert (status, len(printed.splitlines())) == (0, 5)
    assert "no result for 2026-01-17" in errors
    path = out / f"{DAY}_2026-01-17_bsp_Alfa_statement.xlsx"
    alfa = sheets_of(path)
    assert openpyxl.load_workbook(path)["statement"]["A2"].data_type == "s"
    assert alfa["statement"][0][4:] == (
        *(1000, -1000, 1000, 1000),
        *("credit note", "There is no result for 2026-01-17"),
    )
    assert [row[1] for row in alfa["days"]] == ["closed", "open", "no result"]
    assert [row[1:] for row in alfa["corrections"]] == [
        ("credit note", 1000, -1000, 0, "A bid was lost.")
    ]
    assert "Beta" not in str(alfa)
    assert sheets_of(out / f"{DAY}_2026-01-17_tso_LT_statement.xlsx")["tso_payments"] == [
        ("LT", "EE", 0, 450, 0, 450),
        ("LT", "LV", 750, -750, 750, 750),
    ]

    assert bbcm("export", *span, "--format", "csv", "--bsp", "beta", "--out", out / "csv")[0] == 0
    assert all("_bsp_Beta_" in path.name for path in (out / "csv").iterdir())
    [notes] = (out / "csv").glob("*_corrections.csv")
    [note] = csv.DictReader(notes.read_text("utf-8-sig").splitlines())
    assert (note["note"], note["corrections_eur"]) == ("debit note", "600.00")
    assert "nearest name is 'Beta'" in bbcm("export", *span, "--bsp", "Bet", "--out", out)[2]
    assert bbcm("export", *span, "--format", "xml", "--out", out)[0] == 2


@pytest.mark.slow
def test_congestion_income_passes_between_the_tsos(site):
    # Latvia's BSP gets 125 EUR, and Estonia's 225. Estonia bears 475, with half of 250 of income.
    day = site.copy(CASES / "raw" / "2026-01-22").name
    site.clear(day)
    assert site.query("SELECT from_area, to_area, amount_eur FROM tso_payments") == [
        ("EE", "LV", 250)
    ]


@pytest.mark.slow
def test_statements_that_fail_a_test_of_their_models_are_not_written(site, bbcm):
    site.start_from_template(with_drafts=False)
    costs = {"EE": Decimal(1), "LV": Decimal(), "LT": Decimal()}
    Month(site).publish({(DAYS[0], "FCR"): ({("Alfa", "EE"): Decimal(2)}, costs)})
    status, _, errors = bbcm("export", DAYS[0], "--to", DAYS[1], "--out", site.root / "out")
    assert (status, "tsos_pay_their_net_costs fails on 1 row" in errors) == (1, True)
    assert not (site.root / "out").exists()
