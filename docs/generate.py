"""`make reference`: write the generated part of each reference page from the code."""

import json
from argparse import SUPPRESS, Action, ArgumentParser, _SubParsersAction
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from bbcm_pipeline.baltic.history import staging as history
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.baltic.tables import comparisons, replays, studies
from bbcm_pipeline.baltic.tables.estimates import ESTIMATED_DAYS
from bbcm_pipeline.baltic.tables.evaluation import GIVEN_NTC
from bbcm_pipeline.baltic.tso_figures import staging as tso_figures
from bbcm_pipeline.cli.main import COMMANDS, build_parser
from bbcm_pipeline.coopt import steps as coopt
from bbcm_pipeline.coopt.market import CooptSettings
from bbcm_pipeline.core.warehouse.table import Kept, Table
from bbcm_pipeline.eac import steps as eac
from bbcm_pipeline.eac.market.products import EacSettings

FOLDER = Path(__file__).parent / "reference"
MARK = "<!-- `make reference` writes the rest of this page. -->\n"
# The page's introduction explains these once.
_COMMON_COLUMNS = {"delivery_day", "start_utc"}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def _option(action: Action) -> tuple[str, str]:
    value = action.metavar or action.dest.upper()
    if action.choices:
        value = "|".join(action.choices)
    values = [value] if isinstance(value, str) else value
    words = [*action.option_strings, *(() if action.nargs == 0 else values)]
    return f"`{' '.join(words)}`", (action.help or "") % vars(action)


def commands(parser: ArgumentParser | None = None) -> Iterator[str]:
    # argparse has no public list of a parser's arguments.
    for group in (parser or build_parser(COMMANDS))._actions:
        for command in group.choices.values() if isinstance(group, _SubParsersAction) else ():
            if inner := list(commands(command)):
                yield from inner
                continue
            own = [_option(action) for action in command._actions if action.default != SUPPRESS]
            yield f"## `{command.prog}`\n\n{command.description}\n"
            yield _table(["Argument", "Meaning"], own)


def settings() -> Iterator[str]:
    for name, section in (dict(Settings()) | dict(EacSettings()) | dict(CooptSettings())).items():
        rows = []
        for key, field in type(section).model_fields.items():
            value = json.dumps(field.default, default=str)
            default = "not set" if field.default in (None, ()) else f"`{value}`"
            rows.append((f"`{name}.{key}`", default, str(field.description)))
        yield f"## `[{name}]`\n"
        yield _table(["Setting", "Default", "Meaning"], rows)


def tables() -> Iterator[str]:
    pipeline = build_pipeline(None)
    others: dict[str, Sequence[Table]] = {
        "History": [table for step in history.STEPS for table in step.makes],
        "The TSOs' figures": [table for step in tso_figures.STEPS for table in step.makes],
        "Comparisons and replays": (*comparisons.TABLES, *replays.TABLES, ESTIMATED_DAYS),
        "Studies": studies.TABLES,
        "The month": [s.makes[0] for s in pipeline.steps if s.group == "month"],
        "Monitoring": [*(s.makes[0] for s in pipeline.steps if s.group == "monitoring"), GIVEN_NTC],
    }
    baltic = [t for t in pipeline.tables if not any(t in own for own in others.values())]
    plain = [table for table in baltic if not table.schema]
    names = {table.name for table in plain}
    groups: dict[str, Sequence[Table]] = {
        "Results": [table for table in plain if table.kept is Kept.VERSIONS],
        "Statements, transfers and versions": [
            *(table for table in plain if table.kept not in (Kept.VERSIONS, Kept.DRAFT)),
            *(table for table in baltic if table.schema == "versions"),
        ],
        "Staged rows": [table for table in plain if table.kept is Kept.DRAFT],
        "Only among the drafts": [t for t in baltic if t.schema == "frr" and t.name not in names],
        **others,
        "EAC": [table for table in eac.build_pipeline().tables if table.schema != eac.SCHEMA],
        "Co-optimisation": [table for table in coopt.build_pipeline().tables if not table.schema],
    }
    for title, group in groups.items():
        rows = []
        for table in group:
            columns = (name for name in table.column_names if name not in _COMMON_COLUMNS)
            rows.append((f"`{table.sql_name}`", table.description, ", ".join(columns)))
        yield f"## {title}\n"
        yield _table(["Table", "Holds", "Columns"], rows)


def pages() -> dict[Path, str]:
    """Each as it should be."""
    wanted = {}
    for parts in (commands, settings, tables):
        path = FOLDER / f"{parts.__name__}.md"
        introduction = path.read_text("utf-8").partition(MARK)[0]
        wanted[path] = "\n".join([introduction + MARK, *parts()])
    return wanted


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
