"""From the files of lines and branches to the network of each period. Any fault stops the case."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from bbcm_pipeline.coopt.inputs import kinds as files
from bbcm_pipeline.coopt.inputs.orders import MAX_MW, PERIOD
from bbcm_pipeline.coopt.market import Branch, Line
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.rules import READABLE, Rule, between
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.cells import NUMBER
from bbcm_pipeline.core.readers.limits import MAX_ROWS
from bbcm_pipeline.core.readers.reader import read_table
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.staging import stage
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.steps.book import BookRun

_MOST_FLOW_BASED_ZONES = 50
_PTDF = re.compile(r"\s*ptdf[ _-]*(\S.*?)\s*", re.IGNORECASE | re.DOTALL)


def _rules(limit: str, *more: Rule) -> tuple[Rule, ...]:
    return (
        READABLE,
        PERIOD,
        Rule(
            "quantity",
            "No capacity is negative.",
            (between(limit, 0, MAX_MW, f"{{{limit}:g}} MW is not from 0 to {MAX_MW:,}."),),
        ),
        Rule(
            "conflicting_rows",
            "A direction has one row for a period.",
            (between("versions", 1, 1, "another row gives other values. Keep one.", limit),),
        ),
        *more,
    )


LINE_RULES = _rules(
    "capacity_mw",
    Rule(
        "border",
        "A line joins two zones.",
        (between("is_loop", 0, 0, "the line ends where it starts. Correct it.", "to_zone"),),
    ),
)
BRANCH_RULES = _rules(
    "ram_mw",
    Rule(
        "ptdf",
        "A PTDF is a share, not a percentage.",
        (
            between(
                "largest", 0, 2, "{largest:g} is too large for a share. Write 0.3 for 30 %.", "ptdf"
            ),
        ),
    ),
)


def read_lines(run: BookRun, periods: Sequence[int]) -> tuple[Line, ...]:
    run.read(files.LINES)
    facts = """
        SELECT *, (from_zone = to_zone)::INT AS is_loop,
            count(DISTINCT [capacity_mw]) OVER (PARTITION BY from_zone, to_zone, period) AS versions
        FROM coopt_line_rows ORDER BY file, row_number
    """
    run.require(files.LINES.table, validate(run.con, "lines", facts, LINE_RULES))
    rows = run.con.sql("SELECT [from_zone, to_zone], period, capacity_mw FROM coopt_line_rows")
    return tuple(Line(m, n, t, mw) for (m, n), t, mw in _in_periods(rows.fetchall(), periods, 1))


def read_branches(
    run: BookRun, periods: Sequence[int], known_zones: Collection[str]
) -> tuple[tuple[str, ...], tuple[Branch, ...]]:
    """The flow-based zones, and their branches."""
    spelt = {zone.casefold(): zone for zone in known_zones}

    def zone_of(cell: str) -> str | None:
        name = match[1] if (match := _PTDF.fullmatch(cell)) else None
        return name and (name if name in known_zones else spelt.get(name.casefold(), name))

    tables = {
        p.name: read_table(p, files.BRANCHES, run.conventions) for p in run.files(files.BRANCHES)
    }
    zones = sorted({zone for t in tables.values() for cell in t.header if (zone := zone_of(cell))})
    # A zone's name is the user's text, so it does not become a column's.
    columns = {zone: f"factor_{k}" for k, zone in enumerate(zones)}
    renamed = []
    for name, table in tables.items():
        own = sorted(filter(None, map(zone_of, table.header)))
        if own != zones or not 2 <= len(zones) <= _MOST_FLOW_BASED_ZONES:
            raise InputError(
                f"{name}: give it one column ptdf_<zone> for each flow-based zone, 2 to "
                f"{_MOST_FLOW_BASED_ZONES} in all. It has them for: {', '.join(own) or 'none'}."
            )
        header = [columns.get(zone_of(cell) or "", cell) for cell in table.header]
        renamed.append((name, replace(table, header=header)))
    factors = tuple(Field(column, NUMBER, "A PTDF.") for column in columns.values())
    kind = replace(files.BRANCHES, fields=(*files.BRANCHES.fields, *factors))
    run.warn(*stage(run.con, kind, renamed, run.conventions))
    for zone, column in columns.items():
        run.con.execute(f"""
            UPDATE {kind.table} SET unreadable_column = {literal(f"ptdf_{zone}")}
            WHERE unreadable_column = '{column}'
        """)
    ptdfs = f"[{', '.join(columns.values())}]::DOUBLE[]"
    facts = f"""
        SELECT *, greatest(list_max({ptdfs}), -list_min({ptdfs})) AS largest,
            count(DISTINCT (ram_mw, {ptdfs})) OVER (PARTITION BY branch, period) AS versions
        FROM {kind.table} ORDER BY file, row_number
    """
    run.require(kind.table, validate(run.con, "branches", facts, BRANCH_RULES))
    rows = run.con.sql(f"SELECT [branch], period, (ram_mw, {ptdfs}) FROM {kind.table}").fetchall()
    branches = tuple(
        Branch(name, t, ram, tuple(own))
        for (name,), t, (ram, own) in _in_periods(rows, periods, len(zones) ** 2)
    )
    if zones and (free := set(periods) - {branch.period for branch in branches}):
        run.warn(
            f"No branch limits the flow-based zones in {len(free)} period(s), first in {min(free)}."
        )
    return tuple(zones), branches


def _in_periods(rows: list[Any], periods: Sequence[int], terms: int) -> Iterator[Any]:
    """From rows of key, period and value. One for a period goes over one for all."""
    values: dict[tuple[str, ...], dict[int | None, Any]] = defaultdict(dict)
    for key, period, value in rows:
        values[tuple(key)][period] = value
    if sum(len(periods) if None in own else len(own) for own in values.values()) * terms > MAX_ROWS:
        raise InputError(f"The network has over {MAX_ROWS:,} terms. Clear fewer periods at a time.")
    for key, own in sorted(values.items()):
        for t in periods if None in own else sorted(own.keys() & periods, key=lambda t: t or 0):
            yield key, t, own.get(t, own.get(None))
