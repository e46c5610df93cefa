"""What a Baltic step is given."""

import datetime
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, cast

from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.baltic.tables.inputs import DEMAND
from bbcm_pipeline.core.data_directory import days_named
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.processes import DAY_DONE
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.table import Table


class AuctionTask(Task):
    """Only a step of one auction has `auction`, `settings` and `day`."""

    @property
    def date(self) -> datetime.date:
        return cast(datetime.date, self.partition.columns["delivery_day"])

    @property
    def days(self) -> list[datetime.date]:
        """All those of the run."""
        return days_named(own.name for own in self.together.partitions)

    def day_done(self, day: object) -> None:
        self.progress(f"{day}{DAY_DONE}")

    @property
    def auction(self) -> Auction:
        return Auction(self.step.schema.upper())

    @cached_property
    def settings(self) -> Settings:
        return self.named_settings(Settings)

    @cached_property
    def day(self) -> DeliveryDay:
        return DeliveryDay.of(self.date, self.settings.market.mtu_minutes)

    @property
    def is_skipped(self) -> bool:
        """An auction without demand rows has nothing to clear, and its tables stay empty."""
        return not len(self.rows(DEMAND))

    @property
    def same_columns(self) -> Mapping[str, object]:
        return {**self.partition.columns, **({"auction": self.auction} if self.step.schema else {})}

    def fall_back_after(self, error: Exception) -> str:
        """The reason for a fallback, if the settings allow one. Otherwise the error stands."""
        if not self.settings.operation.automatic_fallback:
            raise error
        # The next run may fare better.
        self.made.is_reusable = False
        said = str(error) if isinstance(error, BbcmError) else repr(error)
        return f"The optimisation gave no result: {said}"

    def write(self, table: Table, records: Sequence[Any], **given: Sequence[Any]) -> None:
        """`start_utc` follows from the MTU."""
        if "start_utc" in table.column_names:
            starts = {t: self.day.start_of(t) for t in self.day.mtus}
            mtus = given["mtu"] if "mtu" in given else (record.mtu for record in records)
            given["start_utc"] = [starts[t] for t in mtus]
        super().write(table, records, **given)
