"""A file may hold the bids of several BSPs, and be named after one of them."""

import re
from collections import defaultdict
from collections.abc import Iterable

from bbcm_pipeline.core.readers.cells import squash


def stand_ins(files_and_bsps: Iterable[tuple[str, str]]) -> dict[str, dict[str, str]]:
    """For each BSP, what to call those of its files whose names tell who else has bid in them."""
    sharing: dict[str, set[str]] = defaultdict(set)
    for file, bsp in files_and_bsps:
        sharing[file].add(bsp)
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for file, bsps in sorted(sharing.items()):
        named = {bsp for bsp in bsps if _names(file, bsp)}
        for bsp in (bsp for bsp in bsps if named - {bsp}):
            found[bsp][file] = f"shared file {len(found[bsp]) + 1}"
    return found


def _names(file: str, bsp: str) -> bool:
    """By the first word of its name, as in `bids_north.csv` for North Energy."""
    word = squash(next(iter(re.findall(r"[^\W_]+", bsp)), ""))
    words = map(squash, re.findall(r"[^\W_]+", file))
    return any(own == word or (len(word) > 3 and word in own) for own in words)
