"""Against a stand-in for the Baltic Transparency Dashboard."""

from datetime import datetime, timedelta
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import dagster as dg
import pytest

from bbcm_pipeline.baltic.history import downloads
from bbcm_pipeline.baltic.tso_figures import fetch, fetch_ntc
from bbcm_pipeline.baltic.tso_figures.reports import REPORTS
from tests.support.dagster_runs import execute, key
from tests.support.documents import EIC, acknowledgement, period, reply, tags
from tests.support.servers import serving
from tests.support.site import DAY
from tests.support.tso_figures import dashboard_reply, procured_offers

PRICES = "price_procured_reserves"
ERROR = b'{"error": true, "message": "No such export", "data": null}'
FETCH = "fetch", DAY, "--published"


class Dashboard:
    """Each value is its hour in UTC. It stands in for the platform's NTCs too."""

    def __init__(self):
        self.queries, self.faults, self.waits, self.until = [], {}, [], datetime.max
        self.created, self.began = datetime(2026, 2, 1), {}
        # Of the platform: the type that has the NTCs, their MW and status, and the offers.
        self.type, self.mw, self.status, self.offers, self.documents = "A61", 700, "", [], []
        self.has_neighbours = False

    def __call__(self, request):
        query = dict(parse_qsl(urlsplit(request.path).query))
        if "documentType" in query:
            self.documents.append(query)
            return 200, (self.a15 if "Area_Domain" in query else self.ntc)(query).encode(), {}
        self.queries.append(query)
        if query["start_date"] < self.began.get(query["id"], ""):
            return 500, b"", {}
        assert (query["output_time_zone"], query["output_format"]) == ("UTC", "json")
        assert "SECURITY_TOKEN" not in request.headers
        return self.faults.get(len(self.queries), lambda body: (200, body, {}))(self.report(query))

    def report(self, query):
        start, end = (datetime.fromisoformat(query[f"{side}_date"]) for side in ("start", "end"))
        id, minutes = query["id"], 60 if query["id"].endswith("_legacy") else 15
        if id == "allocated_cb_capacity_legacy" or end - start > timedelta(days=31, hours=1):
            return ERROR
        words = ["Latvia", "Upward", "mFRR" if "mfrr" in id else "aFRR"]
        words = ["Latvia", "Symetric"] if "fcr" in id else words
        words = [*words, "Min"] if "bid" in id and "price" in id else words
        words = ["EE to LV"] if id.startswith(("allocated", "applied")) else words
        starts = (start + timedelta(minutes=m) for m in range(0, 32 * 1440, minutes))
        values = [[at.hour if at < self.until else None] for at in starts if at < end]
        created = str(self.created)[:10]
        return dashboard_reply(id, [words], values, start, minutes, created).encode()

    def a15(self, query):
        own = query["processType"], query["Area_Domain"], query["businessType"]
        page = self.offers[int(query["offset"]) :][:100]
        if own != ("A51", EIC["LT"], "B95") or not page:
            return acknowledgement("No matching data found")
        return procured_offers("LT", *page)

    def ntc(self, query):
        is_baltic = {query["in_Domain"], query["out_Domain"]} <= {*map(EIC.get, ("EE", "LV", "LT"))}
        if not (is_baltic or self.has_neighbours) or query["documentType"] != self.type:
            return acknowledgement("No matching data found")
        zones = {f"{side}_Domain.mRID": query[f"{side}_Domain"] for side in ("in", "out")}
        start = datetime.strptime(query["periodStart"], "%Y%m%d%H%M")
        points = period(start, [{"quantity": self.mw}] * 48, 60)
        business = "A31" if self.type == "A31" else "A27"
        document = reply(self.type, [tags({"businessType": business, **zones}) + points])
        return document.replace("</type>", f"</type>{self.status}")

    @property
    def asked(self):
        return [(own["id"], own["start_date"], own["end_date"]) for own in self.queries]


