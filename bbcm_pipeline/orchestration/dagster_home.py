"""The Dagster instance that the commands and `bbcm ui` share, so that every run shows in the UI."""

import os
import re
from pathlib import Path

import yaml

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.text import decode
from bbcm_pipeline.core.whole_files import write_whole

_BEGIN = "# bbcm writes the lines down to the next comment. A section elsewhere replaces its own.\n"
_END = "# The end of what bbcm writes.\n"
_OURS = re.compile(f"{re.escape(_BEGIN)}.*?{re.escape(_END)}", re.DOTALL)
QUIET = {"telemetry": {"enabled": False}, "python_logs": {"python_log_level": "INFO"}}
_FIRST = """\
concurrency:
  runs:
    max_concurrent_runs: 4
    # Backfills leave room for the morning's runs.
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 2
"""


def sections(home: Path) -> dict[str, object]:
    """Each counts unless the instance's own configuration has one like it."""
    own = _OURS.sub("", _text(home))
    ours: dict[str, object] = {
        **QUIET,
        # A run that is killed while it starts would keep its place in the queue for ever.
        "run_monitoring": {
            "enabled": True,
            "start_timeout_seconds": 90,
            "poll_interval_seconds": 5,
        },
        "event_log_storage": {
            "module": "bbcm_pipeline.orchestration.event_log",
            "class": "OpenEventLog",
            "config": {"base_dir": str(home / "history" / "runs")},
        },
    }
    named = set(re.findall(r"""(?m)(?:^|[{,] *)["']?(\w+)["']? *:""", own))
    named.update(["event_log_storage"] if "storage" in named else [])
    return {name: section for name, section in ours.items() if name not in named}


def dagster_home(data: DataDirectory) -> Path:
    if given := os.environ.get("DAGSTER_HOME"):
        home = Path(given).expanduser().absolute()
    elif data.root.is_dir():
        home = data.dagster_home
    else:
        raise FileNotFoundError(
            f"The data directory {data.root} does not exist. Name yours with --data-dir, "
            "or start with `bbcm demo`."
        )
    home.mkdir(parents=True, exist_ok=True)
    before = _text(home)
    # The configuration of somebody else's instance is theirs alone.
    if (home == data.dagster_home or not before or _BEGIN in before) and before[:1] != "{":
        ours = "".join(yaml.safe_dump({name: own}) for name, own in sections(home).items())
        now = f"{_OURS.sub('', before).rstrip() or _FIRST.rstrip()}\n{_BEGIN}{ours}{_END}"
        if now != before:
            write_whole(home / "dagster.yaml", now.encode())
    return home


def _text(home: Path) -> str:
    path = home / "dagster.yaml"
    return decode(path.read_bytes(), str(path)).text.replace("\r\n", "\n") if path.exists() else ""
