import pytest

from bbcm_pipeline.baltic.inputs import file_cache

PRICES = "zone,start,price_eur_mwh"


def test_overlapping_downloads_count_once_and_gaps_are_shown(site, bbcm):
    site.write("raw/history/prices-a.csv", PRICES, "EE,@01:00,5", "EE,@02:00,6")
    site.write("raw/history/prices-b.csv", PRICES, "EE,@02:00,6.0", "EE,@05:00,7", "NO1,@05:00,1")
    status, out, _ = bbcm("check", "--history")
    assert status == 0
    assert "prices EE: 2026-01-15 02:00 to 2026-01-15 04:00" in out
    assert "'NO1' is not a zone" in out
    assert site.query(
        "SELECT zone, hour(start_utc), price_eur_mwh FROM history_prices ORDER BY 2"
    ) == [
        ("EE", 0, 5),
        ("EE", 1, 6),
        ("EE", 4, 7),
    ]


def test_downloads_that_disagree_are_named_and_give_no_value(site, bbcm):
    site.write("raw/history/prices-a.csv", PRICES, "EE,@01:00,5")
    site.write("raw/history/prices-b.csv", PRICES, "EE,@01:00,9")
    site.write("raw/history/generation.csv", "nonsense")
    status, _, err = bbcm("check", "--history")
    assert status == 1
    assert all(
        name in err for name in ("prices-a.csv, row 2", "prices-b.csv, row 2", "generation.csv")
    )
    assert site.query("SELECT price_eur_mwh, disputed FROM history_prices") == [(None, True)]


@pytest.mark.slow
def test_a_run_keeps_the_tables_up_to_date(site):
    site.write_both_auctions()
    path = site.write("raw/history/prices.csv", PRICES, "EE,@01:00,5")
    site.clear()
    site.clear()
    assert len(list(site.root.glob("warehouse/store/tables/history/0*/history_prices-*"))) == 1
    site.write("raw/history/prices.csv", PRICES, "EE,@01:00,6")
    site.clear()
    assert site.query("SELECT price_eur_mwh FROM history_prices") == [(6,)]
    path.unlink()
    site.clear()
    assert site.query("FROM history_prices") == []


@pytest.mark.slow
def test_a_backfill_parses_history_once(site, bbcm, monkeypatch):
    def counted(con, kind, files, conventions):
        parsed.extend(name for name, _ in files)
        return stage(con, kind, files, conventions)

    parsed, stage = [], file_cache.stage
    monkeypatch.setattr(file_cache, "stage", counted)
    rows = [
        f"{zone},2026-01-{day}T{hour:02}:00,50"
        for zone in ("EE", "LV", "LT")
        for day in (14, 15)
        for hour in range(24)
    ]
    site.write("raw/history/prices.csv", PRICES, *rows)
    for day in ("2026-01-15", "2026-01-16"):
        site.write_both_auctions(day)
        site.write("forecast.csv", day=day).unlink()
    assert bbcm("run", "2026-01-15", "--to", "2026-01-16")[0] == 0
    assert (site.query("SELECT count(*) FROM reference_days"), parsed) == ([(2,)], ["prices.csv"])
