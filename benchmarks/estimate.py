"""`make bench-estimate`: how far estimated books are from the synthetic ones behind them."""

import argparse
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

from bbcm_pipeline.baltic.demo.sample import write_day
from bbcm_pipeline.baltic.demo.tso_figures import write_tso_figures
from bbcm_pipeline.cli.terminal import text
from benchmarks.command import timed
from tests.support.site import Site

FIRST = date(2026, 3, 2)
# The count of bids, and the factor on their volumes. The last is short of supply.
BOOKS = ((150, 1), (300, 1), (150, 1), (60, 1), (150, 0.5))
# What the estimate is not given, beside the true bids and demand.
WITHHELD = {
    "all figures, NTCs and history": (),
    "the dashboard alone": ("20*",),
    "prices and procured MW alone": ("20*", "published/[!r]*"),
}
QUESTIONS = """
[new_afrr_up]
add_bids = [{ bsp = "new", area = "LT", product = "aFRR_up", quantity_mw = 25, price_eur_mw_h = 0 }]

[new_mfrr_up]
add_bids = [{ bsp = "new", area = "LT", product = "mFRR_up", quantity_mw = 25, price_eur_mw_h = 0 }]

[no_czc]
no_czc = true

[no_tso_resources]
remove_bids = [{ resource = "drr" }, { resource = "backup" }]
"""
ANSWERS = """
    SELECT scenario, min(payments), max(payments), min(cost), max(cost), min(short), max(short)
    FROM (
        SELECT s.scenario, round(sum(s.payments_eur - b.payments_eur))::INT AS payments,
            round(sum(s.objective_eur - b.objective_eur))::INT AS cost,
            round(sum(s.curtailed_mw))::INT AS short
        FROM study_what_if s JOIN study_what_if b USING (study, delivery_day)
        WHERE b.scenario = 'base' AND s.scenario != 'base' GROUP BY study, s.scenario
    )
    GROUP BY ALL ORDER BY ALL
"""


def estimated(true: Site, root: Path, withheld: tuple[str, ...], span: tuple[object, ...]) -> Site:
    secret = shutil.ignore_patterns("bids.csv", "demand.csv")
    public = Site(shutil.copytree(true.data.raw, root / "public" / "raw", ignore=secret).parent)
    for path in [path for pattern in withheld for path in public.data.raw.glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    timed(public.data, "estimate", *span, "--out", root / "estimate")
    return Site(root / "estimate")


def prices_back(estimate: Site, span: tuple[object, ...]) -> list[float]:
    """For each day, and then for all."""
    for command in ("run", "compare"):
        timed(estimate.data, command, *span)
    rows = estimate.query("""
        SELECT floor(1000 * count(*) FILTER (agrees) / count(published)) / 10 FROM comparisons
        WHERE figure = 'price' GROUP BY ROLLUP (delivery_day) ORDER BY delivery_day NULLS LAST
    """)
    return [share for (share,) in rows]


def answers(true: Site, estimate: Site, questions: Path, last: date) -> list[list[object]]:
    for site in (true, estimate):
        timed(site.data, "study", "what-if", FIRST, "--to", last, "--scenarios", questions)
    return [
        [name, *(cell for k in (0, 2, 4) for cell in (own[k], f"{to[k]:,} to {to[k + 1]:,}"))]
        for (name, *own), (_, *to) in zip(true.query(ANSWERS), estimate.query(ANSWERS), strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=19)
    seed, days = parser.parse_args().seed, [FIRST + timedelta(n) for n in range(len(BOOKS))]
    span = FIRST, "--to", days[-1]
    with tempfile.TemporaryDirectory() as scratch:
        true = Site((root := Path(scratch)) / "true")
        for day, (bids, supply) in zip(days, BOOKS, strict=True):
            write_day(true.data.day(day), day, bids, seed, supply)
        timed(true.data, "run", *span)
        write_tso_figures(true.data, days)
        sites = [
            estimated(true, root / str(k), own, span) for k, own in enumerate(WITHHELD.values())
        ]
        header = [f"{bids} bids" + (", scarce" if supply < 1 else "") for bids, supply in BOOKS]
        rows = [[name, *prices_back(own, span)] for name, own in zip(WITHHELD, sites, strict=True)]
        print(text.table(["% of the prices to the cent, from", *header, "all"], rows), flush=True)
        (questions := root / "questions.toml").write_text(QUESTIONS)
        figures = ("extra payments EUR", "extra system cost EUR", "curtailed MW")
        header = ["question", *(own for name in figures for own in (name, "estimated"))]
        print(text.table(header, answers(true, sites[0], questions, days[2]), grouped=True))


if __name__ == "__main__":
    main()
