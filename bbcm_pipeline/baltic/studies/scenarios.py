"""Scenarios, and the TOML file that names them. docs/guides/for-researchers.md has each key."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from bbcm_pipeline.baltic.market.products import Product, Resource
from bbcm_pipeline.core.errors import InputError, nearest
from bbcm_pipeline.core.readers.settings_file import Changes, read_toml

BASE = "base"
_MOST = 100
Area = Literal["EE", "LV", "LT"]
Zone = Literal["EE", "LV", "LT", "FI", "SE4", "PL"]
Factor = Annotated[float, Field(ge=0, le=100, strict=True)]
Price = Annotated[float, Field(ge=0, strict=True)]
Clock = Annotated[str, Field(pattern=r"^(([01]\d|2[0-3]):[0-5]\d|24:00)$")]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ScaleNtc(_Part):
    factor: Factor
    from_zone: Zone | None = None
    to_zone: Zone | None = None


class ScaleDemand(_Part):
    factor: Factor
    area: Area | Literal["BALTIC"] | None = None
    product: Product | None = None


class Bids(_Part):
    """Those that match every key that is given."""

    bsp: str | None = None
    bid_id: str | None = None
    unit: str | None = None
    area: Area | None = None
    product: Product | None = None
    resource: Resource | None = None


class Reprice(Bids):
    factor: Factor = 1
    add_eur_mw_h: float = Field(default=0, strict=True)


class NewBid(_Part):
    bsp: str = Field(min_length=1)
    area: Area
    product: Product
    quantity_mw: int = Field(gt=0, le=100_000, strict=True)
    price_eur_mw_h: Price
    min_quantity_mw: int = Field(default=0, ge=0, strict=True)
    divisible: bool = True
    block: bool = False
    start: Clock = "00:00"
    end: Clock = "24:00"

    @model_validator(mode="after")
    def _is_a_valid_bid(self) -> Self:
        if self.min_quantity_mw > self.quantity_mw:
            raise ValueError("min_quantity_mw must not exceed quantity_mw")
        if self.start >= self.end:
            raise ValueError("start must be before end")
        if round(self.price_eur_mw_h, 2) != self.price_eur_mw_h:
            raise ValueError("price_eur_mw_h must be whole cents")
        return self


class Scenario(_Part):
    name: str = Field(min_length=1)
    settings: dict[str, Any] = {}
    scale_ntc: tuple[ScaleNtc, ...] = ()
    scale_demand: tuple[ScaleDemand, ...] = ()
    remove_bids: tuple[Bids, ...] = ()
    reprice_bids: tuple[Reprice, ...] = ()
    add_bids: tuple[NewBid, ...] = ()
    no_czc: bool = False
    pay_tso_resources: bool = False

    @property
    def changes(self) -> Changes:
        return Changes(f"Scenario '{self.name}'", self.settings)

    @property
    def in_words(self) -> str:
        said = [
            f"It sets {section}.{key} to {json.dumps(value)}."
            for section, keys in self.settings.items()
            for key, value in keys.items()
        ]
        said += (f"It takes {own.factor:g} times the NTC{_of(own)}." for own in self.scale_ntc)
        said += (
            f"It takes {own.factor:g} times the demand{_of(own)}." for own in self.scale_demand
        )
        said += (f"It removes all bids{_of(own)}." for own in self.remove_bids)
        said += (
            f"It reprices all primary bids{_of(own)}: times {own.factor:g}, and then "
            f"{own.add_eur_mw_h:+g} EUR/MW/h."
            for own in self.reprice_bids
        )
        said += (f"It adds a bid{_of(own)}." for own in self.add_bids)
        if self.no_czc:
            said.append("Reserves may take no border capacity.")
        if self.pay_tso_resources:
            said.append("The TSOs' own resources earn the clearing price.")
        return " ".join(said) or "It changes nothing."


def _of(part: _Part) -> str:
    keys = part.model_dump(mode="json", exclude_defaults=True, exclude={"factor", "add_eur_mw_h"})
    return " with " + ", ".join(f"{key} {value}" for key, value in keys.items()) if keys else ""


BUILT_IN = (
    Scenario(name="no_czc", no_czc=True),
    Scenario(
        name="no_tso_resources",
        remove_bids=(Bids(resource=Resource.DRR), Bids(resource=Resource.BACKUP)),
    ),
    Scenario(name="tso_resources_paid", pay_tso_resources=True),
)
_KEYS = sorted({key for part in (Scenario, ScaleNtc, Reprice, NewBid) for key in part.model_fields})


def read_scenarios(path: Path) -> tuple[Scenario, ...]:
    """Each top-level table is a scenario."""
    tables = read_toml(path)
    if not 0 < len(tables) <= _MOST:
        raise InputError(f"{path}: give 1 to {_MOST} scenarios, each under a line like [my_name].")
    return tuple(_scenario(path, name, keys) for name, keys in tables.items())


def _scenario(path: Path, name: str, keys: object) -> Scenario:
    if not isinstance(keys, dict) or name == BASE:
        raise InputError(f"{path}: put {name} under a line like [my_name]. `{BASE}` is taken.")
    try:
        return Scenario.model_validate(keys | {"name": name})
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        where = ", ".join(f"entry {k + 1}" if isinstance(k, int) else k for k in fault["loc"])
        reason = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            others = [key for key in _KEYS if key != fault["loc"][-1]]
            meant = nearest(str(fault["loc"][-1]), others)
            reason = f"it is not a key here. The nearest known is {meant}"
        elif fault["type"] == "tuple_type":
            reason = "write it as a list, like [{ ... }]"
        raise InputError(f"{path}, scenario '{name}', {where}: {reason}.") from None
