"""A page in the machine's Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

# Routing the requests would turn off the cache, and each page would compile its scripts anew.
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@contextmanager
def browsing(address="file:", width=1400, height=900):
    """It reaches only this machine. What it asks for outside `address` is in `page.refused`."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[_OFFLINE]
        )
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        page.refused = []

        def note(request):
            if not request.url.startswith((address, "blob:", "data:")):
                page.refused.append(request.url)

        page.on("request", note)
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
