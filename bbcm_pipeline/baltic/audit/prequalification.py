"""The valid bids against their units' entries in the register (Market note 6 and 7.2)."""

from collections import defaultdict
from collections.abc import Iterator

from bbcm_pipeline.baltic.audit.faults import Fault
from bbcm_pipeline.baltic.results.records import Place
from bbcm_pipeline.baltic.results.stored import StoredAuction


def check_prequalification(stored: StoredAuction) -> Iterator[Fault]:
    columns = "DISTINCT bsp, bid_id, unit, unit_max_mw, unit_may_be_indivisible"
    entries = {row[:2]: row[2:] for row in stored.rows("valid_bids", columns) if row[3] is not None}
    # For each unit and place, the most that each bid or exclusive group could be awarded.
    choices: dict[tuple[str, str, float, Place], dict[object, int]] = defaultdict(dict)
    for bundle in stored.bundles if entries else ():
        for bid in bundle.bids:
            unit, most, is_allowed = entries[bid.bsp, bid.bid_id]
            least = max(award.minimum_mw for award in bid.awards.values())
            if not is_allowed and (least > 1 or not bid.divisible):
                message = f"it takes at least {least} MW, and unit '{unit}' may not be indivisible."
                yield Fault("prequalification", str(bid), message)
            choice = bid.exclusive_group or min((name for _, name in bundle.groups), default=bid)
            for t, award in bid.awards.items():
                own = choices[bid.bsp, unit, most, bid.place(t)]
                own[choice] = max(own.get(choice, 0), award.offered_mw)
    for (bsp, unit, most, place), own in choices.items():
        if (total := sum(own.values())) > most:
            message = f"its bids could win {total} MW, and it is prequalified for {most:g}."
            yield Fault("prequalification", f"unit '{unit}' of '{bsp}', {place}", message)
