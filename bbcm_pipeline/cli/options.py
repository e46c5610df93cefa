"""The options that several commands have."""

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from bbcm_pipeline.baltic.market.calendar import days_from

DEFAULT = "default: %(default)s"
DEMO_DAY = date(2026, 1, 15)


class UsageError(Exception):
    """The options do not go together."""


def day(text: str) -> date:
    try:
        if re.fullmatch(r"20\d\d-\d\d-\d\d", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is not a day. Write it like 2026-01-15.")


def between(low: int, high: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ArgumentTypeError(f"'{text}' is not a number from {low} to {high}.")
        return int(text)

    return number


VERSION, JOBS, SEED = between(1, 1_000_000), between(1, 256), between(0, 2**32)


def _reason(text: str) -> str:
    if not text.strip():
        raise ArgumentTypeError("give the reason in words, since it is published.")
    return text.encode(errors="replace").decode()


def add_command(commands: Any, name: str, text: str) -> ArgumentParser:
    """To what `add_subparsers` gave."""
    description = f"{text[0].upper()}{text[1:]}."
    command: ArgumentParser = commands.add_parser(name, help=text, description=description)
    command.add_argument(
        "--data-dir",
        metavar="DIR",
        # The default of `bbcm eac run` must not undo what was given before `run`.
        default=SUPPRESS,
        help="the data directory (BBCM_DATA_DIR, else ./data)",
    )
    return command


def add_flag(command: ArgumentParser, name: str, text: str) -> None:
    command.add_argument(name, action="store_true", help=text)


def add_choice(command: ArgumentParser, name: str, *choices: str) -> None:
    """The first is the default."""
    command.add_argument(name, choices=choices, default=choices[0], help=DEFAULT)


def add_default(command: ArgumentParser, name: str, type: Any, default: object, text: str) -> None:
    command.add_argument(name, type=type, default=default, help=f"{text}; {DEFAULT}")


def add_day(command: ArgumentParser, **how: Any) -> None:
    how = {"metavar": "DAY", "help": "a delivery day, like 2026-01-15"} | how
    command.add_argument("day", type=day, **how)


def add_last_day(command: ArgumentParser) -> None:
    command.add_argument("--to", metavar="DAY", type=day, help="the last day of a range")


def add_days(command: ArgumentParser, **how: Any) -> None:
    add_day(command, **how)
    add_last_day(command)


def days_of(args: Namespace) -> list[date]:
    return days_from(args.day, args.to or args.day)


def add_auction(command: ArgumentParser) -> None:
    command.add_argument("--auction", choices=("FCR", "FRR"), help="only this one; default: both")


def add_force(command: ArgumentParser) -> None:
    add_flag(command, "--force", "compute even what has not changed")


def add_correction(command: ArgumentParser) -> None:
    text = "why a new version is published; other bids or a closed day need it"
    command.add_argument("--correction", metavar="REASON", type=_reason, help=text)


def add_result_version(command: ArgumentParser) -> None:
    text = "an earlier version of the result; default: the current one"
    command.add_argument("--version", dest="result_version", metavar="N", type=VERSION, help=text)


def add_address(command: ArgumentParser) -> None:
    command.add_argument("--host", default="127.0.0.1", help=f"where the UI listens; {DEFAULT}")
    command.add_argument("--port", type=between(1, 65535), default=3000, help=DEFAULT)


def add_source(command: ArgumentParser, default: str) -> None:
    text = f"our results, or the TSOs' figures; default: {default}"
    command.add_argument("--source", choices=("ours", "tso"), help=text)


def add_out(command: ArgumentParser, what: str, *suffixes: str, required: bool = False) -> None:
    """The file's suffix says how it is written."""
    kinds = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"

    def file(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise ArgumentTypeError(f"'{text}' must end in {kinds}.")
        return Path(text)

    text = f"write {what}, as {kinds}"
    command.add_argument("--out", metavar="FILE", type=file, required=required, help=text)
