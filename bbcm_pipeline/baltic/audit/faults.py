"""The rules that a result is held to, and a breach of one."""

from dataclasses import dataclass

RULES = {
    "completeness": "Each table has exactly the rows that the inputs call for.",
    "quantity": "An award is between 0 and the offer.",
    "minimum_quantity": "An award is 0, or at least the minimum. An indivisible bid's is all.",
    "block": "A block takes the same volume in all its MTUs.",
    "link": "Linked bids take the same volume.",
    "exclusive_group": "One member of a group is accepted in an MTU.",
    "max_duration": "No run of accepted MTUs is longer than the bid allows.",
    "resting": "No pause is shorter than the bid's rest.",
    "prequalification": "A unit's bids are within its MW, and indivisible only with permission.",
    "merit_order": "No unconditional bid is passed over for a dearer one beside it.",
    "ties": "Equal bids share pro rata, or else go by timestamp.",
    "demand": "Substitution, unmet demand and local shortfall are what the volumes leave.",
    "shortage": "Nothing is short while an unconditional bid that could cover it stands idle.",
    "sharing": "An area passes on only its own volume, and what others send it.",
    "czc": "The allocated CZC is what sharing uses, within the NTC and the second limit.",
    "energy": "The energy flows, net positions and prices agree with the forecast's curves.",
    "rounding": "Volumes go up. Flows go to the nearest MW, and past the first limit only in need.",
    "congestion": "Sharing is marked congested exactly where its CZC is exhausted.",
    "price_bounds": "A price is between 0 and the cap.",
    "price_coupling": "Prices follow the open borders, the flows, and the setting on reversal.",
    "no_loss": "No accepted bid loses money.",
    "least_prices": "The prices are the least that the rules allow.",
    "summary": "The reported costs, totals and status follow from the volumes.",
    "settlement": "Each amount follows from volumes and prices, and the money adds up.",
    "fallback": "Each area buys its share and what it cannot be given. CZC follows the formulas.",
    "warnings": "Demand that rounding leaves unmet, and a price above every bid, are warned of.",
}
# The rules on rounding: a volume this close to a value is that value.
NOISE_MW = 1e-5
# Unrounded volumes are stored to six decimals, and a balance adds many.
SUM_NOISE_MW = 1e-3


@dataclass(frozen=True)
class Fault:
    rule: str
    place: str
    # With the size of the fault.
    message: str

    def __str__(self) -> str:
        return f"[{self.rule}] {self.place}: {self.message}"


def differs(rule: str, place: object, column: str, found: object, wanted: object) -> Fault:
    return Fault(rule, str(place), f"{column} is {found}, and should be {wanted}.")
