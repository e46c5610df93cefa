import shutil

import pytest

from bbcm_pipeline.baltic.pipeline.steps import read_project
from bbcm_pipeline.core.data_directory import shipped_models
from tests.support.site import DAY


def model(site, text, name="m"):
    site.write(f"dbt_like_sql/{name}.sql", text)
    [found] = (
        m
        for m in read_project(site.data).models
        if m.path == site.root / f"dbt_like_sql/{name}.sql"
    )
    return found


@pytest.mark.slow
def test_a_new_model_is_a_view_over_all_days_with_its_comments(site):
    site.write(
        "dbt_like_sql/marts/earnings.sql",
        """
        -- What each BSP has earned. Not ref('this').
        -- column total_eur: Over all days.
        SELECT bsp, sum(amount_eur) AS total_eur FROM {{ ref("bsp_settlement") }} GROUP BY bsp;
        """,
    )
    for day in ("2026-01-15", "2026-01-16"):
        site.write_both_auctions(day)
        site.clear(day)
    assert site.query("FROM earnings") == [("A", 2 * 30 * 10 / 4)]
    comments = site.query("SELECT comment FROM duckdb_columns() WHERE table_name = 'earnings'")
    assert comments == [("The balancing service provider.",), ("Over all days.",)]


@pytest.mark.slow
def test_a_dbt_table_keeps_its_rows_until_their_day_is_built_again(site, bbcm):
    text = """
        {{ config(materialized='table', tags=['mine']) }}
        {% set products = ['FCR', 'mFRR_up'] %}
        SELECT delivery_day, count(*) + sum(volume_mw) AS wide, [1.5] AS nested,
        {% for p in products %}
            {{ var('factor', FACTOR) }} * sum(amount_eur) FILTER (product = '{{ p }}')
                AS {{ p | lower }},
        {% endfor %}
        FROM {{ ref('bsp_settlement') }} GROUP BY ALL
    """
    site.write("dbt_like_sql/paid.sql", text.replace("FACTOR", "1"))
    site.write("dbt_like_sql/more.sql", "SELECT wide // 3 AS n, nested[1] AS x FROM ref('paid')")
    for day in (DAY, "2026-01-16"):
        site.write_both_auctions(day)
        site.clear(day)
    site.write("dbt_like_sql/paid.sql", text.replace("FACTOR", "2"))
    assert bbcm("run", DAY, "--select", "paid,more")[0] == 0
    assert site.query("SELECT fcr, mfrr_up FROM paid ORDER BY delivery_day") == [
        (50, 100),
        (25, 50),
    ]
    assert site.query("FROM more") == [(10, 1.5)] * 2


@pytest.mark.slow
def test_a_table_whose_column_gets_another_type_keeps_its_stored_values(site, bbcm):
    text = "-- materialized: table\nSELECT delivery_day, {} AS n FROM ref('bsp_statements')"
    site.write("dbt_like_sql/mine.sql", text.format("4.333"))
    for day in (DAY, "2026-01-16"):
        site.write_both_auctions(day)
        site.clear(day)
    for value, stored in (("5", "5.000"), ("'many'", "many")):
        site.write("dbt_like_sql/mine.sql", text.format(value))
        site.clear()
        out = bbcm("sql", "SELECT n FROM mine ORDER BY delivery_day", "--format", "csv")[1]
        assert out.split() == ["n", stored, "4.333"]


@pytest.mark.slow
def test_a_column_renamed_in_a_shipped_model_stays_in_the_published_days(
    site, tmp_path, monkeypatch
):
    models = shutil.copytree(shipped_models(), tmp_path / "shipped")
    monkeypatch.setattr("bbcm_pipeline.baltic.pipeline.sql_models.shipped_models", lambda: models)
    path = models / "marts" / "bsp_settlement.sql"
    text = path.read_text().strip().removesuffix(";")
    for day, column in ((DAY, "4.333 AS old"), ("2026-01-16", "5 AS new")):
        path.write_text(f"SELECT *, {column} FROM (\n{text}\n)")
        site.write_both_auctions(day)
        site.clear(day)
    found = site.query("SELECT DISTINCT old::VARCHAR, new FROM bsp_settlement ORDER BY ALL")
    assert found == [("4.333", None), (None, 5)]


@pytest.mark.slow
def test_a_table_keeps_the_values_of_every_sql_type(site, bbcm):
    # The large ENUMs would only be slow, and a STRUCT without fields holds nothing.
    every = "SELECT * EXCLUDE (medium_enum, large_enum, empty_struct) FROM test_all_types()"
    stored = "{{ config(materialized='table') }}"
    days = "(SELECT DISTINCT delivery_day FROM ref('auction_summary'))"
    site.write("dbt_like_sql/typed.sql", f"{stored} FROM {days}, ({every})")
    site.write("dbt_like_sql/again.sql", f"{stored} FROM ref('typed')")
    site.write_both_auctions(DAY)
    assert bbcm("run", DAY)[0] == 0
    as_text = 'SELECT columns(*)::VARCHAR, union_tag("union")::VARCHAR FROM ({}) ORDER BY ALL'
    for name in ("typed", "again"):
        found = f"SELECT * EXCLUDE (delivery_day) FROM {name}"
        assert site.query(as_text.format(found)) == site.query(as_text.format(every))


