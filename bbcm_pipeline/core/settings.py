"""The sections of `bbcm.toml` that all three auctions read."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

# One file serves them all, so each passes over the sections of the others.
SECTIONS = (
    *("input", "solver", "eac", "coopt", "market", "czc", "alpha", "forecast", "pricing"),
    *("settlement", "fetch", "export", "operation"),
)
_ABBREVIATIONS = {
    **dict.fromkeys(("CET", "CEST", "CET/CEST"), "Europe/Brussels"),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), "Europe/Riga"),
    "UTC": "UTC",
}


def _time_zone(name: str) -> str:
    # People mean the zone, with its summer time, whichever way they abbreviate it.
    name = _ABBREVIATIONS.get(name.upper(), name)
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError('not a time zone. Name one like "Europe/Riga" or "UTC"') from None


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class SolverSettings(Section):
    gap: float = Field(default=0.0001, ge=0, le=1)
    effort: Literal["standard", "exact"] = "standard"
    time_limit_s: float = Field(default=600, gt=0)


class InputSettings(Section):
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "Europe/Brussels"
    date_order: Literal["day_first", "month_first"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    code_page: Literal["windows-1257", "windows-1252"] | None = None
