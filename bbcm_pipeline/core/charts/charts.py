"""Charts as Plotly figures. Colours are Okabe and Ito's, and no series differs by colour alone."""

import html
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555")
BLUE, ORANGE, GREEN, RED, PURPLE, _, GREY = range(len(_COLOURS))
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "solid")
_PATTERNS = ("", "/", ".", "x", "-", "|", "+")
_MOST_MARKERS = 31

Number = float | Decimal | None
Kind = Literal["line", "steps", "area", "bars", "points"]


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
        }
        layout = {
            "xaxis": axis | {"title": {"text": self.x_title}, "showgrid": False} | self.x_axis,
            "yaxis": axis | {"title": {"text": self.y_title}, "rangemode": "tozero"},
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
        "y": [None if y is None else round(float(y), 3) for y in series.y],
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
    is_sparse = series.kind == "line" and 2 != len(series.x) <= _MOST_MARKERS
    mode = "markers" if series.kind == "points" else "lines+markers" if is_sparse else "lines"
    return trace | {"type": "scatter", "mode": mode, "line": line}


def charts_of(
    rows: Iterable[Sequence[Any]],
    x_title: str,
    y_title: str,
    kind: Kind = "line",
    order: Sequence[str] = (),
    **x_axis: object,
) -> list[Chart]:
    """From rows of chart, series, x and y. A series that is named in `order` keeps its look."""
    points: dict[str, dict[str, dict[object, Number]]] = defaultdict(lambda: defaultdict(dict))
    for title, name, x, y in rows:
        points[title][name][x] = y
    charts = []
    for title, own in points.items():
        looks = enumerate(dict.fromkeys([*order, *own]))
        series = [Series(n, [*own[n]], [*own[n].values()], kind, k) for k, n in looks if n in own]
        charts.append(Chart(title, x_title, y_title, series, x_axis))
    return charts
