"""Read `bbcm.toml` files, each over the one before."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from bbcm_pipeline.core.errors import InputError, nearest
from bbcm_pipeline.core.readers.conventions import Conventions
from bbcm_pipeline.core.readers.text import decode
from bbcm_pipeline.core.settings import SECTIONS, InputSettings, Section

Model = TypeVar("Model", bound=Section)
_MAX_BYTES = 100_000


@dataclass(frozen=True)
class Changes:
    """Settings over those of the files, and where they are written."""

    origin: str
    sections: Mapping[str, Any]


def read_sections(
    model: type[Model], paths: Iterable[Path], changes: Changes | None = None
) -> Model:
    layers = [Changes(str(path), read_toml(path)) for path in filter(Path.exists, paths)]
    known = {name: dict(section) for name, section in model()}
    merged: dict[str, dict[str, Any]] = {}
    origin: dict[str, str] = {}
    for layer in [*layers, *filter(None, [changes])]:
        path = layer.origin
        for section, values in layer.sections.items():
            if not isinstance(values, dict):
                raise _unknown(path, section, known)
            if section in SECTIONS and section not in known:
                continue
            if section not in known and not values:
                raise _unknown(path, f"{section}.", known)
            for key, value in values.items():
                if key not in known.get(section, ()):
                    raise _unknown(path, f"{section}.{key}", known)
                merged.setdefault(section, {})[key] = value
                origin[section] = origin[f"{section}.{key}"] = path
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        fault = error.errors()[0]
        name = ".".join(map(str, fault["loc"][:2]))
        reason = fault["msg"].removeprefix("Value error, ")
        # An address may hold a secret.
        value = "wrong" if name.endswith("url") else repr(fault["input"])
        raise InputError(f"{origin[name]}: {name} is {value}: {reason}.") from None


def conventions_of(given: InputSettings) -> Conventions:
    day_first = None if given.date_order is None else given.date_order == "day_first"
    zone = ZoneInfo(given.time_zone)
    local = zone if "time_zone" in given.model_fields_set else None
    return Conventions(zone, day_first, given.decimal_mark, given.code_page, local_zone=local)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path}: larger than {_MAX_BYTES // 1000} kB. Keep only settings.")
        return tomllib.loads(decode(path.read_bytes(), str(path)).text)
    except (ValueError, RecursionError, OSError) as error:
        raise InputError(f"{path}: not readable as TOML: {error}. Correct the file.") from None


def _unknown(path: str, name: str, known: dict[str, dict[str, Any]]) -> InputError:
    names = [f"{section}.{key}" for section, keys in known.items() for key in keys]
    misplaced = [n for n in names if n.partition(".")[2] == name.rpartition(".")[2]]
    meant = nearest(name, misplaced or names)
    return InputError(f"{path}: unknown setting {name.rstrip('.')}. The nearest known is {meant}.")
