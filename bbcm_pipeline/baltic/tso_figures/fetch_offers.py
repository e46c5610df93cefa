"""The procured offers (A15), which only Lithuania publishes, from the Transparency Platform."""

from collections.abc import Sequence
from datetime import date

from bbcm_pipeline.baltic.history.downloads import Downloads
from bbcm_pipeline.baltic.history.fetch import Fetched, pages
from bbcm_pipeline.baltic.history.needs import Request, Series
from bbcm_pipeline.baltic.history.transparency_platform import Platform
from bbcm_pipeline.baltic.market.network import EIC
from bbcm_pipeline.baltic.tso_figures.kinds import PROCURED_OFFERS
from bbcm_pipeline.baltic.tso_figures.procured_offers import read_procured_offers
from bbcm_pipeline.core.data_directory import DataDirectory
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.web import Refused, RequestFailed
from bbcm_pipeline.core.whole_files import csv_content

_PROCESSES = {"aFRR": "A51", "mFRR": "A47"}
_QUERY = {"documentType": "A15", "businessType": "B95", "type_MarketAgreement.Type": "A01"}


def fetch_offers(
    data: DataDirectory, days: Sequence[date], platform: Platform, fetched: Fetched
) -> None:
    """Adds to `fetched`. A day's pages are saved as one file, which replaces its earlier ones."""
    for reserve, process in _PROCESSES.items():
        query = _QUERY | {"processType": process, "Area_Domain": EIC["LT"]}
        saved = Downloads(data.tso_figures, f"{PROCURED_OFFERS.prefix}_LT_{reserve}")
        final = saved.days()
        for day in (day for day in days if not final.get(day)):
            request = Request(Series(PROCURED_OFFERS, (f"LT {reserve}",), query), day, day)
            fetched.needed += 1
            platform.progress(str(request))
            try:
                tables = list(pages(platform, request, read_procured_offers))
            except (Refused, RequestFailed, InputError) as error:
                fetched.failed(request, error)
                return
            since, until = request.span
            given = (row[:-1] for table in tables for row in zip(*table.columns, strict=True))
            # A reply may cover more than was asked.
            cut = ((*r[:2], max(r[2], since), min(r[3], until), *r[4:]) for r in given)
            rows = sorted(row for row in cut if row[2] < row[3])
            content = csv_content(tables[0].header[:-1], rows) if rows else b""
            is_preliminary = any(table.doubts for table in tables)
            would_settle = not is_preliminary and saved.would_settle(day, day)
            if rows and (would_settle or content != saved.latest(day)):
                saved.save(day, day, content, "csv", is_preliminary)
                fetched.wrote(len(rows))
            else:
                fetched.without_data.append(str(request))
