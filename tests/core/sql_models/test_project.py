"""What dbt users write beside their models."""

import pytest

from bbcm_pipeline.baltic.pipeline.steps import read_project
from tests.support.dagster_runs import checks, execute
from tests.support.site import BIDS, CASES, DAY
from tests.support.tso_figures import RESULTS, publish

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")
TABLE = "{{ config(materialized='table') }}"
NEXT = "2026-01-16"


def schema(site, *tests, model="m", column="bsp"):
    lines = "".join(f"\n          - {test}" for test in tests)
    head = f"version: 2\nmodels:\n  - name: {model}\n    description: Who was paid.\n    columns:"
    own = f"\n      - name: {column}\n        description: The payee.\n        data_tests:{lines}"
    return site.write("dbt_like_sql/schema.yml", head + own)


@pytest.fixture
def paid(site):
    """`m` has the BSPs A and NO, and a row without one."""
    site.write_both_auctions()
    rows = "SELECT delivery_day, unnest([bsp, 'NO', NULL]) AS bsp FROM ref('bsp_statements')"
    site.write("dbt_like_sql/m.sql", rows)
    return site


@pytest.mark.slow
def test_each_generic_test_counts_its_failing_rows_and_none_stops_the_publication(paid):
    schema(
        paid,
        "not_null",
        "unique",
        "accepted_values: {values: [A, NO]}",
        "accepted_values: {name: only_a, arguments: {values: [A]}, config: {severity: warn}}",
        "relationships: {to: ref('bsp_statements'), field: bsp}",
        "not_null: {config: {enabled: false}}",
    )
    result = execute(paid)
    found = {n: c for (asset, n), c in checks(result).items() if asset == "m"}
    assert {n: (c.metadata["failures"].value, c.severity.value) for n, c in found.items()} == {
        "not_null_m_bsp": (1, "ERROR"),
        "unique_m_bsp": (0, "WARN"),
        "accepted_values_m_bsp": (0, "WARN"),
        "only_a": (1, "WARN"),
        "relationships_m_bsp": (1, "ERROR"),
    }
    assert (result.success, paid.query("SELECT amount_eur FROM bsp_statements")) == (False, [(75,)])
    comments = "SELECT comment FROM duckdb_{}() WHERE {}_name = 'm'"
    assert paid.query(comments.format("views", "view")) == [("Who was paid.",)]
    assert ("The payee.",) in paid.query(comments.format("columns", "table"))


@pytest.mark.slow
def test_unique_looks_at_all_days_and_fails_the_day_that_repeats_a_value(paid):
    schema(paid, "unique")
    paid.write_both_auctions(NEXT)
    paid.clear()
    [problem] = paid.run(NEXT).problems
    assert "unique_m_bsp fails on 2 row(s)" in problem


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "least", "status", "said"),
    [
        ("", 75, 1, "too_dear fails on 1 row(s)"),
        ("{{ config(severity='warn') }}", 75, 0, "too_dear fails on 1 row(s)"),
        ("{{ config(enabled=false) }}", 75, 0, ""),
        ("", "nothing", 1, "too_dear cannot be run"),
        ("", 76, 0, ""),
    ],
)
def test_a_file_in_tests_fails_on_any_row(site, bbcm, config, least, status, said):
    site.write_both_auctions()
    query = f"FROM {{{{ ref('bsp_statements') }}}} WHERE amount_eur >= {least}; -- The end."
    site.write("dbt_like_sql/tests/too_dear.sql", config, query)
    found, out, err = bbcm("run", DAY)
    assert (found, said in out + err, "too_dear" in out + err) == (status, True, bool(said))
    assert ("too_dear",) not in site.query("SHOW TABLES")


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("macros/cents.sql", "{% macro cents() %}{% endmacro %}", "macros: it"),
        ("seeds/names.csv", "a", "seeds: it"),
        ("dbt_project.yml", "name: mine", "dbt_project.yml: it"),
        ("mine.py", "", "mine.py: it"),
        ("m.sql", "{{ config(unique_key='a') }} SELECT 1", "config(unique_key=...)"),
        ("s.yml", "sources: []", "'sources' in the file"),
        (
            "s.yml",
            "models: [{name: ntc, tests: [dbt_utils.recency]}]",
            "'dbt_utils.recency' of ntc",
        ),
        ("s.yml", "models: [{name: ntc, tests: [{unique: {where: x}}]}]", "with 'where'"),
    ],
)
def test_what_is_not_supported_is_named(site, name, text, said):
    site.write(f"dbt_like_sql/{name}", text)
    project = read_project(site.data)
    [warning] = [*project.warnings, *(own for m in project.models for own in m.warnings)]
    assert f"{said} is not supported" in warning
    assert (project.problems, project.tests) == ([], read_project(None).tests)