@pytest.fixture
def dashboard(site, monkeypatch):
    """With the first three reports alone, unless a test puts the others back."""
    dashboard = Dashboard()
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=dashboard.waits.append))
    monkeypatch.setattr(fetch, "REPORTS", REPORTS[:3])
    with serving(dashboard) as url:
        site.write("./bbcm.toml", f'fetch.dashboard_url = "{url}/export"', f'fetch.url = "{url}"')
        yield dashboard


@pytest.mark.slow
def test_it_gets_every_report_through_passing_faults_and_only_once(
    site, bbcm, dashboard, monkeypatch
):
    monkeypatch.setattr(fetch, "REPORTS", REPORTS)
    dashboard.faults = {
        1: lambda _: (503, b"<html>Busy</html>", {"Retry-After": 30}),
        2: lambda body: (200, body[:500], {}),
        3: lambda body: (200, body[:500], {"Content-Length": len(body)}),
        4: lambda _: (200, ERROR, {}),
    }
    status, out, _ = bbcm(*FETCH)
    assert (status, dashboard.waits, "in 12 file(s)" in out) == (0, [30, 2, 4, 8], True)
    assert dashboard.asked[0] == (PRICES, "2026-01-14T23:00", "2026-01-15T23:00")
    same = "bool_and(price_eur_mw_h = hour(start_utc) AND procured_mw = hour(start_utc))"
    assert site.query(f"SELECT count(*), {same} FROM published_results") == [(96, True)]
    for name, count in (("demand", 96), ("offers", 5 * 96), ("czc", 96), ("limits", 96)):
        assert site.query(f"SELECT count(*) FROM published_{name}") == [(count,)]
    dashboard.queries.clear()
    assert ("has all that these days need" in bbcm(*FETCH)[1], dashboard.asked) == (True, [])


@pytest.mark.slow
def test_it_asks_by_the_month_and_for_hourly_days_under_their_own_id(site, bbcm, dashboard):
    assert bbcm("fetch", "2025-09-30", "--to", "2025-10-01", "--published")[0] == 0
    assert dashboard.asked[:2] == [
        (f"{PRICES}_legacy", "2025-09-29T22:00", "2025-09-30T22:00"),
        (PRICES, "2025-09-30T22:00", "2025-10-01T22:00"),
    ]
    query = "SELECT count(*) FROM published_{} GROUP BY delivery_day ORDER BY 1"
    assert site.query(query.format("results")) == [(24,), (96,)]
    assert site.query(query.format("czc")) == [(96,), (96,)]


@pytest.mark.slow
def test_a_block_stops_it_and_the_next_call_resumes(site, bbcm, dashboard):
    dashboard.faults = {2: lambda _: (403, b"<html>Blocked</html>", {})}
    status, _, err = bbcm(*FETCH)
    assert (status, "blocks some networks" in err, len(dashboard.asked)) == (1, True, 2)
    assert site.query("SELECT count(price_eur_mw_h) FROM published_results") == [(96,)]
    assert bbcm(*FETCH)[0] == 0
    assert [id for id, *_ in dashboard.asked[2:]] == ["procured_reserves", "allocated_cb_capacity"]


@pytest.mark.slow
def test_a_day_with_a_gap_is_asked_for_again_and_saved_only_if_it_has_news(site, bbcm, dashboard):
    dashboard.until = datetime(2026, 1, 15, 11)
    for files in (3, 3):
        assert (bbcm(*FETCH)[0], len(list(site.data.tso_figures.iterdir()))) == (0, files)
    dashboard.until = datetime.max
    assert (bbcm(*FETCH)[0], len(dashboard.asked)) == (0, 9)
    assert site.query("SELECT count(*) FROM published_results") == [(96,)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda _: (200, ERROR, {}), "answers 'No such export'"),
        (lambda body: (200, body.replace(b"Latvia", b"Narnia"), {}), "'Narnia / Upward / aFRR'"),
        (lambda body: (200, body.replace(b"[23]", b'["x"]'), {}), "'x' is not a number"),
        (lambda body: (200, body.replace(b'"price_', b'"'), {}), "of another report"),
    ],
)
def test_a_wrong_reply_is_not_saved_and_the_others_are(site, bbcm, dashboard, fault, said):
    dashboard.faults = dict.fromkeys([1, 2] if "export" in said else [1], fault)
    status, _, err = bbcm(*FETCH)
    assert (status, said in err, len(list(site.data.tso_figures.iterdir()))) == (1, True, 2)