@pytest.mark.parametrize(
    ("text", "refs"),
    [
        (
            "SELECT '{{ not jinja' AS t, {'a': {'b': 1}} AS s FROM ref('ntc') -- {% nor this",
            ["ntc"],
        ),
        ("-- Not {{ ref('alphas') }}.\nFROM {{ ref('ntc') }}", ["ntc"]),
        ("""SELECT 1 AS "it's --" FROM ref('ntc'); -- The end.""", ["ntc"]),
        ("WITH demand AS (FROM ntc) FROM demand", ["ntc"]),
        ("{% for t in ['ntc'] %}FROM {{ ref(t) }}{% endfor %}", ["ntc"]),
    ],
)
def test_a_models_references_are_the_tables_that_it_reads(site, text, refs):
    found = model(site, text)
    assert (found.problem, list(found.refs)) == (None, refs)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m", "FROM ref('bid_result')", "no table 'bid_result'. The nearest is 'bid_results'"),
        ("m", "SELECT nothing FROM ref('bid_results')", "nothing"),
        ("m", "FROM ref('m')", "refer to each other"),
        ("m", "DROP TABLE bid_results", "one SELECT"),
        ("m", "", "one SELECT"),
        ("m", "-- materialized: table\nSELECT 1 AS n", "Select delivery_day"),
        ("m", "SELECT 1\n{% if %}", "line 2"),
        ("m", "SELECT {{ missing }}", "'missing' is undefined"),
        ("m", "SELECT '{{ var('x') }}'", "Give it a default"),
        ("m", "SELECT {{ ref.__globals__ }}", "unsafe"),
        ("m", "{{ config(materialized='tabel') }} SELECT 1", "'tabel' is not supported"),
        ("m", "FROM {{ source('a', 'b') }}", "source() is not supported"),
        ("bid_results", "SELECT 1", "Rename the file"),
        ("My Model", "SELECT 1", "Rename the file"),
    ],
)
def test_a_broken_model_is_named_and_harms_no_other(site, name, text, message):
    found = model(site, text, name)
    assert found.problem.startswith(f"{found.path}: ")
    assert message in found.problem
    assert [m for m in read_project(site.data).models if m.problem] == [found]


@pytest.mark.slow
def test_a_model_that_breaks_keeps_its_stored_rows_and_stops_only_its_readers(site):
    site.write_both_auctions()
    site.write("dbt_like_sql/a.sql", "-- materialized: table", "FROM ref('bsp_statements')")
    site.write("dbt_like_sql/b.sql", "FROM ref('a')")
    site.write("dbt_like_sql/c.sql", "SELECT bsp::INT AS n FROM ref('bsp_statements')")
    [problem] = site.run().problems
    assert problem.startswith("c failed: ")
    site.write("dbt_like_sql/a.sql", "-- materialized: table", "FROM ref('nothing')")
    site.write_both_auctions(price=20)
    problems = site.run(correction="New prices.").problems
    assert sorted(problem[0] for problem in problems) == ["a", "c"]
    assert site.query("SELECT a.amount_eur, s.amount_eur FROM a, bsp_statements s") == [(75, 150)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1257"])
def test_a_model_saved_on_windows_reads_the_same(site, encoding):
    text = "-- Tänane.\n-- materialized: table\nSELECT delivery_day, 'Rīga' FROM ref('ntc');\n"
    plain = model(site, text)
    plain.path.write_text(text, encoding=encoding, newline="\r\n")
    [saved] = (m for m in read_project(site.data).models if m.path == plain.path)
    assert (saved.table, saved.query) == (plain.table, plain.query)
    assert (saved.table.description, saved.table.query) == ("Tänane.", None)


def test_the_setting_decides_a_models_code_page_and_a_guess_is_told(site):
    path = site.write("dbt_like_sql/m.sql", "")
    path.write_bytes("SELECT 'Søren' AS t".encode("cp1252"))
    [doubt] = [warning for own in read_project(site.data).models for warning in own.warnings]
    assert all(reading in doubt for reading in ("Søren", "Sųren"))
    site.write("./bbcm.toml", 'input.code_page = "windows-1257"')
    [found] = (own for own in read_project(site.data).models if own.path == path)
    assert ("'Sųren'" in found.query, found.warnings) == (True, ())
