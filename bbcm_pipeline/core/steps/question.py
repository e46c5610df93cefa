"""What a step is asked, if it can take many days in one run."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Self

from pydantic import BaseModel, Field, ValidationError

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.warehouse.entries import BUILD


class Question(BaseModel, frozen=True):
    """In Dagster, these are the fields of the step's configuration."""

    first_day: str = Field(default="", description="In place of a partition, such as 2026-01-15.")
    last_day: str = Field(default="", description="By default, the first.")

    @classmethod
    def of(cls, given: Mapping[str, object]) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{fault['loc'][0]}: {fault['msg']}. Correct it.") from None

    @property
    def days(self) -> list[date]:
        if not (self.first_day or self.last_day):
            return []
        try:
            first, last = map(date.fromisoformat, (self.first_day, self.last_day or self.first_day))
        except ValueError:
            raise InputError("Write first_day and last_day like 2026-01-15.") from None
        if last < first:
            raise InputError(f"last_day is before {first}.")
        return [first + timedelta(n) for n in range((last - first).days + 1)]

    def days_in(self, data: DataDirectory) -> list[date]:
        """Without any, they are the run's partitions."""
        return self.days

    def part(self, table: str) -> str:
        """An answer replaces the day's earlier rows of the same part, and leaves all others."""
        return BUILD

    def variants(self, source: Any) -> Sequence[Self]:
        """All that is to be answered for one day."""
        return [self]
