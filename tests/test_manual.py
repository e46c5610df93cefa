import re

from docs.generate import pages
from tests.support.site import ROOT

PAGES = [*ROOT.glob("*.md"), ROOT / "data" / "README.md", *ROOT.glob("docs/*/*.md")]


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.DOTALL)


def links(path):
    """Each one's file, and its heading."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(path)):
        name, _, heading = target.partition("#")
        yield (path.parent / name).resolve() if name else path, heading


def headings(path):
    titles = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_reference_is_what_the_code_gives():
    outdated = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert outdated == [], "Run `make reference`."


def test_every_setting_is_described():
    assert "| None |" not in (ROOT / "docs" / "reference" / "settings.md").read_text("utf-8")


def test_every_link_leads_to_a_page_and_its_heading():
    broken = [
        f"{page.name}: {path.name}#{heading}"
        for page in PAGES
        for path, heading in links(page)
        if not path.exists() or (heading and heading not in headings(path))
    ]
    assert broken == []


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert [page.name for page in ROOT.glob("docs/*/*.md") if page not in linked] == []
