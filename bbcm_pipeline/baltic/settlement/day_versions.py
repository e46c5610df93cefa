"""A day's versions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from bbcm_pipeline.baltic.market.products import Auction
from bbcm_pipeline.baltic.tables.publication import PUBLICATIONS
from bbcm_pipeline.baltic.tables.versions import REASONS, UNKNOWN_REASON
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import BbcmError
from bbcm_pipeline.core.warehouse.entries import Entry
from bbcm_pipeline.core.warehouse.ledger import Ledger
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

SCHEMAS = tuple(auction.lower() for auction in Auction)


@dataclass(frozen=True)
class DayVersions:
    day: date
    # The oldest first, of each auction that has any.
    of: Mapping[Auction, Sequence[Entry]]
    # The auctions whose later ones are left out.
    replaced: frozenset[Auction] = frozenset()

    @classmethod
    def read(cls, data: DataDirectory, day: date) -> "DayVersions":
        return cls.within(Warehouse(data.warehouse).ledger([day]), day)

    @classmethod
    def within(cls, ledger: Ledger, day: date) -> "DayVersions":
        found = {auction: ledger.versions(day, auction.lower()) for auction in Auction}
        return cls(day, {auction: own for auction, own in found.items() if own})

    @property
    def latest(self) -> int:
        return max(map(len, self.of.values()), default=0)

    def up_to(self, version: int | None) -> "DayVersions":
        """Each auction counts its own versions. One that has fewer keeps its last."""
        kept = {auction: own[:version] for auction, own in self.of.items()}
        replaced = (auction for auction, own in self.of.items() if len(kept[auction]) < len(own))
        return DayVersions(self.day, kept, frozenset(replaced))

    @property
    def is_one_of_several(self) -> bool:
        return bool(self.replaced) or self.latest > 1

    def require(self, version: int | None = None) -> "DayVersions":
        if not self.of:
            raise no_result(self.day, self.day)
        if version and version > self.latest:
            raise BbcmError(f"{self.day} has no version {version}. Its latest: {self.names}.")
        return self.up_to(version)

    @property
    def last(self) -> dict[Auction, Entry]:
        return {auction: own[-1] for auction, own in self.of.items()}

    @property
    def names(self) -> str:
        return ", ".join(
            f"{auction} version {len(own)}"
            + (" (since replaced)" if auction in self.replaced else "")
            for auction, own in self.of.items()
        )


def no_result(first: date, last: date) -> BbcmError:
    days = str(first) if first == last else f"{first} --to {last}"
    return BbcmError(f"There is no result for {days}. Run `bbcm run {days}` first.")


def published_at(result: Entry) -> datetime:
    moment: datetime = result.rows(PUBLICATIONS)["published_at_utc"][0].as_py()
    return moment


def reason_of(result: Entry) -> str:
    return str(next(iter(result.rows(REASONS)["reason"].to_pylist()), UNKNOWN_REASON))