def test_a_service_that_is_down_ends_it_early(bbcm, dashboard, monkeypatch):
    monkeypatch.setattr(fetch, "REPORTS", REPORTS)
    dashboard.faults = dict.fromkeys(range(100), lambda _: (502, b"", {}))
    assert (bbcm(*FETCH)[0], len(dashboard.asked)) == (1, 15)


@pytest.mark.slow
def test_with_a_token_a_day_without_ntcs_gets_them(site, bbcm, dashboard, monkeypatch):
    monkeypatch.setenv("ENTSOE_API_TOKEN", "secret")
    site.write_ntc("2026-01-16")
    assert bbcm(*FETCH, "--to", "2026-01-16")[0] == 0
    assert [path.name for path in (site.data.raw / "2026-01-16").iterdir()] == ["ntc.csv"]
    site.write("demand.csv", "area,product,start,quantity_mw", "EE,mFRR_up,@00:00,1")
    site.write_forecast()
    ntc = site.check().con.sql("SELECT count(*), min(ntc_mw) FROM ntc").fetchall()
    assert ntc == [(4 * 96, 700)]


@pytest.mark.slow
@pytest.mark.parametrize("first", [b"[99]", b"[null]", b"[23]"])
def test_a_recent_reply_is_asked_for_again_until_a_final_one_counts(site, bbcm, dashboard, first):
    dashboard.created = datetime(2026, 1, 16)
    dashboard.faults = {1: lambda body: (200, body.replace(b"[23]", first), {})}
    assert bbcm(*FETCH)[0] == 0
    dashboard.created = datetime(2026, 1, 23)
    assert (bbcm(*FETCH)[0], bbcm(*FETCH)[0], len(dashboard.asked)) == (0, 0, 6)
    right = "SELECT count(*) FROM published_results WHERE price_eur_mw_h = hour(start_utc)"
    assert site.query(right) == [(96,)]


@pytest.mark.slow
def test_of_two_downloads_with_one_time_of_creation_the_later_counts(site, bbcm, dashboard):
    dashboard.created = datetime(2026, 1, 16)
    dashboard.faults = {1: lambda body: (200, body.replace(b"[23]", b"[99]"), {})}
    assert bbcm(*FETCH)[0] == bbcm(*FETCH)[0] == 0
    assert site.query("SELECT max(price_eur_mw_h) FROM published_results") == [(23,)]


@pytest.mark.slow
def test_status_500_before_a_report_began_loses_none_of_its_days(
    site, bbcm, dashboard, monkeypatch
):
    monkeypatch.setattr(fetch, "REPORTS", (REPORTS[-1], *REPORTS[:2]))
    dashboard.began = {PRICES: "2026-01-09T23:00", "applied_mark_up": "2099"}
    assert bbcm("fetch", "2025-10-31", "--to", DAY, "--published")[0] == 0
    first = "min(delivery_day::VARCHAR) FILTER ({} NOT NULL)"
    query = f"SELECT {first.format('price_eur_mw_h')}, {first.format('procured_mw')}"
    assert site.query(f"{query} FROM published_results") == [("2026-01-10", "2025-10-31")]


@pytest.mark.slow
def test_status_500_for_every_day_is_an_error_that_stops_no_other_report(site, bbcm, dashboard):
    dashboard.began = {PRICES: "2099"}
    status, _, err = bbcm("fetch", "2025-10-31", "--to", "2026-01-01", "--published")
    assert (status, "status 500" in err) == (1, True)
    assert site.query("SELECT count(DISTINCT delivery_day) FROM published_czc") == [(63,)]


