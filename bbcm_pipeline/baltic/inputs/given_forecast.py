"""From staged rows to a forecast that the user gives in place of history."""

from bbcm_pipeline.baltic.inputs.periods import MAX_MW, NO_CONFLICT, NO_REPEAT, PERIOD, expand
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import ZoneForecast
from bbcm_pipeline.baltic.market.network import ZONES
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection

RULES = (
    HAS_ROWS,
    READABLE,
    Rule("unknown_code", "Every row names a known zone.", expect.known("zone", ZONES, "a zone")),
    Rule(
        "curve",
        "Prices and net positions are of a plausible size, and alpha is not negative.",
        expect.within("price_eur_mwh", -100_000, 100_000),
        expect.within("net_position_mw", -MAX_MW, MAX_MW),
        expect.within("alpha", 0, 1000),
    ),
    PERIOD,
    NO_CONFLICT,
    NO_REPEAT,
)


def check_forecast(con: Connection, day: DeliveryDay) -> tuple[list[ZoneForecast], list[Outcome]]:
    values = ("price_eur_mwh", "net_position_mw", "alpha")
    expand(con, "forecast_rows", day, key=["zone"], values=values, into="forecast")
    rows = f"SELECT zone, mtu, {', '.join(values)} FROM forecast_mtus ORDER BY ALL"
    outcomes = validate(con, "forecast", "FROM forecast_facts ORDER BY position", RULES)
    return [ZoneForecast(*row) for row in con.sql(rows).fetchall()], outcomes
