import pytest

from bbcm_pipeline import InputError
from bbcm_pipeline.baltic.steps import build_graph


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


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "m",
            "FROM ref('bid_result')",
            "m.sql: there is no table 'bid_result'. The nearest is 'bid_results'",
        ),
        ("m", "SELECT nothing FROM ref('bid_results')", "m.sql: .*nothing"),
        ("m", "FROM ref('m')", "refer to each other"),
        ("m", "DROP TABLE bid_results", "one SELECT"),
        ("m", "-- materialized: table\nSELECT 1 AS n", "Select delivery_day and auction"),
        ("bid_results", "SELECT 1", "Rename the file"),
    ],
)
def test_a_broken_model_is_named(site, name, text, message):
    site.write(f"dbt_like_sql/{name}.sql", text)
    with pytest.raises(InputError, match=message):
        build_graph(site.data)
