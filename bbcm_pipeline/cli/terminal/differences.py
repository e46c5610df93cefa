"""Two results, side by side."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from bbcm_pipeline.baltic.outputs.diff import Difference
from bbcm_pipeline.cli.terminal import text
from bbcm_pipeline.core.errors import first_of

_CENT = Decimal("0.01")


def described(found: Difference, most: int | None = None, rest: str = "") -> list[str]:
    """At most so many bids, prices and awards, and where the `rest` is. Every amount is shown."""

    def table(what: str, header: str, rows: Sequence[Sequence[object]], most: int | None) -> str:
        shown = text.table(header.split(","), rows[:most])
        more = first_of(rows, most, rest)[most or len(rows) :]
        return "\n".join([shown, *more]) if rows else f"No {what} changed."

    return [
        text.listed("Inputs and settings", found.causes),
        text.listed("Valid bids", first_of(found.bids, most, rest)),
        table("price", "area,product,MTUs,old EUR/MW/h,new EUR/MW/h", found.prices, most),
        table("award", "BSP,bid,area,product,MTUs,old MW,new MW", found.awards, most),
        table("amount", "type,party,old EUR,new EUR,change EUR", _aligned(found.amounts), None),
        text.wrapped(
            f"Other tables that differ: {', '.join(found.others)}." if found.others else ""
        ),
    ]


def _aligned(rows: Sequence[Sequence[Any]]) -> list[Sequence[object]]:
    """In cents, unless that would round an amount."""
    is_whole = all(eur == eur.quantize(_CENT) for row in rows for eur in row[2:])
    step = _CENT if is_whole else _CENT**3
    return [(*row[:2], *(eur.quantize(step) for eur in row[2:])) for row in rows]
