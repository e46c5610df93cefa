"""The EAC auction in Dagster."""

from datetime import date

import dagster as dg

from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.readers.files import visible_entries
from bbcm_pipeline.eac.market.products import FIRST_DAY, UK_TIME
from bbcm_pipeline.eac.steps import SCHEMA, build_pipeline, partition_of
from bbcm_pipeline.orchestration.jobs import Job
from bbcm_pipeline.orchestration.market import AuctionOptions, Market

JOB = Job("clear_eac", "Clear a day of Great Britain's EAC auction, and publish the tables.")
DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DAY.isoformat(), timezone=UK_TIME.key, end_offset=2
)


def eac_market(data: DataDirectory) -> Market:
    return Market(
        SCHEMA,
        data,
        build_pipeline(),
        DAYS,
        f"{JOB.name}_run",
        AuctionOptions(),
        lambda key, _: partition_of(data, date.fromisoformat(key)),
        data.eac,
        lambda: [path.name for path in visible_entries(data.eac)],
    )
