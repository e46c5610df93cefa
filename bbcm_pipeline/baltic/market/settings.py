"""The Baltic auction's settings in `bbcm.toml`."""

from datetime import date
from ipaddress import ip_address
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bbcm_pipeline.core.settings import InputSettings, Section, SolverSettings

PartyCode = Annotated[str, Field(pattern=r"^[0-9A-Za-z_-]{1,16}$")]
Percent = Annotated[float, Field(ge=0, le=100)]
# TOML has lists, not tuples.
Words = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], Field(strict=False)]
Countries = Annotated[tuple[Literal["EE", "LV", "LT", "FI", "SE", "PL"], ...], Field(strict=False)]


def _safe_for_a_token(url: str) -> str:
    parts = urlsplit(url)
    try:
        is_local = ip_address(parts.hostname or "").is_loopback
    except ValueError:
        is_local = parts.hostname == "localhost"
    if not parts.hostname or parts.scheme not in ("https", "http" if is_local else "https"):
        raise ValueError("it must start with https://, or with http:// on this machine")
    if parts.query or parts.username:
        raise ValueError("it takes no parameters and no password")
    return url


Address = Annotated[str, AfterValidator(_safe_for_a_token)]


def _pairs(table: object) -> object:
    """A TOML table as pairs, which keeps the settings immutable."""
    if isinstance(table, list):
        return tuple(tuple(pair) if isinstance(pair, list) else pair for pair in table)
    return tuple(table.items()) if isinstance(table, dict) else table


def _day(value: object) -> object:
    """TOML's dates have no quotes, but people write them."""
    return date.fromisoformat(value) if isinstance(value, str) else value


class MarketSettings(Section):
    mtu_minutes: Literal[15, 30, 60] | None = None
    """15, 30 or 60. Without it, an MTU has 60 minutes before 2025-10-01, and 15 from then on."""
    price_cap_eur_mw_h: float = Field(default=4000, gt=0, le=1_000_000)
    """The highest bid price and clearing price."""
    gate_opens_hours_before: float | None = Field(default=None, gt=0, le=100_000)
    """Bids are taken only from this long before their gate. Market note 8 has an opening, and
    gives no time for it."""
    max_exclusive_groups: int | None = Field(default=None, ge=0)
    """The most groups that a BSP may have. Market note 6.1 has a limit, and gives no number."""
    # No result depends on it, so none stores it.
    first_delivery_day: Annotated[date, BeforeValidator(_day)] = Field(
        default=date(2025, 2, 5), ge=date(2000, 1, 1), exclude=True
    )
    """The first day that can be run. It counts only in the general file. Reload the definitions
    in the UI after a change."""


class TransferSettings(Section):
    close_minutes_before: float = Field(default=0, ge=0, le=10_080)
    """A transfer must come this long before its start. Market note 8.1 has a close, and gives no
    time for it."""


class CzcSettings(Section):
    first_limit_pct: Percent = 50
    """The share of the NTC that reserves may take."""
    second_limit_pct: Percent = 70
    """The share that they may take in scarcity."""
    counterflow_limit_pct: Percent | None = None
    """Against a strong forecast energy flow, both limits are at least this, such as 80."""
    counterflow_threshold_mw: float = Field(default=300, ge=0)
    """An energy flow is strong if it exceeds this."""
    markup_mode: Literal["energy_tariff", "added_to_czc_value"] = "energy_tariff"
    """The mark-up is charged on the energy flow or, with `"added_to_czc_value"`, on each
    allocated MW."""
    markup_with_spread_eur_mwh: float = Field(default=1, ge=0, le=100_000)
    """The mark-up where the spread of the reference prices is positive."""
    markup_without_spread_eur_mwh: float = Field(default=0.1, ge=0, le=100_000)
    """The mark-up elsewhere."""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.first_limit_pct > self.second_limit_pct:
            raise ValueError("first_limit_pct must not exceed second_limit_pct")
        return self


class AlphaSettings(Section):
    source: Literal["regression", "zero"] = "regression"
    """With `"zero"`, no alpha is fitted. One that a forecast file gives applies either way."""
    window_days: int = Field(default=365, ge=1, le=3660)
    """How many days the regression takes."""
    non_dispatchable: Words = ("wind", "solar", "marine")
    """The regression leaves out each production type whose name holds one of these."""


class ForecastSettings(Section):
    holiday_countries: Countries = ("EE", "LV", "LT")
    """Whose holidays count for the reference day. `FI`, `SE` and `PL` may be added."""
    price_floor_eur_mwh: float = -500
    """The lowest energy price that is reported."""
    price_cap_eur_mwh: float = 4000
    """The highest energy price that is reported."""

    bounds = "price_floor_eur_mwh", "price_cap_eur_mwh"


class PricingSettings(Section):
    forbid_price_reversal: bool = False
    """Whether aFRR earns at least the mFRR price where it stands in for mFRR."""


class SettlementSettings(Section):
    cost_key: Literal["demand", "equal"] = "demand"
    """The TSOs share the payments by their areas' demand or, with `"equal"`, in thirds."""
    congestion_importer_pct: Percent = 50
    """The importing TSO's share of the congestion income."""


class FetchSettings(Section):
    url: Address = "https://web-api.tp.entsoe.eu/api"
    """Where `bbcm fetch` asks for history. Plain HTTP is allowed only on this machine."""
    dashboard_url: Address = "https://api-baltic.transparency-dashboard.eu/api/v1/export"
    """Where `bbcm fetch --published` asks for the TSOs' figures."""


class ExportSettings(Section):
    sender: PartyCode = "BBCM-PIPELINE"
    """The sender's code in exported documents."""
    party_codes: Annotated[tuple[tuple[str, PartyCode], ...], BeforeValidator(_pairs)] = ()
    """The BSPs' codes in them, by name: `{ "Põhja Energia" = "38X-EXAMPLE----1" }`."""


class OperationSettings(Section):
    automatic_fallback: bool = False
    """Whether an auction whose optimisation gives no result is cleared by the fallback."""
    quiet_seconds: float = Field(default=60, ge=0, le=86_400)
    """How long a day's files must be left alone before the sensor runs the day."""


class Settings(Section):
    """All settings. Each section may be given as a dict: `Settings(czc={...})`."""

    market: MarketSettings = MarketSettings()
    czc: CzcSettings = CzcSettings()
    alpha: AlphaSettings = AlphaSettings()
    forecast: ForecastSettings = ForecastSettings()
    pricing: PricingSettings = PricingSettings()
    settlement: SettlementSettings = SettlementSettings()
    transfers: TransferSettings = TransferSettings()
    solver: SolverSettings = SolverSettings()
    input: InputSettings = InputSettings()
    fetch: FetchSettings = FetchSettings()
    export: ExportSettings = ExportSettings()
    operation: OperationSettings = OperationSettings()
