"""What a result was made from, and how that differs between two."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.tables.inputs import AUCTION_SETTINGS
from bbcm_pipeline.baltic.tables.publication import RUNS
from bbcm_pipeline.baltic.tables.results import AUCTION_SUMMARY
from bbcm_pipeline.baltic.tables.versions import REASONS
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.rows import RowsOf, values

_NAMED = 6


def is_transfers_file(path: str) -> bool:
    return path.rpartition("/")[2].lower().startswith(kinds.TRANSFERS.prefix)


def is_history_file(path: str) -> bool:
    return path.split("/")[-2:-1] == ["history"]


@dataclass(frozen=True)
class Making:
    # The SHA-256 of each, by its path. None if its release did not record them.
    files: Mapping[str, str] | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    software: Mapping[str, str] = field(default_factory=dict)
    is_fallback: bool = False
    was_cut_short: bool = False

    @classmethod
    def of(cls, rows: RowsOf) -> "Making":
        [(text,)] = values(rows(AUCTION_SETTINGS), "settings") or [("{}",)]
        settings = {
            f"{section}.{key}": value
            for section, keys in json.loads(text).items()
            for key, value in keys.items()
        }
        summary = values(rows(AUCTION_SUMMARY), "status", "time_limit_reached")
        how = any(s == "fallback" for s, _ in summary), any(cut for _, cut in summary)
        for files, release, solver in values(
            rows(RUNS), "input_files", "product_version", "solver_version"
        ):
            # Release 0.2 listed the transfers too. A settings file shows in its keys.
            own = {
                path: sha256
                for path, sha256 in json.loads(files).items()
                if not (is_transfers_file(path) or path.endswith(".toml"))
            }
            return cls(own, settings, {"bbcm-pipeline": release, "The solver": solver}, *how)
        return cls(None, settings, {}, *how)


def differences(old: Making, new: Making) -> Iterator[str]:
    """A sentence for each."""
    if old.is_fallback != new.is_fallback:
        yield f"The {'fallback procedure' if new.is_fallback else 'optimisation'} cleared it."
    if old.files is not None and new.files is not None:
        for path in sorted({path for path, _ in old.files.items() ^ new.files.items()}):
            fate = (
                "is new" if path not in old.files else "changed" if path in new.files else "is gone"
            )
            yield f"{path} {fate}."
    for name in sorted(old.settings.keys() & new.settings.keys()):
        if (was := old.settings[name]) != (now := new.settings[name]):
            yield f"{name} changed from {json.dumps(was)} to {json.dumps(now)}."
    for name in sorted(old.software.keys() & new.software.keys()):
        if old.software[name] != new.software[name]:
            yield f"{name} changed from {old.software[name]} to {new.software[name]}."
    if old.was_cut_short or new.was_cut_short:
        yield "solver.time_limit_s cut a search short."


def given_reason(old: Entry | None, new: Entry) -> str | None:
    """The operator's own words. None if the reason is ours, which names files and settings.

    It is told from ours by working that out again, so `why` must keep its wording.
    """
    [(reason,)] = values(new.rows(REASONS), "reason") or [(None,)]
    return None if old and reason == why(Making.of(old.rows), Making.of(new.rows)) else reason


def why(old: Making, new: Making) -> str:
    if not (found := list(differences(old, new))):
        if old.files is None:
            return "The earlier version did not record its inputs."
        return "The inputs are the same, so the code or a SQL model changed."
    more = len(found) - _NAMED
    return " ".join(found[:_NAMED]) + (f" And {more} more." if more > 0 else "")
