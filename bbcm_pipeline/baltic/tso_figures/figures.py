"""The TSOs' figures for whoever needs them: stored as tables, and laid on the days' MTUs."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.baltic.market.calendar import DeliveryDay, name_days
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.staging import Fault, PublishedFiles, Reading
from bbcm_pipeline.baltic.tso_figures.tables import FAULTS, FILES, PUBLISHED
from bbcm_pipeline.core.data_directory import DataDirectory, is_synthetic_name
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.warehouse.builds import UNDATED, built_rows
from bbcm_pipeline.core.warehouse.layout import Damaged
from bbcm_pipeline.core.warehouse.rows import Rows, Tables, records_of
from bbcm_pipeline.core.warehouse.warehouse import Warehouse

# The mean of four prices is finer than a cent.
MEAN = "DECIMAL(14, 6)"
_SHOWN = 5
# FCR has one price, so the block's holds for an area that has none.
_PRICES = f"""
    SELECT delivery_day, mtu, start_utc, own AS area, product,
        arg_min(price_eur_mw_h, (results.area = '{BLOCK}')::INT) AS price_eur_mw_h
    FROM results JOIN (SELECT unnest({list(AREAS)}) AS own)
        ON own = results.area OR (results.area, product) = ('{BLOCK}', 'FCR')
    WHERE price_eur_mw_h IS NOT NULL GROUP BY ALL
"""
# From `czc`. The capacity that a direction gives is the larger of its up and down use, so types of
# reserve without a direction leave it between their largest and their sum.
_ALLOCATIONS = """
    WITH parts AS (
        SELECT *, count(DISTINCT product) OVER (PARTITION BY delivery_day, from_area, to_area) AS n
        FROM czc WHERE allocated_mw IS NOT NULL AND product IS DISTINCT FROM 'FCR'
    ),
    uses AS (
        SELECT delivery_day, mtu, start_utc, from_area, to_area,
            max(allocated_mw) FILTER (coalesce(product, 'FRR') = 'FRR') AS total,
            greatest(
                max(allocated_mw),
                sum(allocated_mw) FILTER (product LIKE '_FRR_up'),
                sum(allocated_mw) FILTER (product LIKE '_FRR_down')
            ) AS least,
            sum(allocated_mw) FILTER (product IN ('aFRR', 'mFRR')) AS of_types,
            count(product) = min(n) AS is_whole
        FROM parts GROUP BY ALL
    )
    SELECT delivery_day, mtu, start_utc, from_area, to_area, coalesce(total, least) AS least_mw,
        coalesce(total, if(is_whole, greatest(least, of_types), NULL)) AS most_mw
    FROM uses
"""
# From `limits`. Ours are for all products together.
_BORDER_LIMITS = """
    SELECT delivery_day, mtu, from_area, to_area, max(first_limit_pct)::DOUBLE AS first_limit_pct,
        max(second_limit_pct)::DOUBLE AS second_limit_pct
    FROM limits GROUP BY ALL
