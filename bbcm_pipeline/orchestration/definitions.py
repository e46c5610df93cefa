"""All definitions for a data directory."""

import dagster as dg

from bbcm_pipeline.baltic.pipeline.steps import build_pipeline
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.orchestration.baltic import baltic_definitions, baltic_market
from bbcm_pipeline.orchestration.coopt import coopt_definitions, coopt_market
from bbcm_pipeline.orchestration.daily import daily_definitions
from bbcm_pipeline.orchestration.deadlines import deadline_definitions
from bbcm_pipeline.orchestration.eac import eac_definitions, eac_market
from bbcm_pipeline.orchestration.history import history_definitions
from bbcm_pipeline.orchestration.real_market import real_market_definitions
from bbcm_pipeline.orchestration.sources import observing_sensor, source_specs
from bbcm_pipeline.orchestration.studies import study_definitions
from bbcm_pipeline.orchestration.tso_figures import tso_figures_definitions


def build_definitions(data: DataDirectory) -> dg.Definitions:
    markets = baltic_market(data, build_pipeline(data)), eac_market(data), coopt_market(data)
    baltic = baltic_definitions(markets[0])
    return dg.Definitions.merge(
        baltic,
        eac_definitions(markets[1]),
        coopt_definitions(markets[2]),
        dg.Definitions(source_specs(markets), sensors=[observing_sensor(markets)]),
        daily_definitions(data, {job.name: job for job in baltic.jobs or ()}),
        deadline_definitions(data),
        history_definitions(data),
        study_definitions(data),
        tso_figures_definitions(markets[0]),
        real_market_definitions(data),
    )
