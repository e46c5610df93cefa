"""Columns that no kind of file has, but that change what its other columns mean."""

from functools import cache

from bbcm_pipeline.core.readers.cells import END, START, TEXT, TIME, CellType
from bbcm_pipeline.core.readers.schema import Field, FileKind
from bbcm_pipeline.core.readers.units import currency_of


def _companion(name: str, type: CellType, aliases: str) -> Field:
    """Its headers are in English, Estonian, Latvian and Lithuanian."""
    return Field(name, type, "", required=False, aliases=tuple(aliases.split()))


DATE = _companion(
    "start_date",
    TIME,
    "delivery_start_date date delivery_date delivery_day kuupäev datums data day",
)
CLOCK = _companion("start_time", TIME, "delivery_start_time time kellaaeg aeg laiks laikas")
END_DATE = _companion("end_date", TIME, "delivery_end_date")
END_CLOCK = _companion("end_time", TIME, "delivery_end_time")
POSITION = _companion("hour", TEXT, "mtu period position quarter isp tund stunda valanda")
TIME_ZONE = _companion("time_zone", TEXT, "tz ajavöönd laika_josla laiko_juosta")
RESOLUTION = _companion(
    "resolution",
    TEXT,
    "resolution_code resolution_min resolution_minutes minutes mtu_minutes duration_min "
    "duration_minutes interval_minutes granularity",
)
CURRENCY = _companion(
    "currency", TEXT, "price_currency currency_code currency_unit ccy valuuta valūta valiuta"
)
PRICE_UNIT = _companion("price_unit", TEXT, "price_measure_unit price_measurement_unit price_uom")
MEASURE = _companion(
    "quantity_unit",
    TEXT,
    "quantity_measure_unit quantity_measurement_unit volume_unit measure_unit measurement_unit "
    "unit_of_measure uom ühik mõõtühik mērvienība matavimo_vienetas",
)
# It may as well name a plant.
UNIT = _companion("unit", TEXT, "units")
STATUS = _companion(
    "status", TEXT, "bid_status order_status state staatus olek statuss statusas būsena"
)
STANDS = _companion("active", TEXT, "is_active valid is_valid available enabled")
IS_GONE = _companion("cancelled", TEXT, "canceled is_cancelled withdrawn deleted is_deleted")


@cache
def companions_of(kind: FileKind) -> tuple[Field, ...]:
    of_period = (DATE, CLOCK, END_DATE, END_CLOCK, POSITION, TIME_ZONE, RESOLUTION)
    has_period = bool(kind.field_of(START) and kind.field_of(END))
    has_price = any(currency_of(field.unit) for field in kind.fields)
    own = {field.name for field in kind.fields}
    found = (
        *(of_period if has_period else ()),
        *((CURRENCY, PRICE_UNIT) if has_price else ()),
        MEASURE,
        UNIT,
    )
    return tuple(field for field in (*found, STATUS, STANDS, IS_GONE) if field.name not in own)
