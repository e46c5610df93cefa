"""A page, and its one file. Users' text stays text, and the page may load nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import distribution, version
from pathlib import Path

import duckdb
import jinja2

from bbcm_pipeline.core.charts.charts import Chart, is_number, is_numeric
from bbcm_pipeline.core.whole_files import write_whole

_MOST_ROWS = 1000


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Grid:
    """A table."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Widget:
    """A script of ours that fills an element from data."""

    name: str
    script: str
    data: object


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    grids: Sequence[Grid] = ()
    widget: Widget | None = None


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    figures: Sequence[Figure]
    sections: Sequence[Section]

    def write(self, path: Path) -> None:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        environment.filters["cell"], environment.tests["numeric"] = _cell, is_numeric
        plotly = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
        text = environment.get_template("page.html").render(
            page=self,
            plotly=Path(str(plotly)).read_text(encoding="utf-8"),
            release=version("bbcm-pipeline"),
            most_rows=_MOST_ROWS,
        )
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder. Name a file, such as report.html.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, text.encode())


def _cell(value: object) -> str:
    return "" if value is None else f"{value:,}" if is_number(value) else str(value)


def grid_of(result: duckdb.DuckDBPyRelation, title: str = "") -> Grid:
    """The columns' names are the header."""
    return Grid(title, result.columns, result.fetchall())
