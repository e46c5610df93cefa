"""From the staged lines and branches to the network of each period. Any fault stops the case."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from bbcm_pipeline.coopt.inputs.branch_files import require_ptdf_columns
from bbcm_pipeline.coopt.inputs.orders import MAX_MW, PERIOD
from bbcm_pipeline.coopt.market import Branch, Line
from bbcm_pipeline.coopt.tables import PTDF_COLUMNS, VALID_BRANCHES, VALID_LINES
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.quality.rules import READABLE, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.limits import MAX_ROWS
from bbcm_pipeline.core.sql import literal
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import values


def _rules(limit: str, *more: Rule) -> tuple[Rule, ...]:
    return (
        READABLE,
        PERIOD,
        Rule("quantity", "No capacity is negative.", expect.within(limit, 0, MAX_MW, "MW")),
        Rule(
            "conflicting_rows",
            "A direction has one row for a period.",
            expect.between("versions", 1, 1, "another row gives other values. Keep one.", limit),
        ),
        *more,
    )


_LINE_RULES = _rules(
    "capacity_mw",
    Rule(
        "border",
        "A line joins two zones.",
        expect.never("is_loop", "the line ends where it starts. Correct it.", "to_zone"),
    ),
)
_BRANCH_RULES = _rules(
    "ram_mw",
    Rule(
        "ptdf",
        "A PTDF is a share, not a percentage.",
        expect.between(
            "largest", 0, 2, "{largest:g} is too large for a share. Write 0.3 for 30 %.", "ptdf"
        ),
    ),
)
LINES_CHECK = Check("valid_rows", VALID_LINES.name, _LINE_RULES)
BRANCHES_CHECK = Check("valid_rows", VALID_BRANCHES.name, _BRANCH_RULES)


def check_lines(task: Task, periods: Sequence[int]) -> tuple[Line, ...]:
    facts = """
        SELECT *, (from_zone = to_zone)::INT AS is_loop,
            count(DISTINCT [capacity_mw]) OVER (PARTITION BY from_zone, to_zone, period) AS versions
        FROM coopt_line_rows ORDER BY file, row_number
    """
    task.require(LINES_CHECK, validate(task.con, "lines", facts, _LINE_RULES))
    rows = task.con.sql("SELECT [from_zone, to_zone], period, capacity_mw FROM coopt_line_rows")
    return tuple(Line(m, n, t, mw) for (m, n), t, mw in _in_periods(rows.fetchall(), periods, 1))


def check_branches(
    task: Task, periods: Sequence[int], known_zones: Collection[str]
) -> tuple[tuple[str, ...], tuple[Branch, ...]]:
    """The flow-based zones, and their branches."""
    spelt = {zone.casefold(): zone for zone in known_zones}
    by_file = defaultdict(list)
    for file, name in values(task.rows(PTDF_COLUMNS), "file", "zone"):
        by_file[file].append(name if name in known_zones else spelt.get(name.casefold(), name))
    zones = sorted({zone for own in by_file.values() for zone in own})
    for file, own in by_file.items():
        require_ptdf_columns(file, own, zones)
    # Each file has its columns in an order of its own.
    ordered = " ".join(
        f"WHEN {literal(file)} THEN list_select(ptdfs, {[own.index(zone) + 1 for zone in zones]})"
        for file, own in by_file.items()
    )
    ptdfs = f"CASE file {ordered} END" if ordered else "ptdfs"
    rows = f"SELECT * REPLACE ({ptdfs} AS ptdfs) FROM coopt_branch_rows"
    facts = f"""
        SELECT * EXCLUDE (ptdfs), greatest(list_max(ptdfs), -list_min(ptdfs)) AS largest,
            count(DISTINCT (ram_mw, ptdfs)) OVER (PARTITION BY branch, period) AS versions
        FROM ({rows}) ORDER BY file, row_number
    """
    task.require(BRANCHES_CHECK, validate(task.con, "branches", facts, _BRANCH_RULES))
    found = task.con.sql(f"SELECT [branch], period, (ram_mw, ptdfs) FROM ({rows})").fetchall()
    branches = tuple(
        Branch(name, t, ram, tuple(own))
        for (name,), t, (ram, own) in _in_periods(found, periods, len(zones) ** 2)
    )
    if zones and (free := set(periods) - {branch.period for branch in branches}):
        task.warn(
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
