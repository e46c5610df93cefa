"""The kinds of study."""

from functools import partial

from bbcm_pipeline.baltic.studies import (
    alpha,
    forecast,
    limits,
    limits_summary,
    what_if,
    what_if_summary,
)
from bbcm_pipeline.baltic.studies.study import AlphaStudy, Kind, LimitsStudy, Study, WhatIfStudy
from bbcm_pipeline.baltic.tables import studies as t

_KINDS = (
    Kind(
        "The CZC allocation limit",
        (t.LIMITS,),
        LimitsStudy,
        limits.compute,
        limits_summary.summarise,
    ),
    Kind(
        "What if",
        (t.WHAT_IF, t.WHAT_IF_PRICES, t.WHAT_IF_REVENUE),
        WhatIfStudy,
        what_if.compute,
        what_if_summary.summarise,
        summarise_all=partial(what_if_summary.summarise, only_changes=False),
    ),
    Kind(
        "The forecast value of CZC",
        (t.FORECAST,),
        Study,
        forecast.compute,
        forecast.summarise,
        forecast.DAYS_AT_ONCE,
    ),
    Kind("The choice of alpha", (t.ALPHA,), AlphaStudy, alpha.compute, alpha.summarise),
)
KINDS = {kind.study.kind: kind for kind in _KINDS}
