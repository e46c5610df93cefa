"""From staged rows to NTCs and mark-ups."""

from collections.abc import Mapping, Sequence

from bbcm_pipeline.baltic.inputs.periods import MAX_MW, NO_CONFLICT, NO_REPEAT, PERIOD, expand
from bbcm_pipeline.baltic.market.calendar import DeliveryDay
from bbcm_pipeline.baltic.market.inputs import Markup, Ntc
from bbcm_pipeline.baltic.market.network import BALTIC_DIRECTIONS, DIRECTIONS, Direction
from bbcm_pipeline.baltic.market.settings import Settings
from bbcm_pipeline.core.errors import InputError
from bbcm_pipeline.core.quality import expect
from bbcm_pipeline.core.quality.rules import HAS_ROWS, READABLE, Outcome, Rule, faults_of
from bbcm_pipeline.core.quality.validation import validate
from bbcm_pipeline.core.sql import Connection, literal

_KEY = ("from_zone", "to_zone")
_DIRECTION = "from_zone || '>' || to_zone AS direction"
_KNOWN_BORDER = Rule(
    "unknown_code",
    "Every row names a known border.",
    expect.one_of(
        "direction",
        map(str, DIRECTIONS),
        "{direction} is not a border. Use "
        + ", ".join(f"{d.source}-{d.sink}" for d in DIRECTIONS[::2])
        + ", in either direction.",
        "to_zone",
    ),
)
_SHARED_RULES = (HAS_ROWS, READABLE, _KNOWN_BORDER, PERIOD, NO_CONFLICT, NO_REPEAT)
_NTC_ROW_RULES = (
    *_SHARED_RULES,
    Rule(
        "capacity",
        "No NTC is negative, and the two limits are percentages in order.",
        expect.within("ntc_mw", 0, MAX_MW, "MW"),
        expect.within("first_limit_pct", 0, 100),
        expect.within("second_limit_pct", 0, 100),
        expect.at_most(
            "first_pct",
            "second_pct",
            "the first limit, {first_pct:g} %, exceeds the second, {second_pct:g} %. "
            "Give both limits.",
            "first_limit_pct",
        ),
    ),
)
_COMPLETE = Rule(
    "complete",
    "The Baltic borders, and any other that is named, have NTCs wherever FRR is demanded.",
    expect.absent(
        "first_missing",
        "{direction} has no NTC in {missing} MTU(s) with FRR demand, first in MTU "
        "{first_missing}. Add rows for them, with 0 if the border is closed.",
        "ntc_mw",
    ),
)
NTC_RULES = (*_NTC_ROW_RULES, _COMPLETE)
MARKUP_RULES = (
    *_SHARED_RULES,
    Rule("markup", "No mark-up is negative.", expect.within("markup_eur_mwh", 0, 1e5)),
)


def check_ntc(
    con: Connection, day: DeliveryDay, settings: Settings, demand_mtus: Sequence[int]
) -> tuple[list[Ntc], list[Outcome]]:
    values = ("ntc_mw", "first_limit_pct", "second_limit_pct")
    expand(con, "ntc_rows", day, key=_KEY, values=values, into="ntc")
    facts = f"""
        SELECT *, {_DIRECTION},
            coalesce(first_limit_pct, {settings.czc.first_limit_pct}) AS first_pct,
            coalesce(second_limit_pct, {settings.czc.second_limit_pct}) AS second_pct
        FROM ntc_facts ORDER BY position
    """
    outcomes = validate(con, "ntc", facts, _NTC_ROW_RULES)
    if not faults_of(outcomes):
        coverage = f"""
            WITH given AS (SELECT {_DIRECTION}, mtu FROM ntc_mtus),
            needed AS (
                SELECT direction FROM given
                UNION SELECT to_zone || '>' || from_zone FROM ntc_mtus
                UNION SELECT unnest([{", ".join(map(literal, BALTIC_DIRECTIONS))}])
            ),
            lacking AS (
                FROM needed CROSS JOIN (SELECT unnest({list(demand_mtus)}::INT[]) AS mtu)
                EXCEPT FROM given
            )
            SELECT direction, count(mtu) AS missing, min(mtu) AS first_missing
            FROM needed LEFT JOIN lacking USING (direction)
            GROUP BY ALL ORDER BY ALL
        """
        outcomes += validate(con, "ntc", coverage, [_COMPLETE])
    rows = f"SELECT from_zone, to_zone, mtu, {', '.join(values)} FROM ntc_mtus ORDER BY ALL"
    return [Ntc(*row) for row in con.sql(rows).fetchall()], outcomes


def named_directions(con: Connection) -> dict[Direction, str]:
    """Those that `ntc_rows` has, each with a file."""
    rows = con.sql("SELECT from_zone, to_zone, min(file) FROM ntc_rows GROUP BY ALL").fetchall()
    return {Direction(source, sink): file for source, sink, file in rows}


def require_named_borders(
    con: Connection, named: Mapping[Direction, str], day: DeliveryDay
) -> None:
    """A file for other days would leave its border out unnoticed. A Baltic one is missed anyway."""
    given = named_directions(con)
    for direction in DIRECTIONS:
        if direction in named and direction not in (*given, *BALTIC_DIRECTIONS):
            raise InputError(
                f"{named[direction]} has the NTC of {direction}, but not for {day.date}. Add it, "
                "with 0 if the border is closed, or remove the file."
            )


def check_markups(con: Connection, day: DeliveryDay) -> tuple[list[Markup], list[Outcome]]:
    expand(con, "markup_rows", day, key=_KEY, values=["markup_eur_mwh"], into="markup")
    facts = f"SELECT *, {_DIRECTION} FROM markup_facts ORDER BY position"
    rows = "SELECT from_zone, to_zone, mtu, markup_eur_mwh FROM markup_mtus ORDER BY ALL"
    outcomes = validate(con, "markups", facts, MARKUP_RULES)
    return [Markup(*row) for row in con.sql(rows).fetchall()], outcomes
