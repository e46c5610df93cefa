import re
import shlex

import pandas as pd
import pytest

from tests.support.site import ROOT


@pytest.fixture
def cleared(site):
    site.write_both_auctions()
    site.clear()
    return site


def test_no_query_changes_or_adds_a_file(cleared, bbcm):
    target = next(cleared.root.glob("warehouse/store/tables/results/0*/bsp_settlement-*"))
    before = {path: path.read_bytes() for path in cleared.root.rglob("*") if path.is_file()}
    for query in (
        f"COPY (SELECT 1) TO '{target}'",
        f"SELECT 1; COPY (SELECT 1) TO '{target}'",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{target}'",
        f"COPY (PIVOT bid_results ON product USING count(*)) TO '{target}'",
        f"ATTACH '{cleared.root}/new.duckdb'",
        "DROP VIEW bid_results",
    ):
        assert bbcm("sql", query)[0] == 1, query
    bbcm("sql", f"FROM enable_profiling(format := 'json', save_location := '{target}')")
    bbcm("sql", f"FROM enable_logging(storage := 'file', storage_path := '{cleared.root}/l.csv')")
    assert {p: p.read_bytes() for p in cleared.root.rglob("*") if p.is_file()} == before


def test_a_mistyped_name_gets_a_suggestion(cleared, bbcm):
    assert "bid_results" in bbcm("sql", "FROM bid_result")[2]
    assert "accepted_mw" in bbcm("sql", "SELECT acepted_mw FROM bid_results")[2]


@pytest.mark.slow
def test_the_first_questions_have_views(cleared):
    assert cleared.query("SELECT product, volume_mw_h, amount_eur FROM daily_costs ORDER BY 1") == [
        ("FCR", 2.5, 25),
        ("mFRR_up", 5, 50),
    ]
    cleared.write_both_auctions("2026-01-16", price=20)
    cleared.clear("2026-01-16")
    assert cleared.query("SELECT bsp, days, amount_eur FROM bsp_monthly_statements") == [
        ("A", 2, 225)
    ]


@pytest.mark.slow
def test_every_query_of_the_manual_gives_rows(site, bbcm):
    site.copy(ROOT / "tests" / "cases" / "raw" / "2026-01-23")
    site.clear("2026-01-23")
    assert site.query(
        "SELECT peak_allocated_mw, mtus_beyond_first_limit FROM czc_use WHERE peak_allocated_mw > 0"
    ) == [(70, 3)]
    questions = (ROOT / "docs" / "guides" / "sql.md").read_text().partition("## Your own")[0]
    queries = re.findall(r"```sql\n(.*?)```", questions, re.DOTALL)
    assert len(queries) > 5
    for query in queries:
        status, out, err = bbcm("sql", query, "--format", "csv")
        assert (status, len(out.splitlines()) > 1) == (0, True), (query, err)


def test_out_writes_a_file_by_its_suffix_and_none_into_the_warehouse(site, bbcm):
    site.start_from_template(with_drafts=False)
    out = site.root / "new" / "rows.csv"
    assert bbcm("sql", "SELECT 1.50 AS eur", "--out", out) == (0, "", "")
    assert out.read_text("utf-8-sig").split() == ["eur", "1.50"]
    assert bbcm("sql", "SELECT 1", "--out", site.root / "rows.xls")[0] == 2
    assert bbcm("sql", "SELECT 1", "--out", out, "--format", "json")[0] == 2
    status, _, errors = bbcm("sql", "SELECT 1", "--out", site.data.warehouse / "rows.parquet")
    assert (status, "within the warehouse" in errors) == (1, True)


@pytest.mark.slow
def test_the_manuals_ways_into_other_tools_work(site, bbcm, monkeypatch, capsys):
    site.write_both_auctions()
    site.clear()
    monkeypatch.chdir(site.root.parent)
    page = (ROOT / "docs" / "guides" / "other-tools.md").read_text()
    for command in re.findall(r"```sh\nbbcm (.*?)\n", page):
        assert bbcm(*shlex.split(command))[0] == 0
    assert pd.read_excel("month.xlsx").amount_eur.tolist() == [75, 75, 0, 0]
    assert pd.read_parquet("prices.parquet").procured_mw.sum() == 30
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.split()[1:5] == ["FCR", "25.0", "mFRR_up", "50.0"]
