"""Where things are in a data directory."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

ENVIRONMENT_VARIABLE = "BBCM_DATA_DIR"
SYNTHETIC_MARKER = "SYNTHETIC.md"
ESTIMATE_MARKER = "ESTIMATED.md"
ESTIMATED = "The order book is estimated from published figures, and is not the real one."
DAY_NAME = re.compile(r"20\d\d-\d\d-\d\d")


@dataclass(unsafe_hash=True)
class DataDirectory:
    root: Path

    def __post_init__(self) -> None:
        # The user's.
        self.raw = self.root / "raw"
        self.general_history, self.tso_figures = self.raw / "history", self.raw / "published"
        self.eac, self.coopt = self.raw / "eac", self.raw / "coopt"
        self.settings_file, self.models = self.root / "bbcm.toml", self.root / "dbt_like_sql"
        # Ours.
        self.warehouse, self.reports = self.root / "warehouse", self.root / "reports"
        self.dagster_home, self.cluster = self.root / "dagster", self.root / "cluster"
        self.cache, self.attempts = self.root / "cache", self.root / "attempts"

    @classmethod
    def find(cls, given: str | Path | None = None) -> "DataDirectory":
        root = given or os.environ.get(ENVIRONMENT_VARIABLE) or "data"
        return cls(Path(root).expanduser().resolve())

    @property
    def is_estimate(self) -> bool:
        """Whether `bbcm estimate` has made it."""
        return (self.root / ESTIMATE_MARKER).exists()

    def path(self, given: str) -> Path:
        """Of a file that a run's configuration names."""
        return self.root / Path(given).expanduser()

    def day(self, day: date) -> Path:
        return self.raw / day.isoformat()

    def days(self) -> list[date]:
        """The delivery days that have a folder."""
        return days_named(self.day_folders())

    def day_folders(self) -> list[str]:
        """The names that look like a day."""
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(self.raw) as entries:
            return [
                entry.name for entry in entries if DAY_NAME.fullmatch(entry.name) and entry.is_dir()
            ]
        return []

    def is_synthetic(self, first: date, last: date) -> bool:
        """Whether any of these days is."""
        days = (day for day in self.days() if first <= day <= last)
        return any((self.day(day) / SYNTHETIC_MARKER).exists() for day in days)

    def provenance(self, first: date, last: date) -> list[str]:
        """What a page on these days must say of their input."""
        synthetic = ["Made from synthetic data."] if self.is_synthetic(first, last) else []
        return ([ESTIMATED] if self.is_estimate else []) + synthetic

    def history(self, day: date) -> Path:
        """A day's own history replaces the general one. The two never mix."""
        own = self.day(day) / "history"
        return own if own.is_dir() else self.general_history

    def settings_files(self, day: date) -> list[Path]:
        return [self.settings_file, self.day(day) / "bbcm.toml"]


def is_synthetic_name(name: str) -> bool:
    """Of a file in a folder that may hold real ones too."""
    return "synthetic" in name.lower()


def days_named(names: Iterable[str]) -> list[date]:
    days = []
    for name in sorted(names):
        with suppress(ValueError):
            days.append(date.fromisoformat(name))
    return days


def shipped_models() -> Path:
    """In a wheel, or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "dbt_like_sql"
    return in_wheel if in_wheel.is_dir() else package.parent / "dbt_like_sql"
