"""What the TSOs' figures cover. Series that are alike in that share a line."""

from collections import defaultdict
from datetime import datetime

from bbcm_pipeline.baltic.history.staging import Coverage
from bbcm_pipeline.baltic.market.products import Product
from bbcm_pipeline.baltic.tso_figures import kinds
from bbcm_pipeline.baltic.tso_figures.figures import TsoFigures
from bbcm_pipeline.core.readers.schema import FileKind
from bbcm_pipeline.core.sql import Connection, empty_database

Extent = tuple[datetime, datetime, tuple[tuple[datetime, datetime], ...]]


def coverage_of(published: TsoFigures) -> list[Coverage]:
    found = []
    with empty_database() as con:
        for kind in published.tables:
            con.register("rows", published.rows(kind))
            figures = kinds.figures_of(kind)
            for figure in figures[:1] if kind is kinds.PROCURED_OFFERS else figures:
                found += _of_figure(con, kind, figure)
    return found


def _of_figure(con: Connection, kind: FileKind, figure: str) -> list[Coverage]:
    place = "area" if "area" in kind.series else "from_area || '>' || to_area"
    if "resource" in kind.series:
        place += " || replace(' ' || resource, ' primary', '')"
    product = "coalesce(product, '')" if "product" in kind.series else "''"
    products: dict[tuple[Extent, str], list[str]] = defaultdict(list)
    counts: dict[tuple[Extent, str], int] = defaultdict(int)
    for where, what, count, start, end, gaps in con.sql(f"""
        WITH ends AS (
            SELECT {place} AS place, {product} AS what, start_utc, end_utc,
                max(end_utc) OVER (
                    PARTITION BY place, what ORDER BY start_utc, end_utc
                    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
                ) AS covered_until
            FROM rows WHERE {figure} IS NOT NULL
        )
        SELECT place, what, count(*), min(start_utc), max(end_utc),
            coalesce(
                list((covered_until, start_utc) ORDER BY start_utc)
                    FILTER (covered_until < start_utc),
                []
            )
        FROM ends GROUP BY ALL ORDER BY place, what
    """).fetchall():
        key = (start, end, tuple(gaps)), where
        products[key].append(what)
        counts[key] += count
    places: dict[tuple[Extent, str], list[str]] = defaultdict(list)
    for (extent, where), own in products.items():
        places[extent, "all products" if set(own) == set(Product) else " ".join(own)].append(where)
    return [
        Coverage(
            f"{kind.prefix} {figure}",
            ": ".join(filter(None, (", ".join(own), what))),
            sum(counts[extent, where] for where in own),
            *extent,
        )
        for (extent, what), own in places.items()
    ]
