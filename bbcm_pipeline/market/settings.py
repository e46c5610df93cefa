"""The settings of `bbcm.toml`. docs/settings.md explains each."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Percent = Annotated[float, Field(ge=0, le=100)]
# TOML has lists, not tuples.
Words = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], Field(strict=False)]
Countries = Annotated[tuple[Literal["EE", "LV", "LT", "FI", "SE", "PL"], ...], Field(strict=False)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class MarketSettings(_Section):
    mtu_minutes: Literal[15, 30, 60] | None = None
    price_cap_eur_mw_h: float = Field(default=4000, gt=0, le=1_000_000)


class CzcSettings(_Section):
    first_limit_pct: Percent = 50
    second_limit_pct: Percent = 70
    markup_mode: Literal["energy_tariff", "added_to_czc_value"] = "energy_tariff"
    markup_with_spread_eur_mwh: float = Field(default=1, ge=0, le=100_000)
    markup_without_spread_eur_mwh: float = Field(default=0.1, ge=0, le=100_000)

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.first_limit_pct > self.second_limit_pct:
            raise ValueError("first_limit_pct must not exceed second_limit_pct")
        return self


class AlphaSettings(_Section):
    source: Literal["regression", "zero"] = "regression"
    window_days: int = Field(default=365, ge=1, le=3660)
    non_dispatchable: Words = ("wind", "solar", "marine")


class ForecastSettings(_Section):
    holiday_countries: Countries = ("EE", "LV", "LT")
    price_floor_eur_mwh: float = -500
    price_cap_eur_mwh: float = 4000

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        if self.price_floor_eur_mwh >= self.price_cap_eur_mwh:
            raise ValueError("price_floor_eur_mwh must be below price_cap_eur_mwh")
        return self


class PricingSettings(_Section):
    forbid_price_reversal: bool = False


class SettlementSettings(_Section):
    cost_key: Literal["demand", "equal"] = "demand"
    congestion_importer_pct: Percent = 50


class SolverSettings(_Section):
    gap: float = Field(default=0.0001, ge=0, le=1)
    effort: Literal["standard", "exact"] = "standard"
    time_limit_s: float = Field(default=600, gt=0)


class Settings(_Section):
    """All settings. Each section may be given as a dict: `Settings(czc={...})`."""

    market: MarketSettings = MarketSettings()
    czc: CzcSettings = CzcSettings()
    alpha: AlphaSettings = AlphaSettings()
    forecast: ForecastSettings = ForecastSettings()
    pricing: PricingSettings = PricingSettings()
    settlement: SettlementSettings = SettlementSettings()
    solver: SolverSettings = SolverSettings()