@pytest.mark.parametrize(
    "text",
    [
        "models: [",
        "- a",
        "models: a",
        "models: [{columns: []}]",
        "models: [{name: m, columns: [{name: a, tests: [accepted_values]}]}]",
        "models: [{name: m, columns: [{name: a, tests: [{unique: yes}]}]}]",
        "models: [{name: m, columns: [{name: a, tests: [{unique: {severity: low}}]}]}]",
    ],
)
def test_a_schema_file_that_cannot_be_read_is_a_problem_with_its_name(site, text):
    path = site.write("dbt_like_sql/schema.yml", text)
    [problem] = read_project(site.data).problems
    assert problem.startswith(f"{path}: ")


@pytest.mark.slow
def test_a_run_tells_of_both_and_publishes(site, bbcm):
    site.write_both_auctions()
    site.write("dbt_like_sql/seeds/names.csv", "a")
    site.write("dbt_like_sql/schema.yml", "models: [")
    status, out, err = bbcm("run", DAY)
    assert (status, "not supported" in out, "not valid YAML" in err) == (1, True, True)
    assert site.query("SELECT amount_eur FROM bsp_statements") == [(75,)]


@pytest.mark.slow
def test_a_model_reads_every_table_that_sql_lists_outside_the_drafts(site, bbcm):
    site.write_both_auctions()
    publish(site, "results.csv", RESULTS, "EE,FCR,@00:00,,12,10")
    site.copy(CASES / "raw" / "eac" / "2026-01-06", f"eac/{DAY}")
    for path in (site.data.eac / DAY).iterdir():
        path.write_text(path.read_text().replace("2026-01-06", DAY).replace("01-05T", "01-14T"))
    assert bbcm("eac", "run", DAY)[0] == bbcm("check", "--published")[0] == 0
    site.clear()
    site.write("bids2.csv", BIDS, "B,g,EE,FCR,@00:00,10,5")
    site.clear(correction="A bid was lost.")
    names = [name for (name,) in site.query("SHOW TABLES")]
    counts = ", ".join(f"(SELECT count(*) FROM ref('{name}')) AS {name}" for name in names)
    site.write("dbt_like_sql/every.sql", TABLE, f"SELECT DATE '{DAY}' AS delivery_day, {counts}")
    status, _, err = bbcm("run", DAY, "--select", "every")
    assert status == 0, err
    [(_, *built)] = site.query("FROM every")
    expected = {name: site.query(f"SELECT count(*) FROM {name}")[0][0] for name in names}
    assert dict(zip(names, built, strict=True)) == expected
    some = ("corrections", "eac_prices", "published_files", "published_results", "bid_rows")
    assert all(map(expected.get, some))
    assert expected["study_limits"] == expected["history_prices"] == 0


@pytest.mark.slow
def test_no_model_is_built_on_a_day_whose_published_file_is_wrong(site, bbcm):
    publish(site, "results.csv", RESULTS, "EE,FCR,@00:00,,12,10", "EE,FCR,@01:00,,-1,10")
    site.write("dbt_like_sql/top.sql", TABLE, "FROM ref('published_results')")
    for selection in ("+top", "top"):
        status, _, err = bbcm("run", DAY, "--select", selection)
        assert (status, "results.csv, row 3" in err) == (1, True)
    assert site.query("SELECT (SELECT count(*) FROM top), count(*) FROM published_results") == [
        (0, 1)
    ]


@pytest.mark.slow
def test_two_models_may_read_one_view_whose_rows_come_in_any_order(site, bbcm):
    site.write_both_auctions()
    site.clear()
    site.write("dbt_like_sql/shuffled.sql", "FROM ref('clearing_prices') ORDER BY random()")
    site.write("dbt_like_sql/copied.sql", "FROM ref('shuffled')")
    site.write("dbt_like_sql/both.sql", "FROM ref('shuffled') UNION ALL FROM ref('copied')")
    status, _, errors = bbcm("run", DAY, "--select", "both")
    assert status == 0, errors
