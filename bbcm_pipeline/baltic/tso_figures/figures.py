"""The TSOs' figures, laid on the days' MTUs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bbcm_pipeline.baltic.market.calendar import DeliveryDay, name_days
from bbcm_pipeline.baltic.market.network import AREAS, BLOCK, Direction
from bbcm_pipeline.baltic.tables.columns import MEAN
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.tables import PUBLISHED
from bbcm_pipeline.core.data_directory import is_synthetic_name
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import Rows, RowsOf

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


@dataclass(frozen=True)
class TsoFigures:
    rows: Mapping[FileKind, Rows]

    @classmethod
    def of(cls, task: Task, rows: RowsOf) -> "TsoFigures":
        """Those that the step reads."""
        return cls({kind: rows(t) for kind, t in PUBLISHED.items() if t in task.step.reads})

    @property
    def priced_days(self) -> list[date]:
        priced = self.rows[kinds.RESULTS].filter(pc.field("price_eur_mw_h").is_valid())
        return sorted(priced["delivery_day"].unique().to_pylist())

    @property
    def is_synthetic(self) -> bool:
        used = (rows["file"].unique().to_pylist() for rows in self.rows.values())
        return any(is_synthetic_name(name) for names in used for name in names)

    def lay_out(self, con: Connection, days: Sequence[DeliveryDay]) -> None:
        """Create `mtus`, a table of each MTU's figures named after each kind, and those derived.

        A figure is the mean of the MTU's quarter-hours, and NULL unless all of them have one.
        """
        _create_mtus(con, days)
        for kind, rows in self.rows.items():
            con.register("_published", rows)
            con.execute(f"CREATE TEMP TABLE {kind.prefix} AS {_by_mtu(kind)}")
            if kind in _DERIVED:
                con.execute("CREATE TEMP TABLE {} AS {}".format(*_DERIVED[kind]))


def nothing_published(what: str, days: Sequence[date]) -> InputError:
    to = f" --to {days[-1]}" if len(days) > 1 else ""
    return InputError(
        f"raw/published/ has no {what} for {name_days(days)}. Put results there, or run "
        f"`bbcm fetch {days[0]}{to} --published`. `bbcm check --published` shows what it covers."
    )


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


def by_border(
    con: Connection, day: date, columns: str, table: str
) -> dict[tuple[Direction, int], list[Any]]:
    """Of the figures that are laid out. Each has at least one."""
    query = f"SELECT from_area, to_area, mtu, {columns} FROM {table} WHERE delivery_day = '{day}'"
    rows = con.sql(query).fetchall()
    return {(Direction(m, n), t): rest for m, n, t, *rest in rows if set(rest) != {None}}
