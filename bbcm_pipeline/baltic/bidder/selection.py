"""The most profitable selection that the bids' own rules allow (POF 3.2), at given prices.

It is found by dynamic programming over the MTUs, in whole numbers, so it is exact.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from bbcm_pipeline.baltic.market.lots import Lot, Slot
from bbcm_pipeline.core.errors import InputError

MOST_STATES = 50_000

# The lot's index, and the slot's first MTU.
SlotKey: TypeAlias = tuple[int, int]
# For each group, the last MTU that it has given away. For each lot with durations, the last MTU
# in which it was accepted, and for how long. All are 0 once they forbid nothing.
_State: TypeAlias = tuple[int, ...]
_Trail: TypeAlias = "tuple[_Choice, _Trail] | None"


class _Choice(NamedTuple):
    mtu: int
    lot: int
    last_mtu: int
    volume_mw: int
    score: int


def best_selection(lots: Sequence[Lot], margins: Mapping[SlotKey, int]) -> dict[SlotKey, int]:
    """The accepted MW. A margin is what a MW earns beyond its asking; a slot may lack one.

    Of equal profits it takes the least volume, and then the lots and the MTUs that come first.
    """
    selection: dict[SlotKey, int] = {}
    for members in _independent(lots):
        choices = sorted(
            _choice(i, lots[i], slot, margin)
            for i in members
            for slot in lots[i].slots
            if (margin := margins.get((i, slot.mtus[0]))) is not None
            # Staying on at a loss can spare a rest.
            and (margin > 0 or lots[i].resting_mtus)
        )
        if len(members) > 1 or lots[members[0]].has_durations:
            choices = _Search({i: lots[i] for i in members}).best(choices)
        selection |= {(choice.lot, choice.mtu): choice.volume_mw for choice in choices}
    return selection


def _choice(i: int, lot: Lot, slot: Slot, margin: int) -> _Choice:
    mw = slot.quantity_mw if margin > 0 else slot.minimum_mw
    ranks = margin * mw, -mw * len(lot.bids) * len(slot.mtus), -i, -slot.mtus[0]
    # No sum of a later rank comes near this shift, so one number orders as the four do.
    score = sum(rank << 48 * k for k, rank in enumerate(reversed(ranks)))
    return _Choice(slot.mtus[0], i, slot.mtus[-1], mw, score)


def _independent(lots: Sequence[Lot]) -> Iterator[list[int]]:
    """The sets of lots that exclusive groups tie together."""
    members = defaultdict(list)
    for i, lot in enumerate(lots):
        for group in lot.exclusive_groups:
            members[group].append(i)
    seen: set[int] = set()
    for first in (i for i in range(len(lots)) if i not in seen):
        seen.add(first)
        found = [first]
        for i in found:
            for group in lots[i].exclusive_groups:
                found += (new := [other for other in members.pop(group, ()) if other not in seen])
                seen.update(new)
        yield found


class _Search:
    def __init__(self, lots: Mapping[int, Lot]) -> None:
        self._lots = lots
        groups = sorted({group for lot in lots.values() for group in lot.exclusive_groups})
        self._group_at = {group: k for k, group in enumerate(groups)}
        limited = (i for i, lot in lots.items() if lot.has_durations)
        self._lot_at = {i: len(groups) + 2 * k for k, i in enumerate(limited)}

    def best(self, choices: Iterable[_Choice]) -> list[_Choice]:
        empty = (0,) * (len(self._group_at) + 2 * len(self._lot_at))
        best: dict[_State, tuple[int, _Trail]] = {empty: (0, None)}
        for t, own in groupby(choices, lambda choice: choice.mtu):
            before, best = best, {}
            for state, (score, trail) in before.items():
                _keep(best, self._as_of(state, t), score, trail)
            for choice in own:
                for state, (score, trail) in list(best.items()):
                    if after := self._taking(state, choice):
                        _keep(best, after, score + choice.score, (choice, trail))
                if len(best) > MOST_STATES:
                    bsp, group = min(self._group_at)
                    raise InputError(
                        f"Group '{group}' of '{bsp}' ties too many bids with durations together "
                        "for an exact replay. Use fewer, or shorter rests."
                    )
        taken, (_, trail) = [], max(best.values(), key=lambda found: found[0])
        while trail:
            choice, trail = trail
            taken.append(choice)
        return taken

    def _as_of(self, state: _State, t: int) -> _State:
        now = [until if until >= t else 0 for until in state[: len(self._group_at)]]
        for i, k in self._lot_at.items():
            last, run = state[k : k + 2]
            has_rested = t - last > (self._lots[i].resting_mtus or 1)
            now += (0, 0) if has_rested else (last, run if last == t - 1 else 0)
        return tuple(now)

    def _taking(self, state: _State, choice: _Choice) -> _State | None:
        lot, after = self._lots[choice.lot], list(state)
        # Fifth: one member of an exclusive group at a time.
        for group in lot.exclusive_groups:
            if after[k := self._group_at[group]]:
                return None
            after[k] = choice.last_mtu
        # Sixth and seventh: a run goes on within its maximum, or begins after the rest.
        if (at := self._lot_at.get(choice.lot)) is not None:
            last, run = state[at : at + 2]
            if 0 < last < choice.mtu - 1 or run == lot.max_duration_mtus:
                return None
            after[at : at + 2] = choice.mtu, run + bool(lot.max_duration_mtus)
        return tuple(after)


def _keep(best: dict[_State, tuple[int, _Trail]], state: _State, score: int, trail: _Trail) -> None:
    if state not in best or score > best[state][0]:
        best[state] = score, trail
