"""A column's texts as values of its field's type."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bbcm_pipeline.core.readers import marks, times, units
from bbcm_pipeline.core.readers.columns import Cells
from bbcm_pipeline.core.readers.conventions import CellError, Conventions
from bbcm_pipeline.core.readers.limits import MAX_VALUE_CHARACTERS
from bbcm_pipeline.core.readers.repeated_hour import Readings
from bbcm_pipeline.core.readers.schema import Field

_DTYPES = {"DOUBLE": "Float64", "BIGINT": "Int64", "BOOLEAN": "boolean", "TIMESTAMP": "M8[us]"}


def without_unit(text: str, field: Field) -> str:
    """A number may carry its column's own unit."""
    number, unit = units.split_unit(text)
    return number if unit and field.unit and units.fits(unit, field.unit) else text


class TypedColumn:
    def __init__(
        self, field: Field, cells: Cells, conventions: Conventions, has_gaps: bool
    ) -> None:
        self.codes = cells.codes
        self.repeated: dict[int, Readings] = {}
        values, reasons = np.full(len(cells.texts), None), np.full(len(cells.texts), None)
        for i, text in enumerate(cells.texts):
            if not text or (has_gaps and field.is_number and marks.is_missing(text)):
                if field.required and not has_gaps:
                    reasons[i] = "the cell is empty. Fill it in"
                values[i] = field.default
            elif len(text) > MAX_VALUE_CHARACTERS:
                reasons[i] = f"the cell has over {MAX_VALUE_CHARACTERS:,} characters. Shorten it"
            elif fault := marks.fault_of(text):
                reasons[i] = fault
            else:
                try:
                    values[i] = field.type.parse(text, conventions)
                except CellError as error:
                    is_in_other_unit = field.unit and units.split_unit(text)[1]
                    reason = f"is not in {field.unit}. Convert it" if is_in_other_unit else error
                    reasons[i] = f"{text[:60]!r} {reason}"
                    if isinstance(error, times.RepeatedHour):
                        self.repeated[i] = error.readings
        self._distinct = values
        typed = pd.Series(values, dtype=_DTYPES.get(field.type.sql_type, object))
        self.values = typed.take(self.codes).reset_index(drop=True)
        self.reasons = reasons[self.codes]

    def readings(self, rows: Sequence[int]) -> list[Readings]:
        return [
            self.repeated.get(code) or ((self._distinct[code],) if self._distinct[code] else ())
            for code in self.codes[rows]
        ]

    def settle(self, readings: dict[int, Readings]) -> None:
        rows = [i for i, own in readings.items() if len(own) == 1]
        self.values.iloc[rows] = pd.array([readings[i][0] for i in rows], self.values.dtype)
        self.reasons[rows] = None
