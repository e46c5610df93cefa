"""What `bbcm fetch` has saved, and whether it is final. A file's name says when it came."""

import hashlib
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from bbcm_pipeline.baltic.market.calendar import days_from, midnight_utc
from bbcm_pipeline.core.clock import utc_now
from bbcm_pipeline.core.whole_files import write_whole

# Figures come late, and are corrected. Those that were fetched so long after their day are final.
SETTLING = timedelta(days=7)
_STAMP = "%Y%m%dT%H%M%S%fZ"
# A download of release 0.3 has no time.
_NAME = (
    r"_(\d{4}-\d\d-\d\d)_(\d{4}-\d\d-\d\d)_(?:(\d{8}T\d{12}Z)_)?(preliminary_)?[0-9a-f]{8}\.\w+$"
)
# In SQL, of `file`: it sorts downloads by when they came, and is NULL for any other file.
FETCHED = f"if(regexp_matches(file, '{_NAME}'), regexp_extract(file, '{_NAME}', 3), NULL)"


def is_final(day: date, fetched_utc: datetime) -> bool:
    return fetched_utc >= midnight_utc(day) + SETTLING


def fetched_at(name: str) -> datetime | None:
    found = re.search(_NAME, name)
    return datetime.strptime(found[3], _STAMP) if found and found[3] else None


@dataclass(frozen=True)
class Downloads:
    """Of one series."""

    folder: Path
    series: str

    def days(self) -> dict[date, bool]:
        """Each that a download covers, and whether one is final."""
        days: dict[date, bool] = {}
        for path in self.folder.glob(f"{self.series}_2*"):
            if found := re.search(_NAME, path.name):
                at = None if found[4] else fetched_at(path.name)
                for day in days_from(*map(date.fromisoformat, found.group(1, 2))):
                    days[day] = days.get(day) or bool(at and is_final(day, at))
        return days

    def would_settle(self, first: date, last: date) -> bool:
        """Then a reply is saved even if it has no news, or its days would be asked for for ever."""
        days = self.days()
        return any(days.get(d) is False and is_final(d, utc_now()) for d in days_from(first, last))

    def latest(self, day: date) -> bytes:
        """Of the downloads of that day alone."""
        paths = sorted(self.folder.glob(f"{self.series}_{day}_{day}_*"))
        return paths[-1].read_bytes() if paths else b""

    def save(
        self, first: date, last: date, content: bytes, suffix: str, is_preliminary: bool = False
    ) -> None:
        state = f"{utc_now():{_STAMP}}_{'preliminary_' * is_preliminary}"
        name = f"{self.series}_{first}_{last}_{state}{hashlib.sha256(content).hexdigest()[:8]}"
        self.folder.mkdir(parents=True, exist_ok=True)
        write_whole(self.folder / f"{name}.{suffix}", content)
