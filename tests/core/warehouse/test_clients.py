"""Where analysts are: a read-only folder, an old client, and a catalogue that is held open."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from bbcm_pipeline.baltic.operation.attempts import Attempts
from bbcm_pipeline.core.warehouse.warehouse import Warehouse
from tests.support.archives import unpack
from tests.support.site import DAY, ROOT

# Root may write to any folder, so the command's own process refuses what a read-only mount would.
READ_ONLY = """
import errno, os, sys
from bbcm_pipeline.cli.main import main
CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.utime", "os.link", "os.chmod")
def refuse(event, arguments):
    writes = event in CHANGES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and any(str(argument).startswith(sys.argv[1]) for argument in arguments):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
sys.exit(max(main([*line.split("|"), "--data-dir", sys.argv[1]]) for line in sys.argv[2:]))
"""
# With another type than the day before has.
PAID = "SELECT delivery_day, bsp, amount_eur::INTEGER AS eur FROM ref('bsp_statements')"
EVERY_VIEW = """
import duckdb, json, sys
con = duckdb.connect(sys.argv[1], read_only=True)
views = con.sql("SELECT schema_name || '.' || view_name FROM duckdb_views() WHERE NOT internal")
found = {}
for (name,) in views.fetchall():
    rows = con.sql(f"FROM {name}")
    day = "WHERE delivery_day = '2026-01-15'" if "delivery_day" in rows.columns else ""
    found[name] = [sorted(map(str, r.fetchall())) for r in (rows, con.sql(f"FROM {name} {day}"))]
print(json.dumps([duckdb.__version__, found]))
"""
LOST = """
import duckdb, sys
con = duckdb.connect(sys.argv[1], read_only=True)
for where in ("true", "bsp = 'A'", "delivery_day = '2026-01-15'", "delivery_day < '2026-01-01'"):
    try:
        print(con.sql(f"SELECT sum(amount_eur)::INT FROM bsp_settlement WHERE {where}").fetchall())
    except duckdb.Error as error:
        print(sys.argv[2] in str(error))
"""


def contents(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@pytest.mark.parametrize("archive", ["1-release-0.2", None, "1", "2-release-0.3"])
@pytest.mark.slow
def test_a_read_only_copy_in_another_place_answers(site, tmp_path, archive):
    if archive:
        unpack(site, archive)
    else:
        site.write_both_auctions()
        site.clear()
    paid = "150.00" if "release" in str(archive) else "75.00"
    moved = shutil.move(site.root, tmp_path / "mounted [ro]")
    (moved / "attempts").mkdir(exist_ok=True)
    killed = {"day": "2026-01-16", "auction": "FCR", "run_id": "r", "started_at_utc": DAY}
    (moved / "attempts" / "2026-01-16_FCR.r.json").write_text(json.dumps(killed))
    (moved / "attempts" / "r.lock").touch()
    before, page = contents(moved), tmp_path / "day.html"
    commands = [
        *("sql|FROM bsp_statements", "status", f"verify|{DAY}", f"diff|{DAY}"),
        *(f"explain|{DAY}|A|m", f"report|{DAY}|--out|{page}", "verify|--storage"),
    ]
    done = subprocess.run(
        [sys.executable, "-c", READ_ONLY, moved, *commands], capture_output=True, text=True
    )
    assert (done.returncode, contents(moved) == before) == (0, True), done.stderr
    for said in (paid, "cleared", "incomplete", "keeps every rule", "(MTU 1): accepted"):
        assert said in done.stdout
    assert f"{paid} EUR" in page.read_text("utf-8")


def test_a_client_can_be_told_where_a_moved_warehouse_is(site, tmp_path):
    site.write_both_auctions()
    site.clear()
    moved = shutil.move(site.data.warehouse, tmp_path / "mounted")
    with duckdb.connect(moved / "bbcm.duckdb", read_only=True) as con:
        con.execute(f"CREATE TEMP MACRO bbcm_folder() AS '{moved}'")
        for view in ("bsp_statements", "bsp_monthly_statements"):
            assert con.sql(f"SELECT amount_eur FROM {view}").fetchall() == [(75,)]


@pytest.mark.slow
def test_a_catalogue_that_a_client_holds_stops_no_run(site, bbcm, monkeypatch):
    site.write_both_auctions()
    site.clear()
    replace = Path.replace

    def as_on_windows(source, target):
        if Path(target).name == "bbcm.duckdb":
            raise PermissionError("Access is denied")
        return replace(source, target)

    with monkeypatch.context() as held:
        held.setattr(Path, "replace", as_on_windows)
        site.write("dbt_like_sql/paid.sql", "SELECT sum(amount_eur) FROM ref('bsp_statements')")
        site.write_both_auctions(price=20)
        assert "open in another program" in " ".join(site.clear(correction="New.").warnings)
        assert site.query("SELECT amount_eur FROM bsp_statements") == [(150,)]
        assert "150.00" in bbcm("sql", "FROM paid")[1]
    assert (bbcm("status")[0], site.query("FROM paid")) == (0, [(150,)])


def test_a_lock_that_cannot_be_deleted_while_it_is_held_goes_afterwards(site, monkeypatch):
    attempts, unlink = Attempts(site.data), Path.unlink

    def as_on_windows(path, **options):
        if attempts.is_alive("run"):
            raise PermissionError("It is being used")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    with attempts.alive("run"):
        assert attempts.is_alive("run")
    assert list(site.data.attempts.iterdir()) == []


@pytest.mark.slow
def test_every_view_shows_the_same_in_duckdb_1_and_names_a_lost_file(site, bbcm, tmp_path):
    unpack(site, "2-release-0.3")
    site.write("dbt_like_sql/paid.sql", "-- materialized: table", PAID)
    site.write_both_auctions(price=30)
    assert bbcm("run", DAY, "--correction", "New prices.")[0] == 0
    path = Warehouse(site.data.warehouse).ledger().versions(DAY, "frr")[-1].path("bsp_settlement")

    def views(folder):
        command = [sys.executable, "-c", EVERY_VIEW, site.data.warehouse / "bbcm.duckdb"]
        return json.loads(subprocess.check_output(command, cwd=folder))

    own, expected = views(tmp_path)
    assert (own, len(expected) > 150, bool(expected["main.corrections"][0])) == (
        duckdb.__version__,
        True,
        True,
    )
    for version in ("1.0.0", "1.1.3", "1.2.2", "1.3.2", "1.4.5", "1.5.6"):
        install = [ROOT / ".tools" / "bin" / "uv", "pip", "install", "--quiet", "--no-deps"]
        install += ["--python", sys.executable, "--only-binary", ":all:"]
        subprocess.run([*install, "--target", tmp_path / version, f"duckdb=={version}"], check=True)
        assert views(tmp_path / version) == [version, expected]
        lost = path.rename(tmp_path / "lost")
        command = [sys.executable, "-c", LOST, site.data.warehouse / "bbcm.duckdb", path]
        said = subprocess.check_output(command, cwd=tmp_path / version, text=True)
        assert said.split() == ["True", "True", "True", "[(30,)]"], version
        lost.rename(path)
