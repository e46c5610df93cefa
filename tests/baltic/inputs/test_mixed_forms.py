"""One order book and one history, written in random mixtures of the forms that are read."""

import random
import tempfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbcm_pipeline.baltic.inputs.kinds import EXCHANGES, GENERATION, PRICES
from bbcm_pipeline.baltic.pipeline.steps import pipeline_to_prices
from tests.support.documents import EIC, MIDNIGHT, bid, bid_document, period, reply, status, tags
from tests.support.downloads import LAYOUTS, NAMES, as_csv
from tests.support.folders import history_of, put, series_of
from tests.support.runs import DayRun
from tests.support.site import DEMAND, Site
from tests.support.tables import WORKBOOKS, zipped

QUARTER = timedelta(minutes=15)
# bsp, bid_id, area, product, first MTU, MTUs, MW, price, minimum, group
BOOK = [
    ("Põhja", "007", "EE", "mFRR_up", 1, 4, 10, 20.5, 0, ""),
    ("Põhja", "b", "EE", "mFRR_down", 33, 1, 1200, 0, 5, ""),
    ("Rīga", "1E5", "LV", "aFRR_up", 93, 4, 7, 1250.25, 0, "G"),
    ("Rīga", "d", "LV", "aFRR_down", 37, 2, 3, 0.07, 3, "G"),
    ("Šiauliai", "e", "LT", "mFRR_up", 49, 4, 25, 8, 0, ""),
    ("Šiauliai", "f", "LT", "aFRR_up", 92, 1, 1, 99.99, 0, ""),
]
SERIES = [
    (PRICES, ("EE",), 15),
    (PRICES, ("LT",), 60),
    (GENERATION, ("LV", "Hydro Run-of-river and poundage"), 60),
    (GENERATION, ("EE", "Wind Onshore"), 15),
    (EXCHANGES, ("EE", "LV"), 15),
    (EXCHANGES, ("LT", "LV"), 60),
]
SPELLINGS = {
    "Hydro Run-of-river and poundage": ["B11", "Hydro Run-of-river and pondage", "run of river"],
    "Wind Onshore": ["B19", "wind_onshore", "Onshore wind"],
}
ZONES = {
    "Europe/Brussels": ["", " (CET)", " [Kesk-Euroopa aeg]"],
    "Europe/Riga": [" (EET)", " (Eesti aeg)", " (Latvijas laiks)", ", Lietuvos laiku"],
    "UTC": ["_utc", " (UTC)"],
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y m. sausio %d d."]


def history_rows(key, minutes):
    """Through midnight, with a gap in the third row."""
    starts = (MIDNIGHT - timedelta(hours=26, minutes=-n * minutes) for n in range(240 // minutes))
    return [(*key, t, minutes, None if n == 2 else 1000.25 - 90 * n) for n, t in enumerate(starts)]


class Writer:
    """One file's choices."""

    def __init__(self, dice):
        self.dice, self.pick = dice, dice.choice
        self.format = self.pick(["csv", "txt", "tsv", "parquet", *WORKBOOKS])
        self.is_typed = self.format in WORKBOOKS and self.maybe()
        self.zone = self.pick(list(ZONES))
        self.remark, self.dates = self.pick(ZONES[self.zone]), self.pick(DATES)
        self.times = self.pick(["whole", "offset", "serial", "apart", "span", "resolution"])
        self.mark = self.pick(".,")

    def maybe(self):
        return self.dice.random() < 0.5

    def period(self, *utc):
        start, end = (t.replace(tzinfo=UTC).astimezone(ZoneInfo(self.zone)) for t in utc)
        name = f"start{self.remark}"
        if self.times == "offset":
            return {name: start.isoformat(), "end": end.isoformat()}
        start, end = (t.replace(tzinfo=None) for t in (start, end))
        if self.times == "serial":
            days = [(t - datetime(1899, 12, 30)) / timedelta(days=1) for t in (start, end)]
            return dict(zip((name, "end"), (self.number(own, 6) for own in days), strict=True))
        if self.times == "apart":
            return {
                "Date": self.time(start.date()),
                name: self.time(start.time()),
                "end": self.time(end.time()),
            }
        if self.times == "span":
            dash = " - " if self.dates[:3] == "%Y-" else self.pick(["-", " \u2013 "])
            return {name: f"{start:{self.dates} %H:%M}{dash}{end:%H:%M}"}
        if self.times == "resolution":
            return {name: self.time(start), "Resolution": f"PT{(end - start).seconds // 60}M"}
        return {name: self.time(start), "end": self.time(end)}

    def time(self, value):
        form = {datetime: f"{self.dates} %H:%M", date: self.dates}.get(type(value), "%H:%M")
        return value if self.is_typed else f"{value:{form}}"

    def number(self, value, decimals=2, units=("",)):
        if value is None:
            return self.pick(["", "N/A", "NaN", "n/e", "-", "#N/A"][: 5 if self.is_typed else 6])
        if self.is_typed and self.maybe():
            return value
        return f"{value:.{decimals}f}".replace(".", self.mark) + self.pick(["", *units])

    def area(self, zone):
        return self.pick([zone, zone.lower(), NAMES[zone], EIC[zone], f"BZN|{zone}"])

    def table(self, rows, units):
        """The suffix and the bytes."""
        extra = self.pick([{}, {"Status": "active"}, {"Remark": "0"}])
        extra |= {"Currency": "EUR"} if "EUR" in str(units) and self.maybe() else {}
        header = self.dice.sample([*rows[0], *extra], len(rows[0]) + len(extra))
        rows = [units] * self.maybe() + [row | extra for row in rows]
        rows += [{"Remark": "0"}] * 3 * ("Remark" in extra)
        cells = [header, *([row.get(name, "") for name in header] for row in rows)]
        if self.format == "parquet":
            columns = {name: [str(row[i]) for row in cells[1:]] for i, name in enumerate(header)}
            pq.write_table(pa.table(columns), file := pa.BufferOutputStream())
            return "parquet", file.getvalue().to_pybytes()
        return self.saved([["Synthetic"]] * self.maybe() + cells)

    def saved(self, cells):
        if self.format in WORKBOOKS:
            return self.format, WORKBOOKS[self.format](cells, hidden=[len(cells)] * self.maybe())
        text = as_csv(cells, self.pick(",;\t"))
        suffix = self.format.replace("parquet", "csv")
        return suffix, text.encode(self.pick(["utf-8", "utf-8-sig", "utf-16"]))


def bid_file(dice, bids):
    if len(bids) == 1 and dice.random() < 0.5:
        [(bsp, id, area, product, first, mtus, mw, price, least, group)] = bids
        more = {"exclusiveBidsIdentification": group or None, "stepIncrementQuantity": 0.1}
        direction, start = "A01" if "up" in product else "A02", MIDNIGHT + (first - 1) * QUARTER
        own = bid(
            id, [(mw, price, least)] * mtus, area, direction, start, more, status("A06", "status")
        )
        process, type = "A51" if product[0] == "a" else "A47", dice.choice(["A24", "A37"])
        text = bid_document(own, bsp=bsp, mrid=id, process=process, type=type)
        return dice.choice(["xml", "txt"]), text.encode()
    writer = Writer(dice)
    rows = [
        {
            **{"BSP": bsp, "Bid ID": id, "area": writer.area(area), "product": product},
            **writer.period(*(MIDNIGHT + (first - 1 + n) * QUARTER for n in (0, mtus))),
            "quantity_mw": writer.number(mw, 0, [" MW"]),
            "Price (EUR/MW/h)": writer.number(price, 2, [" €", " EUR/MW/h"]),
            "min_quantity_mw": writer.number(least, 0, ["MW"]),
            "exclusive_group": group or dice.choice(["", "-", "N/A"]),
        }
        for bsp, id, area, product, first, mtus, mw, price, least, group in bids
    ]
    return writer.table(rows, {"quantity_mw": "MW", "Price (EUR/MW/h)": "EUR/MW/h"})


def history_file(dice, kind, key, minutes):
    """The name, the suffix and the bytes."""
    rows, writer = history_rows(key, minutes), Writer(dice)
    form = dice.choice(["table", "table", "reply", "download", "download"])
    if form == "download":
        name, cells = LAYOUTS[dice.choice(list(LAYOUTS))](kind, rows)
        return name, *writer.saved(cells)
    if form == "reply":
        return "reply", "xml", reply_of(dice, kind, key, rows).encode()
    figure, unit = (kind.fields[-2].name, "EUR/MWh" if kind is PRICES else "MW")
    records = [
        {
            name: dice.choice(SPELLINGS[own]) if own in SPELLINGS else writer.area(own)
            for name, own in zip(kind.series, key, strict=True)
        }
        | writer.period(start, start + timedelta(minutes=minutes))
        | {figure: writer.number(value, 2, [f" {unit}"])}
        for *_, start, _, value in rows
    ]
    return kind.prefix, *writer.table(records, {figure: unit})


def reply_of(dice, kind, key, rows):
    if kind is GENERATION:
        type, head = "A75", tags({"inBiddingZone_Domain.mRID": EIC[key[0]]})
        head += f"<MktPSRType><psrType>{SPELLINGS[key[1]][0]}</psrType></MktPSRType>"
    else:
        type = "A44" if kind is PRICES else "A09"
        head = tags({"out_Domain.mRID": EIC[key[0]], "in_Domain.mRID": EIC[key[-1]]})
    tag, (*_, first, minutes, _) = "price.amount" if kind is PRICES else "quantity", rows[0]
    series = [head + period(first, [row[-1] and {tag: row[-1]} for row in rows], minutes)]
    if minutes == 15 and dice.random() < 0.5:
        series.append(head + period(rows[4][-3], [{tag: 1}], 60))
    return reply(type, series)


def write_all(site, dice):
    numbers = count()

    def save(folder, name, suffix, content):
        name = f"{name} ({(number := next(numbers))}).{suffix}"
        if dice.random() < 0.3:
            name, content = f"sent {number}.zip", zipped({f"out/{name}": content})
        put(site, folder + name, content)

    left = dice.sample(BOOK, len(BOOK))
    while left:
        size = dice.choice([1, 1, 2, 4])
        save("", "bids", *bid_file(dice, left[:size]))
        left = left[size:]
    for series in SERIES:
        save("raw/history/", *history_file(dice, *series))


@pytest.mark.slow
@given(st.integers(0, 2**32))
@settings(max_examples=settings().max_examples // 2)
def test_every_mixture_gives_the_same_tables(seed):
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        site.write("demand.csv", DEMAND, "EE,mFRR_up,@00:00,5")
        write_all(site, random.Random(seed))
        run = DayRun(pipeline_to_prices(), site.partition(), until=["frr/valid_bids"])
        history = history_of(site)
    assert (run.problems, run.invalid_bids, history.problems) == ([], [], [])
    columns = ("bsp", "bid_id", "area", "product", "mtu", "offered_mw", "bid_price_eur_mw_h")
    found = run.rows("valid_bids").select([*columns, "min_quantity_mw", "exclusive_group"])
    assert sorted(tuple(row.values()) for row in found.to_pylist()) == sorted(
        (*names, first + n, mw, Decimal(str(price)), least, group or None)
        for *names, first, mtus, mw, price, least, group in BOOK
        for n in range(mtus)
    )
    for kind in (PRICES, GENERATION, EXCHANGES):
        rows = (row for own, *rest in SERIES if own is kind for row in history_rows(*rest))
        assert series_of(history, kind) == sorted(row for row in rows if row[-1] is not None)
