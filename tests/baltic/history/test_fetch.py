"""Against a stand-in for the Transparency Platform, with the faults that its users report."""

import io
import zipfile
from datetime import datetime, timedelta
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest

from bbcm_pipeline.baltic.history import downloads
from bbcm_pipeline.baltic.history import transparency_platform as client
from bbcm_pipeline.orchestration.definitions import build_definitions
from tests.support.documents import EIC, acknowledgement, period, reply, tags
from tests.support.folders import history_of
from tests.support.servers import serving
from tests.support.site import DAY

TOKEN = "0f9e-very-secret"
HOUR = timedelta(hours=1)


class Platform:
    """Every value is its hour of the day in UTC. Replies start six hours early."""

    def __init__(self):
        self.queries, self.faults, self.waits = [], {}, []

    def __call__(self, request):
        query = dict(parse_qsl(urlsplit(request.path).query))
        self.queries.append(query)
        if request.headers["SECURITY_TOKEN"] != TOKEN:
            return 401, b"<html>Unauthorized</html>", {}
        body = self.document(query).encode()
        return self.faults.get(len(self.queries), lambda body: (200, body, {}))(body)

    def document(self, query):
        type, zone = query["documentType"], query["in_Domain"]
        start, end = (
            datetime.strptime(query[f"period{s}"], "%Y%m%d%H%M") for s in ("Start", "End")
        )
        name, code = {
            "A44": ("contract_MarketAgreement.type", "A01"),
            "A09": ("contract_MarketAgreement.Type", "A01"),
            "A75": ("processType", "A16"),
        }[type]
        if query.get(name) != code or end - start > timedelta(days=28, hours=1):
            return acknowledgement("The combination of parameters is not valid")
        head = tags({"in_Domain.mRID": zone, "out_Domain.mRID": query.get("out_Domain")})
        if type == "A75":
            head = (
                tags({"inBiddingZone_Domain.mRID": zone})
                + "<MktPSRType><psrType>B04</psrType></MktPSRType>"
            )
        value = "price.amount" if type == "A44" else "quantity"
        series = [
            head + period(at, [{value: (at.hour + n) % 24} for n in range(6)], 60)
            for at in (start + n * HOUR for n in range(-6, (end - start) // HOUR, 6))
        ]
        if type == "A44":
            series = series[int(query.get("offset", 0)) :][:100]
        return reply(type, series) if series else acknowledgement("No matching data found")


@pytest.fixture
def platform(site, monkeypatch):
    platform = Platform()
    monkeypatch.setenv("ENTSOE_API_TOKEN", TOKEN)
    clock = SimpleNamespace(sleep=platform.waits.append, monotonic=lambda: 0)
    monkeypatch.setattr(client, "time", clock)
    monkeypatch.setattr("tenacity.nap.time", clock)
    with serving(platform) as url:
        platform.url = url
        site.write("./bbcm.toml", f'fetch.url = "{url}/api"', 'alpha.source = "zero"')
        yield platform


def zipped(body):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("reply.xml", body)
    return 200, file.getvalue(), {"Content-Type": "text/xml"}


@pytest.mark.slow
def test_it_gets_what_a_day_needs_through_paging_and_faults_and_only_once(site, bbcm, platform):
    site.write("./bbcm.toml", f'fetch.url = "{platform.url}"', "alpha.window_days = 30")
    platform.faults = {
        1: lambda _: (503, b"<html>Busy</html>", {}),
        2: lambda _: (429, b"", {"Retry-After": 600}),
        3: lambda body: (200, body[:500], {}),
        4: lambda body: (200, body[:500], {"Content-Length": len(body)}),
        5: zipped,
    }
    assert bbcm("fetch", DAY)[0] == 0
    assert platform.waits == [1, 600, 4, 8]
    assert TOKEN not in str(platform.queries)
    site.write_both_auctions()
    site.write("forecast.csv").unlink()
    site.clear()
    assert site.query("SELECT DISTINCT round(alpha, 9), hours FROM alphas") == [(1, 30 * 24)]
    prices = "SELECT count(*), bool_and(price_eur_mwh = hour(start_utc)) FROM history_prices"
    assert site.query(prices) == [(6 * 32 * 24, True)]
    assert site.query("SELECT count(*) FROM history_exchanges") == [(12 * 15 * 24,)]
    platform.queries.clear()
    assert "has all that these days need" in bbcm("fetch", DAY)[1]
    assert platform.queries == []


def test_a_ban_stops_it_and_the_next_call_resumes(bbcm, platform):
    platform.faults = dict.fromkeys(range(5, 10), lambda _: (429, b"", {}))
    status, _, err = bbcm("fetch", DAY)
    assert (status, len(platform.queries)) == (1, 9)
    assert "ban" in err
    assert bbcm("fetch", DAY)[0] == 0
    assert len(platform.queries) == 9 + (18 - 4)


@pytest.mark.slow
def test_no_data_is_a_note_but_an_invalid_query_with_the_same_code_is_an_error(bbcm, platform):
    platform.faults = {1: lambda _: (400, acknowledgement("No matching data found").encode(), {})}
    status, out, _ = bbcm("fetch", DAY)
    assert (status, "prices EE, 2026-01-01 to 2026-01-15" in out) == (0, True)
    platform.faults = {19: lambda _: (200, acknowledgement(f"Bad query {TOKEN}").encode(), {})}
    status, _, err = bbcm("fetch", DAY)
    assert (status, "Bad query [token]" in err) == (1, True)


def test_a_reply_that_is_not_final_or_is_withdrawn_is_named(site, bbcm, platform):
    def with_status(code):
        status = f"</type><docStatus><value>{code}</value></docStatus>".encode()
        return lambda body: (200, body.replace(b"</type>", status), {})

    platform.faults = {1: with_status("A01"), 2: with_status("A13")}
    status, out, _ = bbcm("fetch", DAY)
    [intermediate] = [line for line in out.splitlines() if "not final" in line]
    [withdrawn] = [line for line in out.splitlines() if "withdrawn" in line]
    assert (status, "prices EE" in intermediate, "prices LV" in withdrawn) == (0, True, True)
    saved = {file.name.split("_")[1] for file in site.data.general_history.glob("prices_*")}
    assert ("EE" in saved, "LV" in saved) == (True, False)


@pytest.mark.slow
def test_rows_that_are_held_are_not_written_again(site, bbcm, platform):
    site.write("raw/history/prices.csv", "zone,start,price_eur_mwh", "EE,@01:00,99")
    assert bbcm("fetch", DAY)[0] == bbcm("check", "--history")[0] == 0
    assert site.query("SELECT max(price_eur_mwh) FROM history_prices") == [(99,)]


def test_a_wrong_or_absent_token_or_a_redirect_stops_it_at_once(bbcm, platform, monkeypatch):
    platform.faults = {1: lambda _: (302, b"", {"Location": f"{platform.url}/elsewhere"})}
    assert "fetch.url" in bbcm("fetch", DAY)[2]
    monkeypatch.setenv("ENTSOE_API_TOKEN", "wrong-secret")
    status, _, err = bbcm("fetch", DAY)
    assert (status, "refuses the token" in err, "wrong-secret" in err) == (1, True, False)
    monkeypatch.delenv("ENTSOE_API_TOKEN")
    assert "ENTSOE_API_TOKEN is not set" in bbcm("fetch", DAY)[2]
    assert len(platform.queries) == 2


def test_it_keeps_under_the_rate_limit(platform):
    asking = client.Platform(platform.url, print)
    platform.document = lambda _: acknowledgement("No matching data found")
    while not platform.waits and len(platform.queries) < 400:
        asking.documents({})
    assert platform.waits == [60]


@pytest.mark.slow
def test_it_is_a_job_that_a_schedule_runs(site, platform):
    definitions = build_definitions(site.data)
    assert definitions.resolve_schedule_def("history_before_the_gates").job_name == "fetch_history"
    config = {"ops": {"history_downloads": {"config": {"first_day": DAY}}}}
    assert definitions.resolve_job_def("fetch_history").execute_in_process(config).success
    assert site.query("SELECT count(*) FROM history_prices") == [(6 * 15 * 24,)]


def test_a_404_is_tried_again_before_the_address_is_blamed(bbcm, platform):
    platform.faults = dict.fromkeys(range(1, 6), lambda _: (404, b"<html>Not found</html>", {}))
    status, _, err = bbcm("fetch", DAY)
    assert (status, platform.waits, "fetch.url" in err) == (1, [1, 2, 4, 8], True)
    platform.faults = dict.fromkeys((6, *range(8, 13)), platform.faults[1])
    status, _, err = bbcm("fetch", DAY)
    assert (status, "status 404, 5 times" in err, "fetch.url" in err) == (1, True, False)


@pytest.mark.slow
@pytest.mark.parametrize("published", [0, 12])
def test_a_day_that_lacks_a_type_which_its_neighbours_have_is_asked_for_again(
    site, bbcm, platform, published
):
    site.write("./bbcm.toml", f'fetch.url = "{platform.url}"', "alpha.window_days = 4")
    starts = [datetime(2026, 1, 9, 23) + n * HOUR for n in range(6 * 24)]
    rows = [f"EE,B01,{start}Z,1" for start in starts]
    rows += [f"EE,B04,{start}Z,2" for start in starts[: 4 * 24 + published]]
    site.write("raw/history/generation.csv", "zone,production_type,start,generation_mw", *rows)

    def asked():
        platform.queries.clear()
        assert bbcm("fetch", DAY)[0] == 0
        own = (
            q for q in platform.queries if (q["documentType"], q["in_Domain"]) == ("A75", EIC["EE"])
        )
        return [(query["periodStart"], query["periodEnd"]) for query in own]

    assert asked() == [("202601132300", "202601152300")]
    assert asked() == []


def _prices_of_estonia(site, bbcm, platform):
    """Whether they were asked for, and what the first hour then costs."""
    platform.queries.clear()
    assert bbcm("fetch", DAY)[0] == 0
    history = history_of(site)
    assert history.problems == []
    query = "SELECT price_eur_mwh FROM history_prices WHERE (zone, start_utc) = ('EE', ?)"
    [(price,)] = history.con.execute(query, [datetime(2026, 1, 14, 23)]).fetchall()
    return any(
        q["documentType"] == "A44" and q["in_Domain"] == EIC["EE"] for q in platform.queries
    ), price


@pytest.mark.slow
@pytest.mark.parametrize("why", ["preliminary", "recent"])
@pytest.mark.parametrize("first", [77, 23])
def test_a_price_is_asked_for_until_it_is_final_and_the_later_one_counts(
    site, bbcm, platform, monkeypatch, why, first
):
    status = (
        b"</type><docStatus><value>A01</value></docStatus>" if why == "preliminary" else b"</type>"
    )
    platform.faults = {
        1: lambda body: (
            200,
            body.replace(b"</type>", status).replace(b">23<", b">%d<" % first),
            {},
        )
    }
    with monkeypatch.context() as patch:
        if why == "recent":
            patch.setattr(downloads, "utc_now", lambda: datetime(2026, 1, 15, 12))
        assert _prices_of_estonia(site, bbcm, platform) == (True, first)
    platform.faults = {}
    assert _prices_of_estonia(site, bbcm, platform) == (True, 23)
    assert _prices_of_estonia(site, bbcm, platform) == (False, 23)
