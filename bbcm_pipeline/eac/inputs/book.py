"""From staged rows to the valid book. An invalid basket is set aside with its looped family."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from bbcm_pipeline.core.errors import place
from bbcm_pipeline.core.quality.rules import HAS_ROWS, Finding, Outcome, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.core.warehouse.rows import show
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.inputs import rules
from bbcm_pipeline.eac.inputs.facts import state_facts
from bbcm_pipeline.eac.market.products import EacSettings

_FACTS = "FROM eac_facts ORDER BY side, file, row_number"
# In an order that the files' order cannot change.
_VALID = """
    SELECT side, order_id, auctionProduct AS product, deliveryStart AS start_utc,
        deliveryEnd AS end_utc, auctionUnit AS unit, basketID AS basket_id, product_id,
        min(registeredAuctionParticipant) OVER (PARTITION BY basketID) AS participant,
        if(side = 'sell', min(basketID) OVER (PARTITION BY loop), substitutabilityFamily) AS family,
        orderType AS order_type, paradoxicallyAcceptanceAllowed AS may_be_paradoxical,
        round(quantity) AS quantity_mw, round(price * 100)::BIGINT * 0.01 AS limit_gbp_mw_h
    FROM eac_facts ANTI JOIN eac_invalid_orders USING (side, order_id)
    WHERE repeats IS NULL AND order_id IS NOT NULL
    ORDER BY side DESC, loop, basketID, whole_order, auctionProduct
"""


def write_book(task: Task, day: date, has_register: bool) -> list[Outcome]:
    """The valid orders, and those that are set aside."""
    con, settings = task.con, task.named_settings(EacSettings).eac
    state_facts(con, day, settings)
    of_register = rules.REGISTER_RULES if has_register else ()
    applied = HAS_ROWS, *rules.order_rules(settings), *of_register
    outcomes = validate(con, "sell and buy", _FACTS, applied)
    faults = [fault for fault in faults_of(outcomes) if fault.rule != HAS_ROWS.name]
    task.write(tables.INVALID_ORDERS, [fault.as_row for fault in _set_aside(con, faults)])
    show(con, tables.INVALID_ORDERS, task.all_rows(tables.INVALID_ORDERS))
    task.write_query(tables.VALID_ORDERS, _VALID)
    return outcomes


def _order_key(row: Mapping[str, Any]) -> tuple[object, ...]:
    """A row without an id is an order by itself."""
    return row["side"], row["order_id"] or (row["file"], row["row_number"])


def _set_aside(con: Connection, faults: list[Finding]) -> list[Finding]:
    """One for each order and rule."""
    listed: dict[object, dict[str, Finding]] = defaultdict(dict)
    for fault in faults:
        listed[_order_key(fault.facts)].setdefault(fault.rule, fault)
    columns = "side, order_id, file, row_number, loop"
    looped = con.sql(f"SELECT {columns} FROM ({_FACTS}) WHERE repeats IS NULL AND loop NOT NULL")
    rows, causes = looped.to_arrow_table().to_pylist(), dict[int, Finding]()
    for row in rows:
        if own := listed.get(_order_key(row)):
            causes.setdefault(row["loop"], next(iter(own.values())))
    for row in rows:
        if (cause := causes.get(row["loop"])) and (key := _order_key(row)) not in listed:
            where = place(cause.file, cause.row_number)
            message = f"Its basket or looped family breaks `{cause.rule}` in {where}. Correct that."
            listed[key][""] = Finding("basket", row["file"], row["row_number"], "", message, row)
    found = (fault for own in listed.values() for fault in own.values())
    return sorted(found, key=lambda fault: (fault.file, fault.row_number))