"""
_DERIVED = {
    kinds.RESULTS: ("prices", _PRICES),
    kinds.CZC: ("allocations", _ALLOCATIONS),
    kinds.LIMITS: ("border_limits", _BORDER_LIMITS),
}


def part_of(kind: FileKind) -> str:
    return f"published_{kind.prefix}"


@dataclass(frozen=True)
class TsoFigures:
    tables: Mapping[FileKind, Tables]
    # The kinds whose stored tables are not of the files as they are now.
    unstored: Sequence[FileKind]
    not_read: Sequence[str]

    @classmethod
    def load(cls, data: DataDirectory, wanted: Sequence[FileKind] = kinds.KINDS) -> "TsoFigures":
        """From the warehouse where that is up to date, and else from the files."""
        files, ledger, unstored = PublishedFiles(data), Warehouse(data.warehouse).ledger(), []
        tables: dict[FileKind, Tables] = {}
        for kind in wanted:
            part, own = part_of(kind), (PUBLISHED[kind], FAULTS, FILES)
            with suppress(Damaged):
                readings = records_of(built_rows(ledger, part, FILES), Reading)
                if ledger.current(FILES, UNDATED, part) and [*readings] == files.readings(kind):
                    tables[kind] = {table: built_rows(ledger, part, table) for table in own}
            if kind not in tables:
                tables[kind] = files.tables(kind)
                unstored.append(kind)
        return cls(tables, unstored, files.not_read())

    def rows(self, kind: FileKind) -> Rows:
        return self.tables[kind][PUBLISHED[kind]]

    def faults(self, *own: FileKind) -> list[Fault]:
        tables = (self.tables[kind][FAULTS] for kind in own or self.tables)
        return [fault for rows in tables for fault in records_of(rows, Fault)]

    @property
    def warnings(self) -> list[str]:
        return [*self.not_read, *(f.message for f in self.faults() if not f.is_error)]

    def errors(self, first: date = date.min, last: date = date.max) -> list[str]:
        """Those that concern these days."""
        return one_for_each_file(
            fault
            for fault in self.faults()
            if fault.is_error
            and (fault.first_day or first) <= last
            and (fault.last_day or last) >= first
        )

    def _require_sound(self, first: date, last: date) -> None:
        if errors := self.errors(first, last):
            more = [f"... and {len(errors) - _SHOWN:,} more."] if len(errors) > _SHOWN else []
            raise InputError("\n".join([*(f"raw/published/{e}" for e in errors[:_SHOWN]), *more]))

    def with_prices(self, days: Sequence[date]) -> list[date]:
        """Those that have any. It is an error if a file is wrong on one of the others too."""
        self._require_sound(days[0], days[-1])
        priced = self.rows(kinds.RESULTS).filter(pc.field("price_eur_mw_h").is_valid())
        return sorted(set(days).intersection(priced["delivery_day"].unique().to_pylist()))

    def is_synthetic(self, first: date, last: date) -> bool:
        used = (self._between(kind, first, last)["file"].unique() for kind in self.tables)
        return any(is_synthetic_name(name) for names in used for name in names.to_pylist())

    def lay_out(self, con: Connection, days: Sequence[DeliveryDay]) -> None:
        """Create `mtus`, a table of each MTU's figures named after each kind, and those derived.

        A figure is the mean of the MTU's quarter-hours, and NULL unless all of them have one.
        It is an error if a file is wrong on one of these days.
        """
        first, last = days[0].date, days[-1].date
        self._require_sound(first, last)
        _create_mtus(con, days)
        for kind in self.tables:
            con.register("_published", self._between(kind, first, last))
            con.execute(f"CREATE TEMP TABLE {kind.prefix} AS {_by_mtu(kind)}")
            if kind in _DERIVED:
                con.execute("CREATE TEMP TABLE {} AS {}".format(*_DERIVED[kind]))

    def _between(self, kind: FileKind, first: date, last: date) -> Rows:
        day = pc.field("delivery_day")
        return self.rows(kind).filter((day >= first) & (day <= last))


def nothing_published(what: str, days: Sequence[date]) -> InputError:
    to = f" --to {days[-1]}" if len(days) > 1 else ""
    return InputError(
        f"raw/published/ has no {what} for {name_days(days)}. Put results there, or run "
        f"`bbcm fetch {days[0]}{to} --published`. `bbcm check --published` shows what it covers."
    )


def one_for_each_file(faults: Iterable[Fault]) -> list[str]:
    by_file: dict[str, list[Fault]] = {}
    for fault in faults:
        by_file.setdefault(fault.file or fault.message, []).append(fault)
    return [
        own[0].message + (f" Faults in other rows: {more:,}." if more else "")
        for own in by_file.values()
        for more in [sum(fault.rows for fault in own) - 1]
    ]


def _create_mtus(con: Connection, days: Sequence[DeliveryDay]) -> None:
    names = ("date", "start_utc", "end_utc", "mtu_minutes")
    con.register("_days", pa.table({name: [getattr(d, name) for d in days] for name in names}))
    con.execute("""
        CREATE TEMP TABLE mtus AS
        SELECT date AS delivery_day, generate_subscripts(starts, 1)::INT AS mtu,
            unnest(starts) AS start_utc, mtu_minutes::INT AS minutes
        FROM (SELECT *, range(start_utc, end_utc, to_minutes(mtu_minutes)) AS starts FROM _days);

        CREATE TEMP TABLE mtu_quarters AS
        SELECT *, unnest(range(start_utc, start_utc + to_minutes(minutes), INTERVAL 15 MINUTE))
            AS quarter
        FROM mtus
    """)


def _by_mtu(kind: FileKind) -> str:
    figures, is_a_list = kinds.figures_of(kind), kind is kinds.PROCURED_OFFERS
    columns = ", ".join((*kind.series, *figures))
    quarters = f"""
        SELECT {columns}, unnest(range(start_utc, end_utc, INTERVAL 15 MINUTE)) AS quarter
        FROM _published
    """
    if is_a_list:
        means = ["price_eur_mw_h", f"(sum(quantity_mw) * 15 / min(minutes))::{MEAN} AS quantity_mw"]
    else:
        means = [
            f"if(count({f}) * 15 = min(minutes), avg({f}), NULL)::{MEAN} AS {f}" for f in figures
        ]
    return f"""
        SELECT delivery_day, mtu, start_utc, {", ".join((*kind.series, *means))}
        FROM ({quarters}) JOIN mtu_quarters USING (quarter) GROUP BY ALL
    """
