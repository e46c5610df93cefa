"""Each kind of page, as its readers get it: on a laptop, on a phone, and on paper."""

import re
from datetime import date

import pypdfium2
import pytest

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.demo.tso_figures import AWARDS, BIDS, write_tso_figures
from bbcm_pipeline.cli.main import main
from tests.support.browser import browsing
from tests.support.site import HOURLY_DAY, Site

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("pages")]

_MONEY = "SELECT round(sum({}), 2) FROM {}"
# Each one's command, and a figure that it opens with, and one from a table of its.
PAGES = {
    "day": (
        "report DAY",
        _MONEY.format("amount_eur", "bsp_statements"),
        "SELECT max(net_cost_eur) FROM tso_statements",
    ),
    "public day": (
        "report DAY --public",
        "SELECT max(price_eur_mw_h) FROM clearing_prices",
        "SELECT min(net_cost_eur) FROM tso_statements",
    ),
    "range": (
        "report 2025-05-01 --to DAY",
        _MONEY.format("amount_eur", "bsp_statements"),
        "SELECT round(avg(price_eur_mw_h), 2) FROM clearing_prices WHERE product = 'mFRR_up'",
    ),
    "the TSOs' prices": (
        "report DAY --to 2025-06-03 --source tso",
        _MONEY.format("price_eur_mw_h * procured_mw", "published_results"),
        "SELECT max(hours_apart) FROM price_separation WHERE source = 'tso'",
    ),
    "what-if": (
        "study what-if DAY",
        _MONEY.format("amount_eur", "bsp_settlement"),
        "SELECT round(payments_eur, 2) FROM study_what_if WHERE scenario = 'no_czc'",
    ),
    "evaluation": (
        "evaluate DAY --clear-again",
        _MONEY.format("loss_eur", "day_ahead_loss WHERE source = 'ours'"),
        _MONEY.format("bsp_surplus_eur", "surplus WHERE product = 'mFRR_up'"),
    ),
    "limits": (
        "study limits DAY --limits 10,100",
        "SELECT round(abs(diff), 2) FROM (SELECT max(eur) - min(eur) AS diff FROM ("
        "SELECT round(objective_eur, 2) AS eur FROM study_limits WHERE iteration = 2))",
        "SELECT round(max(bid_cost_eur), 2) FROM study_limits WHERE iteration = 2",
    ),
    "forecast": (
        "study forecast DAY",
        *[
            "SELECT round(avg(abs(forecast_value_eur_mwh - actual_value_eur_mwh)), 2) "
            "FROM study_forecast WHERE (from_zone, to_zone) = ('EE', 'LV')"
        ]
        * 2,
    ),
    "alpha": (
        "study alpha DAY --factors 0,1",
        "SELECT round(min(regret_eur), 2) FROM study_alpha",
        "SELECT round(max(realised_cost_eur), 2) FROM study_alpha",
    ),
    "replay": (
        f"replay DAY --bids ROOT/{BIDS}",
        _MONEY.format("amount_eur", "replay_results"),
        _MONEY.format("amount_eur", "replay_results WHERE product = 'aFRR_up'"),
    ),
    "reconcile": (
        f"reconcile DAY --awards ROOT/{AWARDS}",
        *[_MONEY.format("amount_eur", "bsp_settlement WHERE bsp = 'EE-01'")] * 2,
    ),
}
_OFF_SCREEN = """() => [...document.querySelectorAll("td, .figures div, .main-svg, p, select")]
    .filter((own) => own.getBoundingClientRect().right > innerWidth + 1).length"""
