"""The tests of SQL models as steps. They make no table, so nothing waits for them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import duckdb

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.checks import ROWS_KEPT, Check, Verdict
from bbcm_pipeline.core.quality.rules import Rule
from bbcm_pipeline.core.sql import Connection, literal
from bbcm_pipeline.core.sql_models.project import Project
from bbcm_pipeline.core.sql_models.schema_file import SqlTest
from bbcm_pipeline.core.steps.step import Step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.table import DAY, Table

_SUPPORTED = "supported"


def steps_of_tests(project: Project, assets: Mapping[str, Table], home: Table) -> Iterator[Step]:
    """What is about none of the `assets` is a check of `home`."""
    # Tests that read the same tables share a step. One must not wait for another's tables.
    alike: dict[tuple[Table, ...], list[SqlTest]] = defaultdict(list)
    for test in project.tests:
        own = (assets[ref] for ref in test.refs if ref in assets)
        alike[tuple(dict.fromkeys(own)) or (home,)].append(test)
    for tables, tests in alike.items():
        key, said = tables[0].key, "No row may come from this query: "
        checks = (Check(t.name, key, (Rule(t.name, said + t.query),)) for t in tests)
        work = partial(_run, tests=tests)
        yield Step(f"test_{tests[0].name}", "", work, (), after=tables, checks=tuple(checks))
    if project.warnings:
        rule = Rule(_SUPPORTED, "All that dbt_like_sql/ holds is supported.")
        work = partial(_warn, warnings=project.warnings)
        checks_ = (Check(f"dbt_like_sql_is_{_SUPPORTED}", home.key, (rule,)),)
        yield Step("dbt_like_sql", "", work, (), checks=checks_)


def _warn(task: Task, warnings: Sequence[str]) -> None:
    [check] = task.step.checks
    task.made.verdicts.append(Verdict(check.name, check.table, None, 1, False, warnings[0], []))
    task.warn(*warnings)


def _run(task: Task, tests: Sequence[SqlTest]) -> None:
    with task.store.reader() as con:
        table, day = task.step.checks[0].table, task.partition.name
        task.made.verdicts += (_verdict(con, test, table, day) for test in tests)
    failed = [verdict for verdict in task.made.verdicts if verdict.failures]
    task.warn(*(str(verdict.first_failure) for verdict in failed if not verdict.is_error))
    if errors := [str(verdict.first_failure) for verdict in failed if verdict.is_error]:
        raise BbcmError("\n".join(errors))


def require_passing(con: Connection, tests: Iterable[SqlTest]) -> None:
    """On all the days that `con` has."""
    verdicts = [_verdict(con, test, "") for test in tests]
    if errors := [str(verdict.first_failure) for verdict in verdicts if verdict.is_error]:
        raise BbcmError("\n".join([*errors, "Run `bbcm verify` for these days."]))


def _verdict(con: Connection, test: SqlTest, table: str, day: str = "") -> Verdict:
    """A failing row that has a day counts against that day alone."""
    try:
        if test.problem:
            raise BbcmError(test.problem)
        rows = con.sql(f"FROM ({test.query}\n)")
        if day and DAY in rows.columns:
            rows = rows.filter(f"coalesce(TRY_CAST({DAY} AS DATE) = {literal(day)}, true)")
        [(count,)] = rows.count("*").fetchall()
        first = rows.limit(ROWS_KEPT if count else 0).select("COLUMNS(*)::VARCHAR").fetchall()
    except (BbcmError, duckdb.Error) as error:
        return Verdict(test.name, table, None, 1, True, f"{test.name} cannot be run. {error}", [])
    kept = [dict(zip(rows.columns, row, strict=True)) for row in first]
    shown = ", ".join(f"{name} = {value}" for row in kept[:1] for name, value in row.items())
    said = f"{test.name} fails on {count:,} row(s). The first has {shown:.300}." if count else None
    return Verdict(test.name, table, None, count, bool(count) and not test.warns, said, kept)
