"""ENTSO-E's `Balancing_MarketDocument` of type A15, as a row for each offer and period."""

from functools import partial

from bbcm_pipeline.baltic.inputs.documents.document import Document, as_text, blocks
from bbcm_pipeline.baltic.inputs.documents.transparency import Skipped, Standings, require_units
from bbcm_pipeline.baltic.market.network import AREAS, ZONE_OF_EIC
from bbcm_pipeline.core.readers.limits import refuse_rows
from bbcm_pipeline.core.readers.schema import TextTable
from bbcm_pipeline.core.readers.xml_file import Element

_HEADER = ("area", "product", "start", "end", "price_eur_mw_h", "quantity_mw", "number")
_PRODUCTS = {
    ("A52", "A03"): "FCR",
    ("A52", ""): "FCR",
    ("A51", "A01"): "aFRR_up",
    ("A51", "A02"): "aFRR_down",
    ("A47", "A01"): "mFRR_up",
    ("A47", "A02"): "mFRR_down",
}


def lists_procured_offers(head: Element) -> bool:
    return head.tag == "Balancing_MarketDocument" and head.get("type") == "A15"


def read_procured_offers(document: Document) -> TextTable:
    rows, lines, standings = [], [], Standings(document)
    for place, series in standings.series(document.series(), partial(_place, document.head)):
        require_units(document.name, series, ("MAW", "MWH"))
        for block in blocks(document.name, series):
            span = as_text(block.start), as_text(block.end)
            figures = map(block.point.get, ("procurement_Price.amount", "quantity"))
            rows.append((*place, *span, *figures, series.get("mRID")))
            lines.append(block.point.line)
        refuse_rows(document.name, len(rows))
    return standings.table(_HEADER, rows, lines)


def _place(head: Element, series: Element) -> tuple[str, str]:
    code = series.get("connecting_Domain.mRID") or head.get(
        "area_Domain.mRID", "controlArea_Domain.mRID"
    )
    if (area := ZONE_OF_EIC.get(code, "")) not in AREAS:
        raise Skipped(f"the offers of '{code[:30]}', which is not an area of this market")
    if (contract := series.get("type_MarketAgreement.type")) not in ("", "A01", "A13"):
        raise Skipped(f"the offers of contract type {contract[:9]}, which is not daily (A01)")
    process, direction = head.get("process.processType"), series.get("flowDirection.direction")
    if (process, direction) not in _PRODUCTS:
        raise Skipped(f"the offers of process {process[:9]} in direction {direction[:9]}")
    return area, _PRODUCTS[process, direction]
