"""The sections of `bbcm.toml` that all three auctions read."""

from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

# One file serves them all, so each passes over the sections of the others.
SECTIONS = (
    *("input", "solver", "eac", "coopt", "market", "czc", "alpha", "forecast", "pricing"),
    *("settlement", "transfers", "fetch", "export", "operation"),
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
    """The manual's page of settings is made from the docstrings of the fields."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
    # Two of its keys, of which the first must be below the second.
    bounds: ClassVar[tuple[str, str] | None] = None

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        if self.bounds and getattr(self, self.bounds[0]) >= getattr(self, self.bounds[1]):
            raise ValueError(" must be below ".join(self.bounds))
        return self


class SolverSettings(Section):
    gap: float = Field(default=0.0001, ge=0, le=1)
    """A result is `optimal` if it is proven within this share of the bid cost. In EAC and the
    co-optimisation it is a share of the welfare."""
    effort: Literal["standard", "exact"] = "standard"
    """With `"exact"`, the search goes on until the gap is proven."""
    time_limit_s: float = Field(default=600, gt=0)
    """A safety net: an auction's search ends after so many seconds."""


class InputSettings(Section):
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "Europe/Brussels"
    """The zone of times without an offset, such as `"Europe/Riga"` or `"UTC"`. The times of EAC
    are always UTC."""
    date_order: Literal["day_first", "month_first"] | None = None
    """`"day_first"` or `"month_first"`, for dates like `03/04/2026`. Without it, other dates in
    the file must tell."""
    decimal_mark: Literal[".", ","] | None = None
    """`"."` or `","`, for numbers like `1,000`. Without it, other numbers in the column must
    tell."""
    code_page: Literal["windows-1257", "windows-1252"] | None = None
    """`"windows-1257"` or `"windows-1252"`, for tables and SQL models that are not saved as
    Unicode."""
