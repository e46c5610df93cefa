"""One study on the several curves of an estimate, as ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile

from bbcm_pipeline.core.charts.charts import Chart, Range
from bbcm_pipeline.core.charts.grids import Grid
from bbcm_pipeline.core.charts.page import Figure, Section


def as_ranges(by_curve: Mapping[str, Sequence[Section]]) -> list[Section]:
    """The first is the estimate's own, and all have the same parts."""
    names = list(by_curve)
    return [
        replace(
            own[0],
            text=_text(names, [section.text for section in own]),
            answer=_text(names, [section.answer for section in own]),
            figures=[_figure(figures) for figures in zip(*(s.figures for s in own), strict=True)],
            charts=[_chart(names, charts) for charts in zip(*(s.charts for s in own), strict=True)],
            grids=[_grid(grids) for grids in zip(*(s.grids for s in own), strict=True)],
        )
        for own in zip(*by_curve.values(), strict=True)
    ]


def _text(names: Sequence[str], texts: Sequence[str]) -> str:
    parts = [text.removesuffix(".").split(". ") for text in texts]
    common = [said for said in parts[0] if all(said in own for own in parts)]
    apart = [
        f"{name.capitalize()}: {'. '.join(rest)}"
        for name, own in zip(names, parts, strict=True)
        if (rest := [said for said in own if said not in common])
    ]
    return " ".join(f"{said}." for said in (*apart, *common) if said)


def _figure(figures: Sequence[Figure]) -> Figure:
    return replace(figures[0], value=" or ".join(dict.fromkeys(own.value for own in figures)))


def _chart(names: Sequence[str], charts: Sequence[Chart]) -> Chart:
    # Bars would be stacked.
    others = [
        replace(own, name=f"{own.name}, {name}", kind="points" if own.kind == "bars" else own.kind)
        for name, chart in zip(names[1:], charts[1:], strict=True)
        for own in chart.series
    ]
    return replace(charts[0], series=[*charts[0].series, *(replace(s, look=None) for s in others)])


def _grid(grids: Sequence[Grid]) -> Grid:
    """A row is known by the names that it begins with, or else by its first number."""
    alike: dict[tuple[object, ...], list[Sequence[object]]] = {}
    for row in (row for grid in grids for row in grid.rows):
        key = tuple(takewhile(lambda cell: isinstance(cell, str), row)) or (row[0],)
        alike.setdefault(key, []).append(row)
    rows = [[_range(cells) for cells in zip(*own, strict=True)] for own in alike.values()]
    return replace(grids[0], rows=rows)


def _range(cells: Sequence[object]) -> object:
    if len(set(cells)) == 1:
        return cells[0]
    if numbers := [cell for cell in cells if isinstance(cell, int | float | Decimal)]:
        return Range(f"{min(numbers, key=float):,} to {max(numbers, key=float):,}")
    said = dict.fromkeys(str(cell) for cell in cells if cell)
    return " or ".join(said) + (", on some curves" if not all(cells) else "")
