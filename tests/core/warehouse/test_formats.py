"""`formats/N.tar.gz` is a data directory that the release of format N wrote."""

import json
import tarfile
from pathlib import Path

import duckdb
import pytest

from tests.support.site import DAY


@pytest.fixture
def released(site):
    with tarfile.open(Path(__file__).with_name("formats") / "1.tar.gz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(site.root)
    return site


def test_format_1_opens_with_every_stored_row(released, bbcm):
    assert "cleared" in bbcm("status")[1]
    files = list(released.root.glob(f"warehouse/results/{DAY}_FRR.*/[!_]*.parquet"))
    assert len(files) > 15
    for path in files:
        stored = duckdb.read_parquet(str(path)).select("* EXCLUDE (_result_id)")
        shown = f"SELECT {', '.join(stored.columns)} FROM {path.stem} WHERE auction = 'FRR'"
        assert released.query(f"{shown} ORDER BY ALL") == stored.order("ALL").fetchall()
    assert released.query("SELECT sum(obligation_mw) FROM obligations") == [(30,)]


def test_new_results_join_and_replace_those_of_format_1(released):
    released.write_both_auctions("2026-01-16", price=20)
    released.clear("2026-01-16")
    paid = "SELECT amount_eur FROM bsp_statements ORDER BY delivery_day"
    assert released.query(paid) == [(75,), (150,)]
    released.write_both_auctions(price=40)
    released.clear()
    assert released.query(paid) == [(300,), (150,)]


@pytest.mark.parametrize("command", [("run", DAY), ("status",), ("sql", "SELECT 1")])
def test_every_command_refuses_a_newer_format_untouched(released, bbcm, command):
    (released.root / "warehouse" / "warehouse.json").write_text(json.dumps({"format_version": 99}))

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in released.root.rglob("*")}

    before = contents()
    status, _, err = bbcm(*command)
    assert (status, "format 99" in err, contents() == before) == (1, True, True)


def test_a_result_of_format_1_is_verified_explained_and_reported(released, bbcm):
    assert bbcm("verify", DAY)[1].count("keeps every rule") == 2
    assert "(MTU 1): accepted" in bbcm("explain", DAY, "A", "m")[1]
    assert bbcm("report", DAY, "--out", released.root / "day.html")[0] == 0
    assert "75.00 EUR" in (released.root / "day.html").read_text()
