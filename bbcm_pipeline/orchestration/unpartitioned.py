"""What the assets share that belong to no one delivery day."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

import dagster as dg
from pydantic import Field

from bbcm_pipeline.baltic.history.fetch import Fetched
from bbcm_pipeline.core.errors import BbcmError, InputError
from bbcm_pipeline.core.fingerprints import code_version
from bbcm_pipeline.core.warehouse.table import Table
from bbcm_pipeline.orchestration.metadata import asset_key, column_schema


class Days(dg.Config):
    first_day: str | None = Field(default=None, description="Such as 2026-01-15.")
    last_day: str | None = Field(default=None, description="By default, the first.")

    def span(self, default: date | None = None) -> tuple[date, date]:
        try:
            first = date.fromisoformat(self.first_day or str(default))
            last = date.fromisoformat(self.last_day) if self.last_day else first
        except ValueError:
            raise InputError("Write first_day and last_day like 2026-01-15.") from None
        if last < first:
            raise InputError(f"last_day is before {first}.")
        return first, last


def table_spec(
    table: Table, group: str, deps: Iterable[str], may_skip: bool = False
) -> dg.AssetSpec:
    return dg.AssetSpec(
        table.name,
        deps=list(map(asset_key, deps)),
        description=table.description,
        metadata={"dagster/column_schema": column_schema(table)},
        group_name=group,
        code_version=code_version("core", "baltic"),
        skippable=may_skip,
    )


def downloaded(context: dg.AssetExecutionContext, fetched: Fetched) -> dg.MaterializeResult[None]:
    for warning in fetched.warnings:
        context.log.warning(warning)
    if fetched.problems:
        raise dg.Failure("\n".join(fetched.problems))
    empty = "\n".join(fetched.without_data)
    return dg.MaterializeResult(
        metadata={"files": fetched.files, "rows": fetched.rows, "without_data": empty}
    )


@contextmanager
def failing_plainly() -> Iterator[None]:
    """With the message alone. Another try would end the same."""
    try:
        yield
    except BbcmError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
