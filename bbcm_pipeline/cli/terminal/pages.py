"""A page's words and tables, without its charts."""

from collections.abc import Sequence

from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.charts.page import Page

_ROWS_SHOWN = 25


def print_opening(page: Page) -> None:
    print(text.printable(f"{page.title}. {page.subtitle}".strip()), end="\n\n")
    if page.answers:
        print("\n".join(map(text.wrapped, page.answers)), end="\n\n")
    if page.figures:
        lines = (", ".join(filter(None, (f"{f.label}: {f.value}", f.note))) for f in page.figures)
        print(text.printable("\n".join(lines)), end="\n\n")


def print_page(page: Page, rest_is: str | None = "which --out shows") -> None:
    """Long tables are cut, if there is a place where the rest is."""
    print_opening(page)
    for section in (section for section in page.sections if section.grids):
        print(text.wrapped(f"{section.title}. {section.text}"), end="\n\n")
        for grid in (grid for grid in section.grids if grid.rows):
            shown = grid.rows[:_ROWS_SHOWN] if rest_is else grid.rows
            print(text.table(grid.header, shown, grouped=True))
            rest = len(grid.rows) - len(shown)
            print(f"... and {rest:,} more, {rest_is}.\n" if rest > 0 else "")


def print_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        print(text.listed("Warnings", warnings), end="\n\n")
