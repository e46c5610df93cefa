"""Amounts of money, in any currency."""

from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal
from typing import TypeVar

# A party's name, alone or with its type.
Party = TypeVar("Party", bound=str | tuple[str, ...])


def in_cents(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def differing_amounts(
    before: Mapping[Party, Decimal], after: Mapping[Party, Decimal]
) -> dict[Party, tuple[Decimal, Decimal]]:
    """Before and after, of each party whose amount differs."""
    nothing = Decimal()
    pairs = {p: (before.get(p, nothing), after.get(p, nothing)) for p in sorted({*before, *after})}
    return {party: (was, now) for party, (was, now) in pairs.items() if was != now}


def more_or_less(difference_eur: Decimal) -> str:
    if not (cents := in_cents(difference_eur)):
        return "the same"
    return f"{abs(cents):,} EUR {'more' if cents > 0 else 'less'}"