@pytest.mark.slow
@pytest.mark.parametrize("type", ["A61", "A31"])
def test_a_preliminary_ntc_gives_way_to_the_final_one(site, bbcm, dashboard, monkeypatch, type):
    monkeypatch.setenv("ENTSOE_API_TOKEN", "secret")
    dashboard.type, dashboard.status = type, "<docStatus><value>A01</value></docStatus>"
    assert "not final" in bbcm(*FETCH)[1]
    dashboard.mw, dashboard.status = 650, ""
    assert bbcm(*FETCH)[0] == 0
    site.write("demand.csv", "area,product,start,quantity_mw", "EE,mFRR_up,@00:00,1")
    site.write_forecast()
    assert site.check().con.sql("SELECT DISTINCT ntc_mw FROM ntc").fetchall() == [(650,)]
    assert ",700" in (site.data.raw / DAY / "ntc_fetched.csv.bak").read_text()


@pytest.mark.slow
def test_an_ntc_is_final_by_when_it_was_fetched_and_not_by_its_files_time(
    site, bbcm, dashboard, monkeypatch
):
    monkeypatch.setenv("ENTSOE_API_TOKEN", "secret")
    path, dashboard.has_neighbours = site.data.raw / DAY / "ntc_fetched.csv", True
    with monkeypatch.context() as patch:
        patch.setattr(fetch_ntc, "utc_now", lambda: datetime(2026, 1, 15, 12))
        assert bbcm(*FETCH)[0] == 0
    # As after a copy, the file is dated long after its day.
    path.touch()
    for dashboard.mw in (650, 600):
        assert bbcm(*FETCH)[0] == 0
        assert {line.rpartition(",")[2] for line in path.read_text().split()[1:]} == {"650"}


@pytest.mark.slow
def test_offers_that_come_again_unchanged_make_no_second_file(site, bbcm, dashboard, monkeypatch):
    monkeypatch.setenv("ENTSOE_API_TOKEN", "secret")
    monkeypatch.setattr(downloads, "utc_now", lambda: datetime(2026, 1, 15, 12))
    dashboard.offers = [(10, 1)]
    assert bbcm(*FETCH)[0] == bbcm(*FETCH)[0] == 0
    assert [query.get("processType") for query in dashboard.documents].count("A51") == 2
    assert len([*site.data.tso_figures.glob("procured_offers_*")]) == 1


@pytest.mark.slow
def test_every_page_of_lithuanias_offers_counts_and_a_later_download_replaces_them(
    site, bbcm, dashboard, monkeypatch
):
    monkeypatch.setenv("ENTSOE_API_TOKEN", "secret")
    bought = "SELECT area, product, sum(quantity_mw) FROM published_procured_offers GROUP BY ALL"
    with monkeypatch.context() as patch:
        patch.setattr(downloads, "utc_now", lambda: datetime(2026, 1, 15, 12))
        dashboard.offers = [(10, 1)] * 204
        assert (bbcm(*FETCH)[0], site.query(bought)) == (0, [("LT", "aFRR_up", 204)])
    dashboard.offers = [(12, 2)] * 3
    assert (bbcm(*FETCH)[0], site.query(bought)) == (0, [("LT", "aFRR_up", 6)])
    dashboard.documents.clear()
    bbcm(*FETCH)
    assert "A51" not in [query.get("processType") for query in dashboard.documents]


@pytest.mark.slow
@pytest.mark.parametrize("day", [DAY, None])
def test_the_job_downloads_stages_and_builds_a_model(site, dashboard, day):
    config = {} if day else {"ops": {"published_downloads": {"config": {"first_day": DAY}}}}
    top = "SELECT delivery_day, max(price_eur_mw_h) FROM ref('published_results') GROUP BY ALL"
    site.write("dbt_like_sql/top.sql", "-- materialized: table", top)
    instance = dg.DagsterInstance.ephemeral()
    assert execute(site, "fetch_published", day=day, config=config, instance=instance).success
    assert site.query("SELECT #2 FROM top") == [(23,)]
    assert instance.get_materialized_partitions(key("published_results")) == {DAY}
    dashboard.queries.clear()
    everything = dg.AssetSelection.groups("published_figures", "history")
    assert (execute(site, "__ASSET_JOB", everything).success, dashboard.asked) == (True, [])
