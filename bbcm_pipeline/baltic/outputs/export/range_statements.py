"""One statement for each party and a range of days, from `daily_statements`."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.outputs.days import (
    StoredDays,
    lacking_results,
    read_and_test,
    without_result,
)
from bbcm_pipeline.baltic.settlement.amounts import Party
from bbcm_pipeline.baltic.settlement.correction_causes import given_reason
from bbcm_pipeline.core.charts.grids import Grid, grid_of
from bbcm_pipeline.core.sql import literal

TABLES = (
    *("bsp_settlement", "tso_settlement", "bsp_statements", "tso_statements"),
    *("result_versions", "invoiced_amounts"),
)
_MODELS = "stg_tso_payments", "tso_payments", "daily_statements", "monthly_statements"
_AMOUNTS = "invoiced_eur", "corrections_eur", "open_eur", "amount_eur"
_SUMS = ", ".join(f"coalesce(sum({name}), 0)::DECIMAL(18, 2) AS {name}" for name in _AMOUNTS)
_NOTE = "CASE sign({0}) WHEN -1 THEN 'credit note' WHEN 1 THEN 'debit note' END"
# A TSO's payments to each of the others. They are rounded once for each pair and day.
_BETWEEN_TSOS = """
    SELECT delivery_day, from_area, to_area,
        coalesce(round(sum(amount_eur) FILTER (is_invoiced), 2), 0) AS invoiced_eur,
        coalesce(round(sum(amount_eur) FILTER (NOT is_invoiced), 2), 0) AS now_eur,
        if(is_closed, now_eur - invoiced_eur, 0) AS corrections_eur,
        if(is_closed, 0, now_eur) AS open_eur
    FROM stg_tso_payments JOIN (SELECT DISTINCT delivery_day, is_closed FROM result_versions)
        USING (delivery_day)
    GROUP BY delivery_day, from_area, to_area, is_closed
"""


class RangeStatements:
    """What is written for a party is made from its own rows alone."""

    def __init__(self, stored: StoredDays, days: Sequence[date]) -> None:
        self._con, self._days = stored.con, days
        read_and_test(con := stored.con, *_MODELS)
        self.lacking = lacking_results(con, days)
        lacks = {day: what for what, own in without_result(con, days).items() for day in own}
        closings = con.sql("SELECT delivery_day, auction, version FROM versions.closings")
        invoiced = {(day, auction): version for day, auction, version in closings.fetchall()}
        # Only the operator's own words, since ours name other parties' files.
        reasons = {
            day: [
                given_reason(old, new)
                for auction, own in versions.of.items()
                for old, new in zip([None, *own], own, strict=False)
                if new.version > invoiced.get((day, auction), 0)
            ]
            for day, versions in stored.versions.items()
            if any((day, auction) in invoiced for auction in versions.of)
        }
        said = [" ".join(dict.fromkeys(filter(None, reasons.get(day, ())))) for day in days]
        con.execute(
            """
            CREATE TEMP TABLE days AS
            SELECT *, coalesce(state, 'no result') AS status
            FROM (SELECT unnest($1) delivery_day, unnest($2::TEXT[]) remark, unnest($3) reason)
            LEFT JOIN (
                SELECT DISTINCT delivery_day, if(is_closed, 'closed', 'open') AS state
                FROM result_versions
            ) USING (delivery_day)
            """,
            [days, [lacks.get(day) for day in days], said],
        )
        con.execute(f"""
            CREATE TEMP TABLE between_tsos AS
            SELECT * RENAME (now_eur AS amount_eur) FROM ({_BETWEEN_TSOS});

            CREATE TEMP TABLE by_product AS
            SELECT 'bsp' AS party_type, lower(bsp) AS party, area, product, sum(amount_eur) AS eur
            FROM bsp_settlement GROUP BY ALL
            UNION ALL
            SELECT 'tso', lower(area), area, product, sum(net_cost_eur)
            FROM tso_settlement GROUP BY ALL
        """)

    @property
    def parties(self) -> list[Party]:
        query = """
            SELECT party_type, arg_min(party, delivery_day) FROM daily_statements
            GROUP BY party_type, lower(party) ORDER BY ALL
        """
        return [Party(*row) for row in self._con.sql(query).fetchall()]

    def sheets(self, party: Party) -> list[Grid]:
        where = f"party_type = '{party.type}' AND lower(party) = lower({literal(party.name)})"
        own = f"(FROM daily_statements WHERE {where})"
        queries = {
            "statement": f"""
                SELECT {literal(party.name)} AS party, '{party.type}' AS party_type,
                    DATE '{self._days[0]}' AS first_day, DATE '{self._days[-1]}' AS last_day,
                    {_SUMS}, {_NOTE.format("sum(corrections_eur)")} AS note,
                    nullif({literal(". ".join(self.lacking))}, '') AS missing
                FROM {own}
            """,
            "days": f"""
                SELECT delivery_day, status,
                    if(state IS NULL, NULL, coalesce(COLUMNS('.*_eur'), 0)) AS "\\0", remark
                FROM days LEFT JOIN {own} USING (delivery_day) ORDER BY delivery_day
            """,
            "corrections": f"""
                SELECT delivery_day, {_NOTE.format("corrections_eur")} AS note, invoiced_eur,
                    corrections_eur, amount_eur,
                    if(reason = '', 'No reason was given.', reason) AS reason
                FROM days JOIN {own} USING (delivery_day)
                WHERE corrections_eur != 0 ORDER BY delivery_day
            """,
            "products": _to_the_total(
                f"SELECT area, product AS item, eur FROM by_product WHERE {where}", own
            ),
        }
        if party.type == "tso":
            queries |= _of_a_tso(party.name, own)
        return [grid_of(self._con.sql(query), title) for title, query in queries.items()]


def _of_a_tso(area: str, own: str) -> dict[str, str]:
    pairs = f"(FROM between_tsos WHERE '{area}' IN (from_area, to_area))"
    payments = f"""
        SELECT area, 'paid to its BSPs' AS item, sum(eur) AS eur FROM by_product
        WHERE party_type = 'bsp' AND area = '{area}' GROUP BY ALL
        UNION ALL
        SELECT '{area}', 'paid to ' || to_area, sum(amount_eur) FROM {pairs}
        WHERE from_area = '{area}' GROUP BY ALL
        UNION ALL
        SELECT '{area}', 'received from ' || from_area, -sum(amount_eur) FROM {pairs}
        WHERE to_area = '{area}' GROUP BY ALL
    """
    return {
        "payments": _to_the_total(payments, own),
        "tso_payments": f"""
            SELECT from_area, to_area, {_SUMS} FROM {pairs} GROUP BY ALL ORDER BY ALL
        """,
        "tso_payments_by_day": f"""
            SELECT delivery_day, from_area, to_area, {_SUMS} FROM {pairs} GROUP BY ALL ORDER BY ALL
        """,
    }


def _to_the_total(lines: str, own: str) -> str:
    """With the cents by which the days' rounding differs, so that the lines add up."""
    return f"""
        WITH lines AS (SELECT area, item, eur::DECIMAL(18, 2) AS amount_eur FROM ({lines})),
        total AS (SELECT sum(amount_eur) AS eur FROM {own})
        SELECT area, item, amount_eur FROM (
            SELECT 1 AS place, * FROM lines
            UNION ALL
            SELECT 2, NULL, 'rounding', eur - shown
            FROM total, (SELECT coalesce(sum(amount_eur), 0) AS shown FROM lines) WHERE eur != shown
            UNION ALL
            SELECT 3, NULL, 'total', eur FROM total
        )
        ORDER BY place, area, item
    """
