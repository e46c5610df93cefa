"""The kinds of study."""

from functools import partial

from bbcm_pipeline.baltic.inputs.staging import RAW_DAY, RAW_HISTORY
from bbcm_pipeline.baltic.studies import (
    alpha,
    forecast,
    limits,
    limits_summary,
    tables,
    what_if,
    what_if_summary,
)
from bbcm_pipeline.baltic.studies.study import Kind
from bbcm_pipeline.core.steps.step import RAW_SETTINGS

KINDS = {
    "limits": Kind(
        "The CZC allocation limit",
        (tables.LIMITS,),
        ("limits_pct",),
        limits.compute,
        limits_summary.summarise,
    ),
    "what-if": Kind(
        "What if",
        (tables.WHAT_IF, tables.WHAT_IF_PRICES, tables.WHAT_IF_REVENUE),
        ("scenarios",),
        what_if.compute,
        what_if_summary.summarise,
        summarise_all=partial(what_if_summary.summarise, only_changes=False),
    ),
    "forecast": Kind(
        "The forecast value of CZC",
        (tables.FORECAST,),
        (),
        forecast.compute,
        forecast.summarise,
        forecast.DAYS_AT_ONCE,
        (RAW_HISTORY, RAW_DAY, RAW_SETTINGS),
        uses_bids=False,
    ),
    "alpha": Kind(
        "The choice of alpha", (tables.ALPHA,), ("alpha_factors",), alpha.compute, alpha.summarise
    ),
}
TABLES = (tables.RUNS, *(table for kind in KINDS.values() for table in kind.tables))
