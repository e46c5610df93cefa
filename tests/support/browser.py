"""A page in the machine's Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright


@contextmanager
def browsing(address="file:", width=1400, height=900):
    """It reaches no server but that of `address`. What else it asks for is in `page.refused`."""
    # Routing the requests would turn off the cache, and each page would compile its scripts anew.
    own = urlsplit(address).netloc
    rules = f"MAP {own} {own}, MAP * ~NOTFOUND" if own else "MAP * ~NOTFOUND"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[f"--host-resolver-rules={rules}"]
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