# After the page has fitted itself, a tag goes on each chart's last point and table's last column.
_TAG_THE_ENDS = """() => addEventListener("beforeprint", () => {
    window.tags = [];
    const tag = () => (tags.push(`Q${tags.length}Q`), tags.at(-1));
    for (const chart of document.querySelectorAll(".chart")) {
        const boxes = [...chart.querySelectorAll(".cartesianlayer :is(.point, .js-line)")]
            .map((own) => own.getBoundingClientRect()).filter((box) => box.width || box.height);
        const svg = chart.querySelector("svg"), whole = svg.getBoundingClientRect();
        const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
        const text = svg.appendChild(document.createElementNS(svg.namespaceURI, "text"));
        // The merit order shows only the bids near the price, until all are asked for.
        const most = chart.closest("#merit-order") ? area.right : Infinity;
        const right = Math.min(most, Math.max(...boxes.map((box) => box.right)));
        text.textContent = tag();
        // A chart whose last point is not drawn leaves its tag out of the print.
        text.setAttribute("x", boxes.length && right < area.right + 4 ? right - whole.left : 1e6);
        text.setAttribute("y", whole.height / 2);
        text.setAttribute("text-anchor", "end");
    }
    for (const table of document.querySelectorAll("table")) {
        const cell = [...table.querySelectorAll("td")].findLast((own) => own.textContent);
        const mark = cell.appendChild(document.createElement("div"));
        mark.textContent = tag();
        mark.style = "font-size: 6px; text-align: right";
    }
})"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory, templates):
    site, day = Site(tmp_path_factory.mktemp("demo"), templates), date.fromisoformat(HOURLY_DAY)
    write_day(site.data.day(day), day, 60, 1)
    site.clear(HOURLY_DAY)
    write_tso_figures(site.data, [day])
    return site


def printed(page):
    """The text that lies within the paper, and the height of its title's line."""
    sheets = list(pypdfium2.PdfDocument(page.pdf(format="A4")))
    text = (own.get_textpage().get_text_bounded(0, 0, *own.get_size()) for own in sheets)
    _, bottom, _, top = sheets[0].get_textpage().get_charbox(0, loose=True)
    return " ".join(" ".join(text).split()), top - bottom


@pytest.mark.parametrize("kind", PAGES)
def test_a_page_shows_the_figures_of_sql_at_any_width_and_is_whole_on_paper(demo, kind):
    command, *queries = PAGES[kind]
    words = [w.replace("DAY", HOURLY_DAY).replace("ROOT", str(demo.root)) for w in command.split()]
    out = demo.root / "page.html"
    assert main([*words, "--out", str(out), "--data-dir", str(demo.root)]) == 0
    opening, in_a_table = (f"{demo.query(query)[0][0]:,.2f}" for query in queries)
    with browsing() as page:
        trouble = []
        page.on("pageerror", trouble.append)
        for width in (375, 1366):
            page.set_viewport_size({"width": width, "height": 768})
            page.goto(out.as_uri())
            assert opening in "".join(page.locator(".answer, .figures").all_inner_texts())
            assert page.locator(".answer p").first.bounding_box()["y"] < 300
            assert in_a_table in page.locator("td").all_text_contents()
            assert page.evaluate(_OFF_SCREEN) == 0
            # Plotly takes a swipe for itself unless this is off.
            modes = page.evaluate(
                "[...document.querySelectorAll('.chart')].map(c => c._fullLayout.dragmode)"
            )
            assert set(modes) <= {False if width < 700 else "zoom"}
            assert not re.search(
                r"\d[kM]\b", " ".join(page.locator("svg text").all_text_contents())
            )
        if kind == "evaluation":
            said = page.locator("body").inner_text()
            assert not re.search("lack input|not known|Give --clear-again", said)
            assert page.locator("section:not(:has(table))").count() == 0
        page.evaluate(_TAG_THE_ENDS)
        (text, letter_height), tags = printed(page), page.evaluate("tags")
        assert len(tags) == page.locator(".chart, table").count() > 0
        assert [tag for tag in tags if tag not in text] == []
        assert opening in text
        # Chromium would shrink a page that is too wide. The title's 26 px are 19.5 points.
        assert letter_height >= 19.5
    assert trouble == []
