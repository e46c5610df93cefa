"""Watch years of folders at the cost of one: look at a part of them each time."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from datetime import date

_NEWEST_MONTHS, _OLDER_FOLDERS_IN_A_TURN = 2, 61


def by_month(names: Iterable[str]) -> dict[str, list[str]]:
    """Folders such as `2026-01-15`, by their first seven characters."""
    months = defaultdict(list)
    for name in sorted(names):
        months[name[:7]].append(name)
    return dict(months)


def recent(months: Iterable[str], today: date) -> set[str]:
    ordered = sorted(months)
    return {*ordered[-_NEWEST_MONTHS:], *(month for month in ordered if month >= f"{today:%Y-%m}")}


def in_turn(months: Mapping[str, Sized], today: date, turn: int) -> set[str]:
    """The recent months every time, and each older one at least once in a round."""
    always = recent(months, today)
    older = sorted(months.keys() - always)
    turns = -(-sum(len(months[month]) for month in older) // _OLDER_FOLDERS_IN_A_TURN) or 1
    return always.union(older[turn % turns :: turns])


def file_states(folder: str) -> list[tuple[str, int, int]]:
    """The name, size and time of each entry. That is much quicker than reading the files."""
    states = []
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        for entry in entries:
            if not is_hidden(entry.name):
                try:
                    states.append((entry.name, (own := entry.stat()).st_size, own.st_mtime_ns))
                except FileNotFoundError:
                    states.append((entry.name, 0, 0))
    return sorted(states)


def states_with_history(folder: str) -> list[tuple[str, int, int]]:
    """A day's folder may have one of its own."""
    states = file_states(folder)
    has_history = any(name.lower() == "history" for name, *_ in states)
    return states + (file_states(f"{folder}/history") if has_history else [])


def is_hidden(name: str) -> bool:
    """Also what office programs and Windows leave behind."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
