"""The allocated CZC as a `Capacity_MarketDocument`, version 8.3."""

from collections.abc import Sequence
from itertools import groupby

from bbcm_pipeline.baltic.market.network import BLOCK, EIC
from bbcm_pipeline.baltic.outputs.export import market_document as md
from bbcm_pipeline.baltic.outputs.export.market_document import Sender, add
from bbcm_pipeline.baltic.outputs.export.results import Czc

_RESERVED_CZC, _ACTIVE_POWER = "C88", "8716867000016"


def capacity_document(sender: Sender, czc: Sequence[Czc]) -> bytes:
    root = sender.start("Capacity_MarketDocument", "451-3:capacitydocument:8:3")
    add(root, "revisionNumber", sender.results.revision)
    add(root, "type", "A26")
    add(root, "process.processType", "A07")
    sender.add_parties(root, EIC[BLOCK], md.SYSTEM_OPERATOR)
    sender.add_created(root)
    sender.add_day(root, "period.timeInterval")
    for (source, sink), rows in groupby(czc, lambda row: (row.from_area, row.to_area)):
        series = add(root, "TimeSeries")
        add(series, "mRID", f"{source}-{sink}")
        add(series, "businessType", _RESERVED_CZC)
        add(series, "product", _ACTIVE_POWER)
        md.add_domain(series, "in_Domain.mRID", sink)
        md.add_domain(series, "out_Domain.mRID", source)
        add(series, "measurement_Unit.name", "MAW")
        add(series, "curveType", "A01")
        for point, row in md.add_points(series, list(rows)):
            add(point, "quantity", row.allocated_mw)
    return md.serialise(root)
