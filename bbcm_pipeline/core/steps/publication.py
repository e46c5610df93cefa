"""The end of every auction: the audit's faults, the publication, and the published tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from bbcm_pipeline.core.errors import BbcmError, first_of
from bbcm_pipeline.core.money import differing_amounts, in_cents
from bbcm_pipeline.core.quality.checks import Check
from bbcm_pipeline.core.quality.rules import Finding, Outcome, summarise
from bbcm_pipeline.core.steps.declaration import AuctionSteps
from bbcm_pipeline.core.steps.firm_results import HeldBack, Terms, require_due, require_intended
from bbcm_pipeline.core.steps.step import Blocked, Step
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import SETTINGS, VERSION
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.ledger import Standing
from bbcm_pipeline.core.warehouse.rows import (
    Rows,
    RowsOf,
    Tables,
    are_same,
    rows_by_name,
    rows_of,
    values,
)
from bbcm_pipeline.core.warehouse.table import AddedColumn, Table

_BIDS_NAMED = 20


def write_faults(task: Task, check: Check, faults: Sequence[Finding], rows_checked: int) -> None:
    """The end of an audit. Each finding's `file` is the place of its fault."""
    faults = [replace(fault, facts={"place": fault.file}) for fault in faults]
    task.write(task.step.makes[0], faults, place=[fault.file for fault in faults])
    task.record([check], [Outcome(check.rules[0], rows_checked, tuple(faults))])


def audit_findings(faults: Rows) -> list[Finding]:
    rows = values(faults, "rule", "place", "message")
    return [Finding(rule, place, None, "", message) for rule, place, message in rows]


def require_sound(task: Task, audit: Table, remedy: str = "") -> None:
    """The audit saw exactly these drafts, or the task could not have begun."""
    if findings := audit_findings(task.rows(audit)):
        raise BbcmError(
            "The result fails its audit, and is not published. Report this with the input "
            f"files.{remedy} {summarise(findings)}"
        )


def warning_rows(task: Task, table: Table, but: Sequence[str] = ()) -> Rows:
    """Of all the steps upstream, `but` these."""
    by_step = task.origin.warnings.items()
    messages = [message for step, own in by_step if step not in but for message in own]
    return rows_of(table, messages, task.same_columns, message=messages)


def differing(result: Entry, tables: Tables) -> Iterator[Table]:
    """Those that make another result."""
    for table, rows in tables.items():
        then = result.definition(table.sql_name) if result.shapes.get(table.sql_name) else table
        is_retyped = any(then.types.get(name, type) != type for name, type in table.types.items())
        if is_retyped or (
            result.has(table) and not is_same_result(table, result.rows(table), rows)
        ):
            yield table


def is_same_result(table: Table, earlier: Rows, later: Rows) -> bool:
    """Settings and messages may be worded otherwise, and later rows may fill added columns."""
    added = (column.name for column in table.columns if isinstance(column, AddedColumn))
    unknown = (name for name in added if earlier[name].null_count == len(earlier))
    return are_same(earlier, later, SETTINGS.name, "message", *unknown)


def publish(
    task: Task, drafts: Tables, terms: Terms, records: Callable[[Standing, str], Tables]
) -> int:
    """Publish the drafts, unless they are the current version. Returns its number.

    `records` gets the reason, and gives the tables that tell of the run. Nothing else is published
    between the test of the rules and the new version.
    """
    new, schema = rows_by_name(drafts), task.step.schema

    def next_version(standing: Standing) -> Tables | None:
        require_due(terms, task.run)
        earlier = standing.results.get(schema)
        if earlier and not any(differing(earlier, drafts)):
            return None
        bids = terms.firm_bids.differing(earlier.rows, new) if earlier and terms.firm_bids else []
        changes = [*first_of(bids, _BIDS_NAMED), *_changed_amounts(terms, earlier, new)]
        try:
            require_intended(terms, task.run, earlier, terms.is_closed(standing), bool(bids))
        except HeldBack:
            task.made.notes += [f"{schema.upper()}'s draft would change this:", *changes]
            raise
        reason = task.run.correction or (terms.cause(earlier) if earlier else "")
        news.append(f"Reason: {reason}" if reason else "It is the first result.")
        news.extend(changes)
        return {**drafts, **records(standing, reason)}

    news: list[str] = []
    result, task.made.is_new_version = task.store.publish(schema, next_version)
    if task.made.is_new_version:
        task.made.notes += [f"{schema.upper()} is published as version {result.version}.", *news]
    task.warn(*task.store.warnings())
    return result.version


def _changed_amounts(terms: Terms, earlier: Entry | None, new: RowsOf) -> Iterator[str]:
    before, after = terms.amounts(earlier.rows) if earlier else {}, terms.amounts(new)
    for party, (was, now) in differing_amounts(before, after).items():
        change = f"{in_cents(now - was):+,} {terms.currency}"
        yield f"{party}: {change}, from {in_cents(was):,} to {in_cents(now):,}."


def add_publication(
    step: AuctionSteps,
    result: Sequence[Table],
    audit: Table,
    warnings: Table,
    terms: Callable[[Task], Terms],
    reasons: Table | None = None,
) -> None:
    """The last steps of a market's one auction: its publication, and its published tables."""

    def work(task: Task) -> None:
        def records(_: Standing, reason: str) -> Tables:
            tables = {warnings: warning_rows(task, warnings)}
            if reasons and reason:
                tables[reasons] = rows_of(reasons, [None], task.same_columns, reason=[reason])
            return tables

        require_sound(task, audit)
        drafts = {table: task.rows(table) for table in (*result, audit)}
        version = publish(task, drafts, terms(task), records)
        task.write_row(task.step.makes[0], version=version)

    own = Table(
        "publication",
        "The version that the latest audited drafts came out as. Materialising it publishes them.",
        (audit.columns[0], VERSION),
    )
    step("publication", work, reads=[*result, audit], makes=[own], publishes=True)
    name, group = f"{step.schema}_tables", f"{step.schema}_published"
    step.steps.append(published_tables(name, group, step.steps[-1:], [*result, audit, warnings]))


def published_rows(task: Task, table: Table) -> Rows:
    """Of the auctions that have a result, for a step that comes `after` their publications."""
    if (stored := task.store.find(table)) is None:
        raise _unpublished(task)
    task.made.lineage |= stored.provenance.origin.lineage
    return stored.rows


def _unpublished(task: Task) -> Blocked:
    lacking = [table for table in task.step.after if table.schema not in task.store.results()]
    return Blocked(
        f"Nothing is published yet by {' or '.join(table.key for table in lacking)}. "
        "Materialise that with its upstream, or run the whole job."
    )


def published_tables(name: str, group: str, after: Sequence[Step], tables: Sequence[Table]) -> Step:
    """It stores nothing: the publications have. It succeeds once each auction has a result."""

    def work(task: Task) -> None:
        if len(task.store.results()) < len(after):
            raise _unpublished(task)

    return Step(name, group, work, tuple(tables), after=tuple(step.makes[0] for step in after))
