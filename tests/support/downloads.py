"""The Transparency Platform's tables, with synthetic values.

Each takes rows of a series, a start in UTC, minutes and a value, and gives a file's name and cells.
"""

from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

from bbcm_pipeline.baltic.inputs.kinds import EXCHANGES, GENERATION, NTC, PRICES
from tests.support.documents import EIC

CET = ZoneInfo("Europe/Brussels")
NAMES = {"EE": "Estonia (EE)", "LV": "Latvia (LV)", "LT": "Lithuania (LT)", "NO1": "NO1"}


def _local(utc, zone=CET):
    return utc.replace(tzinfo=UTC).astimezone(zone)


def _old_span(start, minutes):
    """By the clock, also where it changes."""
    first = _local(start).replace(tzinfo=None)
    return f"{first:%d.%m.%Y %H:%M} - {first + timedelta(minutes=minutes):%d.%m.%Y %H:%M}"


def _new_span(start, minutes, zone=CET):
    """Near a clock change, each time names its zone."""
    near = {_local(start + timedelta(hours=n), zone).tzname() for n in (-1, 2)}
    form = "%d/%m/%Y %H:%M:%S (%Z)" if len(near) > 1 else "%d/%m/%Y %H:%M:%S"
    return " - ".join(
        f"{_local(t, zone):{form}}" for t in (start, start + timedelta(minutes=minutes))
    )


def _shown(value):
    return "n/e" if value is None else f"{value:.2f}"


def site(kind, rows, zone=CET):
    name, header = {
        PRICES: ("GUI_ENERGY_PRICES", ["Area", "Sequence", "Day-ahead Price (EUR/MWh)"]),
        GENERATION: ("AGGREGATED_GENERATION", ["Area", "Production Type", "Generation (MW)"]),
        EXCHANGES: (
            "GUI_NET_CROSS_BORDER_PHYSICAL_FLOWS",
            ["Out Area", "In Area", "Physical Flow (MW)"],
        ),
        NTC: (
            "GUI_FORECASTED_TRANSFER_CAPACITIES_DAY-AHEAD",
            ["Out Area", "In Area", "Capacity (MW)"],
        ),
    }[kind]
    is_border = kind in (EXCHANGES, NTC)
    cells = [["MTU" if is_border else "MTU (CET/CEST)", *header]]
    for *key, start, minutes, value in rows:
        second = f"BZN|{key[1]}" if is_border else (*key, "Without Sequence")[1]
        cells.append([_new_span(start, minutes, zone), f"BZN|{key[0]}", second, _shown(value)])
    return f"{name}_{rows[0][-3]:%Y%m%d%H%M}-202612312300", cells


def old_site(kind, rows):
    """Of one zone, or of any borders."""
    values = {(*key, start, minutes): value for *key, start, minutes, value in rows}
    series, spans = (sorted({own[part] for own in values}) for part in (slice(-2), slice(-2, None)))
    table = [[_old_span(*t), *(_shown(values.get((*k, *t))) for k in series)] for t in spans]
    if kind is PRICES:
        header = ["MTU (CET/CEST)", "Day-ahead Price [EUR/MWh]", "Currency", f"BZN|{rows[0][0]}"]
        return "Day-ahead Prices_2026", [header, *([*row, "EUR"] for row in table)]
    if kind is GENERATION:
        types = [f"{type}  - Actual Aggregated [MW]" for _, type in series]
        header = ["Area", "MTU", *types, "Hydro Pumped Storage  - Actual Consumption [MW]"]
        table = [[NAMES[rows[0][0]], f"{span} (CET/CEST)", *own, "900"] for span, *own in table]
        return "Actual Generation per Production Type_2026", [header, *table]
    name = (
        "Forecasted Transfer Capacities - Day Ahead"
        if kind is NTC
        else "Cross-Border Physical Flow"
    )
    return name, [["Time (CET/CEST)", *(f"BZN|{a} > BZN|{b} [MW]" for a, b in series)], *table]


def library(kind, rows, is_old=False):
    """With a row of a control area, of another contract and of another zone beside each."""
    name, value, old_name, old_value = {
        PRICES: ("EnergyPrices", "Price[Currency/MWh]", "DayAheadPrices", "Price"),
        GENERATION: ("AggregatedGenerationPerType", "ActualGenerationOutput[MW]", "", ""),
        EXCHANGES: (
            "CommercialSchedules",
            "DayAheadCapacity[MW]",
            "DayAheadCommercialSchedules",
            "Capacity",
        ),
        NTC: ("ForecastedTransferCapacities", "ForecastTransferCapacity[MW]", "", ""),
    }[kind]
    if is_old:
        name, value = old_name or name, old_value or value.removesuffix("[MW]")
    sides = ("Out", "In") if kind in (EXCHANGES, NTC) else ("",)
    records = []
    for *key, start, minutes, own in rows:
        row = {"DateTime" if is_old else "DateTime(UTC)": f"{start}{'.000' * is_old}"}
        row["ResolutionCode"] = f"PT{minutes}M"
        for side, zone in zip(sides, key, strict=False):
            row |= {
                f"{side}AreaCode": EIC[zone],
                f"{side}AreaTypeCode": "BZN" if is_old else "BZN/CTA",
            }
        row |= {"ProductionType": key[1]} if kind is GENERATION else {}
        has_contract = kind in (PRICES, NTC) and not is_old
        row |= {"ContractType": "Day-ahead"} if has_contract else {}
        row[value] = "" if own is None else f"{own:.2f}"
        row |= {"Currency": "EUR"} if kind is PRICES else {}
        others = [{f"{sides[0]}AreaTypeCode": "CTA"}, {f"{sides[0]}AreaCode": EIC["NO1"]}]
        others += [{"ContractType": "Intraday"}] * has_contract
        records += [row, *(row | {value: "999"} | other for other in others)]
    return f"2026_01_{name}_r3", [list(records[0]), *(list(row.values()) for row in records)]


LAYOUTS = {
    "site": site,
    "old site": old_site,
    "library": library,
    "old library": lambda kind, rows: library(kind, rows, is_old=True),
}


def as_csv(cells, separator=","):
    return "".join(separator.join(f'"{cell}"' for cell in row) + "\n" for row in cells)
