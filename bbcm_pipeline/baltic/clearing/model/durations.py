"""Maximum and resting duration (POF 3.2, sixth and seventh).

The POF's rows allow the same selections as these. Written on start-ups, their relaxation is
much tighter.
"""

from collections.abc import Sequence

import pyomo.core as pyo

from bbcm_pipeline.baltic.market.lots import Lot
from bbcm_pipeline.core.solver.compiled import Model


def add_durations(model: Model, lots: Sequence[Lot]) -> None:
    limited = {i: lot for i, lot in enumerate(lots) if lot.has_durations}
    model.started = pyo.Var(
        [(i, t) for i, lot in limited.items() for slot in lot.slots for t in slot.mtus],
        bounds=(0, 1),
    )
    model.start_ups = pyo.ConstraintList()
    model.maximum_duration = pyo.ConstraintList()
    model.resting_duration = pyo.ConstraintList()
    for i, lot in limited.items():
        # An MTU that the bid does not cover counts as rejected.
        on = {t: model.selected[i, slot.mtus[0]] for slot in lot.slots for t in slot.mtus}
        started = {t: model.started[i, t] for t in on}
        rest = lot.resting_mtus or 1
        for t in on:
            model.start_ups.add(started[t] >= on[t] - on.get(t - 1, 0))
            model.start_ups.add(started[t] <= on[t])

            # Sixth: a bid that is accepted has started within the last M MTUs.
            if lot.max_duration_mtus:
                recent = [started[s] for s in on if t - lot.max_duration_mtus < s <= t]
                model.maximum_duration.add(on[t] <= pyo.quicksum(recent))

            # Seventh: a bid that was accepted R MTUs ago has not started again since.
            since = [started[s] for s in on if t - rest < s <= t]
            model.resting_duration.add(pyo.quicksum(since) <= 1 - on.get(t - rest, 0))
