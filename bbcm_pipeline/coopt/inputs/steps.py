"""From staged rows to the valid orders and network."""

from bbcm_pipeline.coopt import tables
from bbcm_pipeline.coopt.inputs import network
from bbcm_pipeline.coopt.inputs.orders import FACTS, order_rules, valid_orders
from bbcm_pipeline.coopt.market import CooptSection, CooptSettings
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality.checks import each_rule
from bbcm_pipeline.core.quality.rules import faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.readers.cells import squash
from bbcm_pipeline.core.readers.spellings import as_western
from bbcm_pipeline.core.steps.task import Task

ORDER_CHECKS = each_rule(tables.INVALID_ORDERS.name, order_rules(CooptSection()))
NETWORK_CHECKS = (network.LINES_CHECK, network.BRANCHES_CHECK)


def validate_orders(task: Task) -> None:
    rules = order_rules(task.named_settings(CooptSettings).coopt)
    task.record(ORDER_CHECKS, outcomes := validate(task.con, "orders", FACTS, rules))
    orders, linked = valid_orders(task.con, faults := faults_of(outcomes))
    invalid = sorted([*faults, *linked], key=lambda fault: (fault.file, fault.row_number))
    task.write(tables.VALID_ORDERS, orders)
    task.write(tables.INVALID_ORDERS, [fault.as_row for fault in invalid])
    if not orders:
        task.warn("There is no valid order, so nothing trades.")


def validate_network(task: Task) -> None:
    orders = task.rows(tables.VALID_ORDERS)
    periods, ordering = sorted(set(orders["period"].to_pylist())), set(orders["zone"].to_pylist())
    lines = network.check_lines(task, periods)
    joined = {zone for line in lines for zone in line[:2]}
    zones, branches = network.check_branches(task, periods, ordering | joined)
    task.write(tables.VALID_LINES, lines)
    task.write(tables.VALID_BRANCHES, branches)
    task.write(tables.FLOW_BASED_ZONES, zones, zone=zones)
    joined |= set(zones)
    spellings: dict[str, str] = {}
    for zone in sorted(ordering | joined):
        if (other := spellings.setdefault(squash(as_western(zone)) or zone, zone)) != zone:
            raise InputError(
                f"'{other}' and '{zone}' look like one zone. Spell it one way in all files."
            )
    if len(ordering | joined) > 1 and (alone := sorted(ordering - joined)):
        task.warn(f"No line or branch reaches {', '.join(alone[:10])}, so each clears alone.")
    if idle := sorted(joined - ordering):
        task.warn(f"No order is in {', '.join(idle[:10])}, so trade only passes through.")
