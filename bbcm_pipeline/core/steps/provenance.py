"""What a table's rows were made from. It is stored with them, in the same file."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.quality.checks import Verdict
from bbcm_pipeline.core.warehouse.rows import Rows
from bbcm_pipeline.core.warehouse.table import Table


@dataclass(frozen=True)
class Origin:
    """What a table takes over from everything upstream of it."""

    # The data version of each table by its key, and the value of each setting by its name.
    lineage: Mapping[str, str] = field(default_factory=dict)
    # The SHA-256 of each raw file, by its path.
    files: Mapping[str, str] = field(default_factory=dict)
    # By the step that gave them.
    warnings: Mapping[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Provenance:
    data_version: str
    # A hash of the step's inputs, settings and code. None: the rows must not be reused.
    fingerprint: str | None = None
    origin: Origin = field(default_factory=Origin)
    verdicts: tuple[Verdict, ...] = ()
    # For staged rows: whether there was any file, even an empty one.
    has_files: bool = False
    # Why nothing may be built on the rows, although they are stored.
    problem: str = ""

    def as_json(self) -> str:
        return json.dumps(self, default=vars)

    @classmethod
    def from_json(cls, text: str) -> "Provenance":
        known = json.loads(text)
        verdicts = tuple(Verdict(**verdict) for verdict in known["verdicts"])
        return cls(**known | {"origin": Origin(**known["origin"]), "verdicts": verdicts})


@dataclass(frozen=True, eq=False)
class Stored:
    """One partition of a table, as a step makes it and as the next one gets it."""

    table: Table
    rows: Rows
    provenance: Provenance


def common_origin(origins: Iterable[tuple[str, Origin]]) -> Origin:
    """Of these tables, by their keys. It is an error if they were made from different inputs."""
    lineage: dict[str, str] = {}
    named_by: dict[str, str] = {}
    files: dict[str, str] = {}
    warnings: dict[str, list[str]] = {}
    for key, origin in origins:
        for name, version in origin.lineage.items():
            if lineage.setdefault(name, version) != version:
                raise BbcmError(
                    f"{named_by[name]} and {key} do not descend from the same inputs: they differ "
                    f"in {name}. Materialise what is out of date, or run the whole day."
                )
            named_by.setdefault(name, key)
        files.update(origin.files)
        warnings.update(origin.warnings)
    return Origin(lineage, files, warnings)
