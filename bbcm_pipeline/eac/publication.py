"""What the rules of publication need to know of an EAC day."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

from bbcm_pipeline.core.steps.firm_results import FirmBids, Terms
from bbcm_pipeline.core.steps.table_folder import folder_terms
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.columns import MONEY
from bbcm_pipeline.core.warehouse.rows import RowsOf, values
from bbcm_pipeline.core.warehouse.table import Column, Kept, Table
from bbcm_pipeline.eac.tables import ORDER_RESULTS, VALID_ORDERS

# The valid orders are published as the first columns of their results.
_FIRM_ORDERS = FirmBids(replace(ORDER_RESULTS, columns=VALID_ORDERS.columns), "unit", "order_id")
_PAID = Column("participant", "VARCHAR", ""), Column("amount_gbp", MONEY, "")
_PAYMENTS = Table("eac_payments", "", _PAID, kept=Kept.VERSIONS)


def terms_of(task: Task) -> Terms:
    """The report gives no time for the gate, so none is held to."""
    return replace(folder_terms(task), firm_bids=_FIRM_ORDERS, amounts=_payments, currency="GBP")


def _payments(rows: RowsOf) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for participant, gbp in values(rows(_PAYMENTS), *_PAYMENTS.column_names):
        totals[f"Seller '{participant}'"] += gbp
    return totals
