"""Whether a result's inputs have changed since it was made."""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from bbcm_pipeline.baltic.history.series import DAY_OF_START
from bbcm_pipeline.baltic.inputs import kinds
from bbcm_pipeline.baltic.inputs.folder import Folder
from bbcm_pipeline.baltic.inputs.history_window import history_window
from bbcm_pipeline.baltic.inputs.source import Folders, InputFile, read_settings
from bbcm_pipeline.baltic.inputs.units import keep_valid_entries
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.settlement.correction_causes import is_history_file, is_transfers_file
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.fingerprints import fingerprint
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.readers.settings_file import read_toml
from bbcm_pipeline.core.sql import connect, empty_database

_WITHOUT_EFFECT = {"fetch", "export", "operation"}


@dataclass(frozen=True)
class Inputs:
    """As the tables `runs` and `publication` have them."""

    input_files: str
    settings: str
    used_history: bool
    # A hash of the register's entries for the day. None before release 0.4.
    register: str | None = None

    def with_transfers(self, files: str | None) -> "Inputs":
        """Release 0.2 listed the transfers files with the others. `files` replaces them."""
        if files is None:
            return self
        others = {
            path: sha256
            for path, sha256 in json.loads(self.input_files).items()
            if not is_transfers_file(path)
        }
        return replace(self, input_files=json.dumps(others | json.loads(files)))


@dataclass
class Changes:
    data: DataDirectory
    # For each folder of history, and each kind and file in it, the days on which it has rows.
    _days: dict[Path, dict[tuple[FileKind | None, str], set[date]]] = field(default_factory=dict)
    _listed: dict[Path, Folder] = field(default_factory=dict)

    def since(
        self, day: date, auction: Auction, then: Inputs, with_transfers: bool = True
    ) -> list[str]:
        """The paths of the files that came, went or changed, and `settings` if they did."""
        before = json.loads(then.input_files)
        shared, own = (before.pop(name, "") for name in ("bbcm.toml", f"raw/{day}/bbcm.toml"))
        source = Folders(self.data, day, listed=self._listed)
        try:
            settings = read_settings(self.data.settings_files(day))
            now = {
                str(file.path): file.sha256
                for file in source.all_files()
                if file.kind and file.concerns(auction)
                if with_transfers or file.kind is not kinds.TRANSFERS
                if then.used_history or not is_history_file(str(file.path))
                if file.kind not in kinds.HISTORY_KINDS
                or str(file.path) in before
                or (then.used_history and self._is_in_window(source, file, settings))
            }
            # The day's own `input` hides the general one, by which the shared files are read.
            own_file = self.data.settings_files(day)[-1]
            hides = "input" in read_toml(own_file) if own_file.exists() else bool(own)
        except BbcmError:
            return ["settings"]
        changed = sorted({path for path, _ in before.items() ^ now.items()})
        registers = [path for path in changed if path.lower().startswith("raw/units")]
        if registers and then.register == _register(source):
            changed = [path for path in changed if path not in registers]
        old, new = (
            s.model_dump(exclude=_WITHOUT_EFFECT)
            for s in (Settings.model_validate_json(then.settings, extra="ignore"), settings)
        )
        if old != new or (hides and shared != fingerprint(self.data.settings_file)):
            changed.append("settings")
        return changed

    def _is_in_window(self, source: Folders, file: InputFile, settings: Settings) -> bool:
        folder = self.data.history(source.day)
        if folder not in self._days:
            self._days[folder] = _days_of_files(source)
        window = file.kind and history_window(file.kind, source.day, settings.alpha)
        days = self._days[folder].get((file.kind, file.path.name), ())
        return bool(window and any(window[0] <= day < window[1] for day in days))


def _register(source: Folders) -> str:
    with suppress(BbcmError), empty_database() as con:
        source.stage(con, kinds.UNITS)
        return keep_valid_entries(con, source.day).hash
    return "unreadable"


def _days_of_files(source: Folders) -> dict[tuple[FileKind | None, str], set[date]]:
    days: dict[tuple[FileKind | None, str], set[date]] = defaultdict(set)
    with connect() as con:
        for kind in kinds.HISTORY_KINDS:
            source.stage_history(con, kind)
            for file, day in con.sql(f"""
                SELECT DISTINCT file, {DAY_OF_START}
                FROM {kind.table} WHERE start IS NOT NULL
            """).fetchall():
                days[kind, file.partition("/")[0]].add(day)
    return days
