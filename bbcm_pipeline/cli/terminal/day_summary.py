"""What a run prints at its end."""

from bbcm_pipeline.baltic.state import DayRun
from bbcm_pipeline.cli.day_order import DaySummary
from bbcm_pipeline.cli.terminal import text

_SHOWN = 10


def summarise(run: DayRun, problems: list[str]) -> DaySummary:
    states = {}
    for auction in run.auctions:
        if not auction.published:
            states[auction.auction] = "not published"
        else:
            states[auction.auction] = (
                "skipped" if auction.skipped else auction.clearing.summary.status
            )
    outcome = ", ".join(f"{name} {state}" for name, state in states.items())
    sections = [f"{run.day.date}: {outcome}"]
    if cleared := [a.auction.value for a in run.auctions if a.published and not a.skipped]:
        sections += _results(run, cleared)
    sections += findings(run, _SHOWN)
    return DaySummary(run.day.date, outcome, "\n\n".join(sections), tuple(problems))


def findings(run: DayRun, most: int | None = None) -> list[str]:
    """The bids that were set aside, the transfers that were refused, and the warnings."""
    invalid = [
        f"{bid.file}, row {bid.row_number}: bid '{bid.bid_id or ''}' of '{bid.bsp or ''}' "
        f"[{bid.rule}] {bid.message}"
        for auction in run.auctions
        for bid in auction.invalid_bids
    ]
    refused = [
        f"{row.file}, row {row.row_number}: [{row.rule}] {row.message}"
        for auction in run.auctions
        for row in auction.invalid_transfers
    ]
    sections = []
    for title, lines, table in (
        ("Set aside", invalid, "invalid_bids"),
        ("Transfers refused", refused, "invalid_transfers"),
        ("Warnings", list(map(str, run.notes)), "run_warnings"),
    ):
        if lines:
            sections.append(text.listed(title, text.first_of(lines, most, table)))
    return sections


def _results(run: DayRun, auctions: list[str]) -> list[str]:
    published = f"auction IN (SELECT unnest({auctions}))"
    queries = (
        f"""
        SELECT auction, status, round(bid_cost_eur, 2) AS "bid cost EUR",
            round(objective_eur - bound_eur, 2) AS "gap EUR",
            curtailed_mw AS "curtailed MW", reverse_substitution_mw AS "mFRR for aFRR MW",
            backup_mw AS "backup MW", second_level_mw AS "2nd-level CZC MW"
        FROM auction_summary WHERE {published} ORDER BY auction
        """,
        f"""
        WITH prices AS (
            SELECT product, {", ".join(_mean_price(area) for area in ("EE", "LV", "LT"))}
            FROM clearing_prices SEMI JOIN demand USING (product, mtu)
            WHERE {published} GROUP BY product
        ),
        payments AS (SELECT product, sum(amount_eur) AS paid FROM bsp_settlement GROUP BY product)
        SELECT product AS "mean price, EUR/MW/h", EE, LV, LT,
            round(coalesce(paid, 0), 2) AS "paid to BSPs EUR"
        FROM prices LEFT JOIN payments USING (product) ORDER BY product
        """,
    )
    results = map(run.con.sql, queries)
    return [text.table(result.columns, result.fetchall(), grouped=True) for result in results]


def _mean_price(area: str) -> str:
    return f"(avg(price_eur_mw_h) FILTER (area = '{area}'))::DECIMAL(10, 2) AS {area}"
