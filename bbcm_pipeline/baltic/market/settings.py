"""The Baltic auction's settings in `bbcm.toml`. docs/settings.md explains each."""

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
    price_cap_eur_mw_h: float = Field(default=4000, gt=0, le=1_000_000)
    gate_opens_hours_before: float | None = Field(default=None, gt=0, le=100_000)
    max_exclusive_groups: int | None = Field(default=None, ge=0)
    # No result depends on it, so none stores it.
    first_delivery_day: Annotated[date, BeforeValidator(_day)] = Field(
        default=date(2025, 2, 5), ge=date(2000, 1, 1), exclude=True
    )


class TransferSettings(Section):
    close_minutes_before: float = Field(default=0, ge=0, le=10_080)


class CzcSettings(Section):
    first_limit_pct: Percent = 50
    second_limit_pct: Percent = 70
    counterflow_limit_pct: Percent | None = None
    counterflow_threshold_mw: float = Field(default=300, ge=0)
    markup_mode: Literal["energy_tariff", "added_to_czc_value"] = "energy_tariff"
    markup_with_spread_eur_mwh: float = Field(default=1, ge=0, le=100_000)
    markup_without_spread_eur_mwh: float = Field(default=0.1, ge=0, le=100_000)

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.first_limit_pct > self.second_limit_pct:
            raise ValueError("first_limit_pct must not exceed second_limit_pct")
        return self


class AlphaSettings(Section):
    source: Literal["regression", "zero"] = "regression"
    window_days: int = Field(default=365, ge=1, le=3660)
    non_dispatchable: Words = ("wind", "solar", "marine")


class ForecastSettings(Section):
    holiday_countries: Countries = ("EE", "LV", "LT")
    price_floor_eur_mwh: float = -500
    price_cap_eur_mwh: float = 4000

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        if self.price_floor_eur_mwh >= self.price_cap_eur_mwh:
            raise ValueError("price_floor_eur_mwh must be below price_cap_eur_mwh")
        return self


class PricingSettings(Section):
    forbid_price_reversal: bool = False


class SettlementSettings(Section):
    cost_key: Literal["demand", "equal"] = "demand"
    congestion_importer_pct: Percent = 50


class FetchSettings(Section):
    url: Address = "https://web-api.tp.entsoe.eu/api"
    dashboard_url: Address = "https://api-baltic.transparency-dashboard.eu/api/v1/export"


class ExportSettings(Section):
    sender: PartyCode = "BBCM-PIPELINE"
    party_codes: Annotated[tuple[tuple[str, PartyCode], ...], BeforeValidator(_pairs)] = ()


class OperationSettings(Section):
    automatic_fallback: bool = False
    quiet_seconds: float = Field(default=60, ge=0, le=86_400)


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
