"""The EAC auction's assets and job."""

from datetime import date

import dagster as dg

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.eac.market.products import FIRST_DAY, UK_TIME
from bbcm_pipeline.eac.steps import EacRun, eac_graph
from bbcm_pipeline.orchestration.books import book_definitions

JOB = "clear_eac"
DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DAY.isoformat(), timezone=UK_TIME.key, end_offset=2
)


def eac_definitions(data: DataDirectory, prepared: EacRun | None = None) -> dg.Definitions:
    return book_definitions(
        JOB,
        "Clear a day of Great Britain's EAC auction, and publish the tables.",
        eac_graph(),
        DAYS,
        lambda key: prepared or EacRun(data, date.fromisoformat(key)),
    )
