"""From staged rows to the valid order book."""

from datetime import date
from typing import cast

from bbcm_pipeline.core.quality.checks import Check, each_rule
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Rule
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.steps.task import Task
from bbcm_pipeline.eac import tables
from bbcm_pipeline.eac.inputs import kinds, rules
from bbcm_pipeline.eac.inputs.book import write_book
from bbcm_pipeline.eac.inputs.names import spell_names
from bbcm_pipeline.eac.inputs.own_day import select_own_day
from bbcm_pipeline.eac.inputs.published import keep_published
from bbcm_pipeline.eac.market.products import EacSection

UNITS_CHECK = Check("valid_units", tables.VALID_ORDERS.name, (HAS_ROWS, *rules.UNIT_RULES))
ORDER_CHECKS = each_rule(
    tables.INVALID_ORDERS.name, (HAS_ROWS, *rules.order_rules(EacSection()), *rules.REGISTER_RULES)
)


def validate_orders(task: Task) -> None:
    con, day = task.con, cast(date, task.partition.columns["delivery_day"])
    if passed_over := select_own_day(con, day):
        task.warn(f"{passed_over:,} row(s) of orders are of other days, and are passed over.")
    spell_names(con)
    _warn_of_what_is_not_used(task)
    if has_register := task.inputs[kinds.UNITS.table].provenance.has_files:
        task.require(UNITS_CHECK, validate(con, "units", rules.UNIT_FACTS, UNITS_CHECK.rules))
    task.record(ORDER_CHECKS, write_book(task, day, has_register))
    keep_published(task, day)
    for side in ("sell", "buy"):
        if side not in task.all_rows(tables.VALID_ORDERS)["side"].unique().to_pylist():
            task.warn(f"There is no valid {side} order, so nothing trades.")


def _warn_of_what_is_not_used(task: Task) -> None:
    for kind, table in ((kinds.SELL, "day_sells"), (kinds.BUY, "day_buys")):
        for name in (field.name for field in kind.fields if field.name in kinds.NOT_MODELLED):
            if count := len(task.con.sql(f"FROM {table} WHERE {name} IS NOT NULL")):
                effect = kinds.NOT_MODELLED[name]
                task.warn(f"{name} is filled in {count:,} row(s), and is not modelled: {effect}.")
    readable = Rule(READABLE.name, READABLE.description, *READABLE.expectations, warns=True)
    task.record((), validate(task.con, "results", f"FROM {kinds.RESULTS.table}", [readable]))
