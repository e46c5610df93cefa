"""What a staged table covers. Series that are alike in that share a line."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import empty_database
from bbcm_pipeline.core.warehouse.rows import Rows

Gaps = tuple[tuple[datetime, datetime], ...]
Extent = tuple[datetime, datetime, Gaps]


@dataclass(frozen=True)
class Coverage:
    kind: str
    series: str
    rows: int
    start_utc: datetime
    end_utc: datetime
    gaps: Gaps


def coverage_of(kind: FileKind, rows: Rows) -> Iterator[Coverage]:
    figures = [field.name for field in kind.fields if field.is_number]
    for figure in figures:
        name = kind.prefix if "minutes" in rows.column_names else f"{kind.prefix} {figure}"
        yield from _of_figure(kind, rows, figure, name)


def _of_figure(kind: FileKind, rows: Rows, figure: str, name: str) -> Iterator[Coverage]:
    places = [own for own in kind.series if own.endswith(("area", "zone"))]
    others = [own for own in kind.series if own not in (*places, "product")]
    place = " || '>' || ".join(places) + "".join(f", nullif({own}, 'primary')" for own in others)
    product = "coalesce(product, '')" if "product" in kind.series else "''"
    end = "end_utc" if "end_utc" in rows.column_names else "start_utc + to_minutes(minutes)"
    with empty_database() as con:
        con.register("rows", rows)
        found = con.sql(f"""
            WITH ends AS (
                SELECT concat_ws(' ', {place}) AS place, {product} AS what, start_utc,
                    {end} AS until, max({end}) OVER (
                        PARTITION BY place, what ORDER BY start_utc, until
                        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
                    ) AS covered
                FROM rows WHERE {figure} IS NOT NULL
            )
            SELECT place, what, count(*), min(start_utc), max(until),
                list((covered, start_utc) ORDER BY start_utc) FILTER (covered < start_utc)
            FROM ends GROUP BY ALL ORDER BY place, what
        """).fetchall()
    products: dict[tuple[Extent, str], dict[str, int]] = defaultdict(dict)
    for where, what, count, start, until, gaps in found:
        products[(start, until, tuple(gaps or ())), where][what] = count
    lines: dict[tuple[Extent, str, str], dict[str, int]] = defaultdict(dict)
    for (extent, where), own in products.items():
        what = "all products" if set(own) == set(Product) else " ".join(own)
        lines[extent, what, "" if "product" in kind.series else where][where] = sum(own.values())
    for (extent, what, _), own in lines.items():
        series = ": ".join(filter(None, (", ".join(own), what)))
        yield Coverage(name, series, sum(own.values()), *extent)
