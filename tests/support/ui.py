"""The Dagster UI in a browser, as an operator works it."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.browser import browsing
from tests.support.processes import eventually, free_port, graphql, run_states, started

LOCATION = "locations/bbcm_pipeline.definitions"
_RUNS = """query($n: Int) {runsOrError(limit: $n) {
    ... on Runs {results {id status stepStats {stepKey status}}}
}}"""
_ASSET = """query($path: [String!]!) {assetNodeOrError(assetKey: {path: $path}) {
    ... on AssetNode {dependencyKeys {path}}
}}"""


class Ui:
    def __init__(self, page, port):
        self.page, self.port = page, port

    def open(self, path):
        self.page.goto(f"http://127.0.0.1:{self.port}/{path}")

    def forget_definitions(self):
        """The UI shows those of the last visit until it has new ones, and would launch them."""
        self.page.goto("about:blank")
        stored = {"origin": f"http://127.0.0.1:{self.port}", "storageTypes": "indexeddb"}
        self.page.context.new_cdp_session(self.page).send("Storage.clearDataForOrigin", stored)

    def sees(self, text):
        self.page.get_by_text(text, exact=isinstance(text, str)).first.wait_for()

    def click(self, name):
        self.page.get_by_role("button", name=re.compile(name)).first.click()

    @contextmanager
    def running(self, count=1, seconds=240):
        """Yields a list, which afterwards holds the launched runs, once they have ended."""
        before, launched = len(run_states(self.port)), []
        yield launched
        eventually(lambda: len(run_states(self.port)) >= before + count)
        # An open page would keep the browser and the server busy while the run goes on.
        self.page.goto("about:blank")
        eventually(lambda: set(run_states(self.port)) <= {"SUCCESS", "FAILURE"}, seconds, 2)
        new = len(run_states(self.port)) - before
        launched += graphql(self.port, _RUNS, {"n": new})["runsOrError"]["results"]

    def materialise(self, days, count=1, seconds=240):
        """What the open page shows. Returns the runs."""
        with self.running(count, seconds) as runs:
            self.click("Materialize")
            dialog = self.page.get_by_role("dialog")
            # The UI first asks whether to go on if it has never seen the upstream materialised.
            warning, choice = (dialog.get_by_text(t) for t in ("Confirm", "Show all partitions"))
            warning.or_(choice).first.wait_for()
            if warning.count():
                warning.click()
            choice.click()
            field = dialog.locator("input[type=text], input:not([type])").first
            field.fill(days)
            field.press("Enter")
            dialog.get_by_role("button", name=re.compile("Launch")).click()
            expect(dialog).to_be_hidden(timeout=90_000)
        return runs

    def run_job(self, job, days, count=1):
        self.open(f"{LOCATION}/jobs/{job}")
        return self.materialise(days, count)

    def select(self, selection):
        """In the global lineage."""
        self.open("asset-groups")
        self.page.locator(".CodeMirror").first.click()
        self.page.keyboard.insert_text(selection)
        self.page.keyboard.press("Enter")
        self.page.wait_for_url(re.compile("key"))
        expect(self.page.get_by_text("studies")).to_have_count(0, timeout=90_000)

    def sees_partitions(self, asset, green=0, failed=0):
        self.open(f"assets/{asset}?view=partitions")
        # The counts start at 0 while they load, but those of the missing days do not stay there.
        self.sees(re.compile(r"Missing \([1-9]"))
        self.sees(f"Materialized ({green})")
        self.sees(f"Failed ({failed})")

    def upstream(self, asset):
        found = graphql(self.port, _ASSET, {"path": asset.split("/")})["assetNodeOrError"]
        return {"/".join(key["path"]) for key in found["dependencyKeys"]}


def steps(run, status):
    return {step["stepKey"] for step in run["stepStats"] if step["status"] == status}


@contextmanager
def dagster_ui(site, **options):
    port = free_port()
    with (
        started(site, "ui", "--port", port, stdout=None, stderr=None, **options),
        browsing(f"http://127.0.0.1:{port}") as page,
    ):
        eventually(lambda: graphql(port, "{assetNodes {id}}")["assetNodes"])
        page.add_init_script("localStorage.setItem('communityNux', '1')")
        yield Ui(page, port)
