"""A page, and its one file. Users' text stays text, and the page may load nothing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import distribution, version
from pathlib import Path

import jinja2

from bbcm_pipeline.core.charts.charts import Chart, is_number, is_numeric
from bbcm_pipeline.core.charts.grids import Explained, Grid
from bbcm_pipeline.core.charts.spreadsheets import as_xlsx
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.whole_files import write_whole

_MOST_ROWS = 1000
# Excel's limit.
_LONGEST_SHEET_NAME = 31


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Widget:
    """A script of ours that fills an element from data."""

    name: str
    script: str
    data: object


@dataclass(frozen=True)
class Section:
    """Its answer and its figures open the page. Without a title, it has nothing else."""

    title: str
    text: str = ""
    charts: Sequence[Chart] = ()
    grids: Sequence[Grid] = ()
    widget: Widget | None = None
    answer: str = ""
    figures: Sequence[Figure] = ()


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]

    @property
    def answers(self) -> list[str]:
        return [section.answer for section in self.sections if section.answer]

    @property
    def figures(self) -> list[Figure]:
        return [figure for section in self.sections for figure in section.figures]

    def write(self, path: Path) -> None:
        """As a workbook if the suffix says so, and else as HTML."""
        is_workbook = path.suffix.lower() == ".xlsx"
        write_whole(path, as_xlsx([*self._sheets()], utc_now()) if is_workbook else self._html())

    def _html(self) -> bytes:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
        environment.filters["cell"] = _cell
        environment.tests.update(numeric=is_numeric, explained=_is_explained)
        plotly = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
        text = environment.get_template("page.html").render(
            page=self,
            plotly=Path(str(plotly)).read_text(encoding="utf-8"),
            release=version("bbcm-pipeline"),
            most_rows=_MOST_ROWS,
        )
        return text.encode()

    def _sheets(self) -> Iterator[Grid]:
        """All the words on the first, and then one for each table."""
        words = [("About", self.subtitle), *(("Answer", answer) for answer in self.answers)]
        words += ((f.label, ", ".join(filter(None, (f.value, f.note)))) for f in self.figures)
        words += ((section.title, section.text) for section in self.sections)
        yield Grid("summary", ("part", self.title), [line for line in words if line[1]])
        grids = ((own.title or s.title, own) for s in self.sections for own in s.grids if own.rows)
        for number, (title, grid) in enumerate(grids, 1):
            name = re.sub(r"[^\w ,'-]", " ", f"{number} {title}")[:_LONGEST_SHEET_NAME].strip(" '")
            why = [[c.because for c in row if isinstance(c, Explained)] for row in grid.rows]
            rows = [[*row, *own] for row, own in zip(grid.rows, why, strict=True)]
            yield Grid(name, [*grid.header, *("explanation" for _ in why[0])], rows)


def _is_explained(value: object) -> bool:
    return isinstance(value, Explained)


def _cell(value: object) -> str:
    return "" if value is None else f"{value:,}" if is_number(value) else str(value)
