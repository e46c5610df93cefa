"""What a column of currencies, units or statuses says about the figures beside it."""

from collections.abc import Callable

import numpy as np

from bbcm_pipeline.core.readers import companions, units
from bbcm_pipeline.core.readers.cells import TRUTH, squash
from bbcm_pipeline.core.readers.columns import Rows
from bbcm_pipeline.core.readers.marks import fault_of
from bbcm_pipeline.core.readers.schema import Field
from bbcm_pipeline.core.readers.statuses import Standing, standing_of


def apply_qualifiers(rows: Rows) -> None:
    """A row that they do not fit cannot be read."""
    figures = [f for f in rows.kind.fields if (f.required or f.may_be_empty) and f.unit]
    prices = [field.unit for field in figures if units.currency_of(field.unit)]
    # A price's unit may be given without its currency.
    of_prices = prices + [unit.partition("/")[2] for unit in prices]
    any_unit = [field.unit for field in figures] + of_prices
    volumes = [field.unit for field in figures if field.unit not in prices]
    _require(rows, companions.CURRENCY, [units.currency_of(unit) for unit in prices])
    _require(rows, companions.PRICE_UNIT, of_prices)
    _require(rows, companions.MEASURE, volumes or any_unit)
    for field in [field for field in rows.cells if field.name == companions.UNIT.name]:
        if any(map(units.is_measure, rows[field].texts)):
            # A providing unit may be called anything, but hardly kW.
            is_meant = _is_plainly_a_unit if field in rows.kind.fields else bool
            _require(rows, field, any_unit if not volumes else volumes + prices, is_meant)
    _apply_status(rows, companions.STATUS, standing_of)
    _apply_status(rows, companions.STANDS, lambda text: _by_truth(text, True))
    _apply_status(rows, companions.IS_GONE, lambda text: _by_truth(text, False))


def _is_plainly_a_unit(text: str) -> bool:
    return units.is_measure(text) and "w" in (name := squash(text)) and len(name) > 1


def _blame(rows: Rows, field: Field, reason_of: Callable[[str], str | None]) -> None:
    if field in rows.cells:
        rows.used.add(field)
        cells = rows[field]
        reasons = [(fault_of(text) or reason_of(text)) if text else None for text in cells.texts]
        rows.blame(rows.headers[field], np.array(reasons, object)[cells.codes])


def _require(
    rows: Rows, field: Field, wanted: list[str], is_meant: Callable[[str], bool] = bool
) -> None:
    def reason_of(text: str) -> str | None:
        if not is_meant(text) or any(units.fits(text, unit) for unit in wanted):
            return None
        return f"the row is in {text[:30]}. Convert its figures to {wanted[0]}"

    if wanted:
        _blame(rows, field, reason_of)


def _by_truth(text: str, stands_if: bool) -> Standing | None:
    if (truth := TRUTH.get(text.lower())) is None:
        return None
    return Standing.STANDS if truth == stands_if else Standing.GONE


def _apply_status(rows: Rows, field: Field, read: Callable[[str], Standing | None]) -> None:
    withdrawn = next((own for own in rows.kind.fields if own.name == "withdrawn"), None)

    def reason_of(text: str) -> str | None:
        if (standing := read(text)) is Standing.STANDS or (standing is Standing.GONE and withdrawn):
            return None
        return (
            f"{text[:30]!r} does not say that the row holds. "
            "Remove the row, or empty this cell if it does"
        )

    _blame(rows, field, reason_of)
    if withdrawn and (gone := rows[field].where(lambda text: read(text) is Standing.GONE)).any():
        rows.cells[withdrawn] = rows[withdrawn].replaced(gone, "true")
        rows.warnings.append(
            f"{rows.name}, {rows.listed(gone)}: withdrawn, by the column '{rows.headers[field]}'."
        )
