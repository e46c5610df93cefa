"""Charts as Plotly figures. Colours are Okabe and Ito's, and no series differs by colour alone."""

import html
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555")
BLUE, ORANGE, GREEN, RED, PURPLE, _, GREY = range(len(_COLOURS))
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "solid")
_PATTERNS = ("", "/", ".", "x", "-", "|", "+")
_MOST_MARKERS = 31
_IN_CENTS = ("EUR", "EUR/MW/h", "EUR/MWh")

Number = float | Decimal | None
Kind = Literal["line", "steps", "area", "bars", "points"]
# By a series' name, its kind and its look.
Looks = Mapping[str, tuple[Kind, int]]


class Range(str):
    """Such as `1 to 2`. In a table it stands where a number would."""


def is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def is_numeric(value: object) -> bool:
    return is_number(value) or isinstance(value, Range)


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[object]
    y: Sequence[Number]
    kind: Kind = "line"
    # Series with the same number look alike in every chart. By default, the position.
    look: int | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    # Plotly's own keys, over ours.
    x_axis: dict[str, Any] = field(default_factory=dict)

    @property
    def figure(self) -> dict[str, Any]:
        traces = [_trace(s, k if s.look is None else s.look) for k, s in enumerate(self.series)]
        axis = {
            "gridcolor": "#e8e8e8",
            "automargin": True,
            "zerolinecolor": "#bbbbbb",
            "ticklabelstandoff": 4,
            # Plotly would write 11,099.98 as 11.09998k.
            "exponentformat": "none",
            "separatethousands": True,
        }
        digits = ",.2f" if self.y_title.rpartition(", ")[2] in _IN_CENTS else ",~f"
        layout = {
            "xaxis": axis | {"title": {"text": self.x_title}, "showgrid": False} | self.x_axis,
            "yaxis": axis
            | {"title": {"text": self.y_title}, "rangemode": "tozero", "hoverformat": digits},
            "margin": {"l": 55, "r": 15, "t": 30, "b": 45},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "showlegend": len(traces) > 1,
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "barmode": "relative",
            "hovermode": "x unified",
        }
        return {"data": traces, "layout": layout}


def plain(text: str) -> str:
    """Plotly reads some tags in labels."""
    return html.escape(text, quote=False)


def _trace(series: Series, look: int) -> dict[str, Any]:
    look %= len(_COLOURS)
    colour = _COLOURS[look]
    trace: dict[str, Any] = {
        "name": plain(series.name),
        "x": [x if isinstance(x, int | float) else plain(str(x)) for x in series.x],
        "y": [None if y is None else round(float(y), 6) for y in series.y],
        "marker": {"color": colour},
    }
    if series.kind == "bars":
        pattern = {"shape": _PATTERNS[look], "fillmode": "overlay", "fgcolor": "white", "size": 6}
        return trace | {"type": "bar", "marker": {"color": colour, "pattern": pattern}}
    line = {"color": colour, "dash": _DASHES[look], "width": 2}
    if series.kind in ("steps", "area"):
        line["shape"] = "hvh"
    if series.kind == "area":
        trace |= {"fill": "tozeroy", "fillcolor": f"{colour}44"}
        line |= {"dash": "solid", "width": 1}
    if series.kind == "points":
        return trace | {"type": "scatter", "mode": "markers"}
    # A line needs two points, so one without a neighbour shows only as a marker.
    is_sparse, padded = (
        series.kind == "line" and len(series.x) <= _MOST_MARKERS,
        [None, *series.y, None],
    )
    sizes = [
        6 * (y is not None and (is_sparse or padded[k] is padded[k + 2] is None))
        for k, y in enumerate(series.y)
    ]
    if any(sizes):
        trace["marker"] |= {"size": sizes, "opacity": 1, "line": {"width": 0}}
    mode = "lines+markers" if any(sizes) else "lines"
    return trace | {"type": "scatter", "mode": mode, "line": line}


def charts_of(
    rows: Iterable[Sequence[Any]],
    x_title: str,
    y_title: str,
    kind: Kind | Looks = "line",
    order: Sequence[str] = (),
    every_x: Mapping[Any, object] | None = None,
    gap: Number = None,
    **x_axis: object,
) -> list[Chart]:
    """From rows of chart, series, x and y. A series that is named in `order` keeps its look.

    `every_x` has each x that is to be drawn, with its label. One that has no row gets the `gap`.
    """
    points: dict[str, dict[str, dict[object, Number]]] = defaultdict(lambda: defaultdict(dict))
    for title, name, x, y in rows:
        points[title][name][x] = y

    def series(name: str, own: Mapping[object, Number], look: tuple[Kind, int]) -> Series:
        labels = every_x or {x: x for x in own}
        return Series(name, [*labels.values()], [own.get(x, gap) for x in labels], *look)

    charts = []
    for title, own in points.items():
        names = enumerate(dict.fromkeys([*order, *own]))
        looks = {name: (kind, k) for k, name in names} if isinstance(kind, str) else kind
        drawn = [series(name, own[name], look) for name, look in looks.items() if name in own]
        charts.append(Chart(title, x_title, y_title, drawn, x_axis))
    return charts


def day_axis(days: Sequence[date]) -> dict[str, object]:
    """It spans them all, also where the first or the last has no value."""
    ends = [f"{min(days) - timedelta(1)} 12:00", f"{max(days)} 12:00"]
    ticks = {"dtick": "D1"} if (max(days) - min(days)).days < 7 else {}
    pattern = "%d %b" if min(days).year == max(days).year else "%d %b %Y"
    return {"type": "date", "tickformat": pattern, "range": ends, **ticks}
