"""A page in the machine's Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright


@contextmanager
def browsing(address="file:", width=1400, height=900):
    """Whatever the page asks for outside `address` is refused, and listed in `page.refused`."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        page.refused = []

        def refuse(route):
            page.refused.append(route.request.url)
            route.abort()

        page.route(lambda url: not url.startswith((address, "blob:", "data:")), refuse)
        try:
            yield page
        except BaseException:
            screenshot(page, "failure.png")
            raise
        finally:
            browser.close()


def screenshot(page, name, **options):
    """For the manual, into the folder that BBCM_SCREENSHOTS names."""
    if folder := os.environ.get("BBCM_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / name, **options)
