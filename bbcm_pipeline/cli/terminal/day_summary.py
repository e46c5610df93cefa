"""What a run prints at its end."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.outputs.diff import difference
from bbcm_pipeline.baltic.outputs.drafts import stored_draft
from bbcm_pipeline.baltic.pipeline.parts import Part
from bbcm_pipeline.baltic.settlement.day_versions import DayVersions, reason_of
from bbcm_pipeline.cli.day_order import DayOrder, DaySummary
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.cli.terminal.differences import described
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.steps.firm_results import HeldBack
from bbcm_pipeline.core.steps.report import Report
from bbcm_pipeline.core.warehouse.rows import values

_SHOWN = 10


def summarise(
    data: DataDirectory, order: DayOrder, report: Report, problems: list[str]
) -> DaySummary:
    if order.select is not None:
        made = [stored.table.key for done in report.done for stored in done.tables]
        outcome, sections = f"{len(made)} asset(s) stored", [text.wrapped(", ".join(made))]
    elif order.part is Part.TRANSFERS:
        outcome, sections = _transfers(report), []
    else:
        outcome, sections = _outcome(order, report)
    for done in report.done:
        if done.is_new_version and done.version > 1:
            sections += _correction(
                data, order.day, Auction(done.step.schema.upper()), done.version
            )
        elif isinstance(done.error, HeldBack):
            sections += _held_back(data, order.day, Auction(done.step.schema.upper()))
    sections = [f"{order.day}: {outcome}", *sections, *findings(report, _SHOWN)]
    return DaySummary(order.day, outcome, "\n\n".join(filter(None, sections)), tuple(problems))


def _outcome(order: DayOrder, report: Report) -> tuple[str, list[str]]:
    states, cleared, is_draft = [], [], order.part is Part.DRAFT
    for auction in order.auctions:
        state, tables = "no draft" if is_draft else "not published", report.tables(auction.lower())
        if order.part is Part.PUBLISH and "publication" in tables:
            state = f"version {tables['publication'].rows['version'][0]}"
        elif ("audit_faults" if is_draft else "publication") in tables:
            [state] = tables["auction_summary"].rows["status"].to_pylist() or ["skipped"]
            if state != "skipped":
                cleared.append(auction.lower())
        states.append(f"{auction} {state}")
    published = [done for done in report.done if done.step.publishes and not done.error]
    is_same = published and not any(done.is_new_version for done in published)
    blocks = _results(report, cleared) if cleared else []
    if is_same:
        blocks.append("The result is the one that was published before.")
    if is_draft:
        day = order.day
        blocks.append(f"Nothing is published. Next: `bbcm diff {day}`, `bbcm publish {day}`.")
    return ", ".join(states) + (" (draft)" if is_draft else ""), blocks


def _transfers(report: Report) -> str:
    if "transfers" not in report.tables(""):
        return "transfers not recorded"
    done = _rows(report, "transfers", "mtu")
    refused = set(_rows(report, "invalid_transfers", "file", "row_number"))
    return (
        f"{len(done):,} transfer(s) recorded, counted by MTU, and {len(refused):,} row(s) refused"
    )


def _correction(data: DataDirectory, day: date, auction: Auction, version: int) -> list[str]:
    old, new = DayVersions.read(data, day).of[auction][version - 2 : version]
    rest = f"`bbcm diff {day} --auction {auction} --versions {version - 1} {version}`"
    return [
        text.printable(
            f"{auction} has a different result, published as version {version}. "
            f"Reason: {reason_of(new)}"
        ),
        *described(difference(old.rows, new.rows), _SHOWN, rest),
    ]


def _held_back(data: DataDirectory, day: date, auction: Auction) -> list[str]:
    # Another run may be replacing the drafts. The refusal itself must still be shown.
    with suppress(BbcmError):
        current = DayVersions.read(data, day).last.get(auction)
        if current and (draft := stored_draft(data, day, auction)):
            rest = f"`bbcm diff {day} --auction {auction} --all`"
            return [
                f"{auction} stays at version {current.version}. Its draft differs as follows.",
                *described(difference(current.rows, draft.rows), _SHOWN, rest),
            ]
    return []


def _rows(report: Report, table: str, *columns: str) -> list[tuple[Any, ...]]:
    made = (stored for done in report.done for stored in done.tables)
    own = (s for s in made if s.table.name == table and not s.table.is_in_results)
    return [row for stored in own for row in values(stored.rows, *columns)]


def findings(report: Report, most: int | None = None, more: Sequence[str] = ()) -> list[str]:
    """The bids that were set aside, the transfers that were refused, and the warnings."""
    fault = "file", "row_number", "rule", "message"
    invalid = [
        f"{file}, row {row}: bid '{bid or ''}' of '{bsp or ''}' [{rule}] {message}"
        for bsp, bid, file, row, rule, message in _rows(
            report, "invalid_bids", "bsp", "bid_id", *fault
        )
    ]
    refused = [
        f"{file}, row {row}: [{rule}] {message}"
        for file, row, rule, message in _rows(report, "invalid_transfers", *fault)
    ]
    return text.lists(
        most,
        ("Set aside", invalid, "invalid_bids"),
        ("Transfers refused", refused, "invalid_transfers"),
        ("Warnings", [*report.warnings, *more], "run_warnings"),
    )


def _results(report: Report, schemas: Sequence[str]) -> list[str]:
    queries = (
        """
        SELECT auction, status, round(bid_cost_eur, 2) AS "bid cost EUR",
            round(objective_eur - bound_eur, 2) AS "gap EUR",
            curtailed_mw AS "curtailed MW", reverse_substitution_mw AS "mFRR for aFRR MW",
            backup_mw AS "backup MW", second_level_mw AS "2nd-level CZC MW"
        FROM auction_summary ORDER BY auction
        """,
        f"""
        WITH prices AS (
            SELECT product, {", ".join(_mean_price(area) for area in ("EE", "LV", "LT"))}
            FROM clearing_prices SEMI JOIN demand USING (product, mtu)
            GROUP BY product
        ),
        payments AS (SELECT product, sum(amount_eur) AS paid FROM bsp_settlement GROUP BY product)
        SELECT product AS "mean price, EUR/MW/h", EE, LV, LT,
            round(coalesce(paid, 0), 2) AS "paid to BSPs EUR"
        FROM prices LEFT JOIN payments USING (product) ORDER BY product
        """,
    )
    with report.database(*schemas) as con:
        totals, prices = (text.table(r.columns, r.fetchall(), True) for r in map(con.sql, queries))
    note = "These MW are summed over the day's MTUs, and are from before rounding."
    return [f"{totals}\n{note}", prices]


def _mean_price(area: str) -> str:
    return f"(avg(price_eur_mw_h) FILTER (area = '{area}'))::DECIMAL(10, 2) AS {area}"
