"""Each row is for 08:00 to 08:15 CET on 15 January 2026, unless it says otherwise."""

import pytest

from bbcm_pipeline import InputError
from tests.support.tables import staged

PERIOD = "strftime(start, '%m-%d %H:%M'), strftime(\"end\", '%m-%d %H:%M'), unreadable"
QUARTER, OPEN = ("01-15 07:00", "01-15 07:15", None), ("01-15 07:00", None, None)


@pytest.fixture
def read(tmp_path):
    def call(header, *rows, title="", **settings):
        lines = [f"bsp;bid_id;area;product;quantity_mw;price_eur_mw_h;{header}"]
        lines += [f"A;a;EE;FCR;1;1;{row}" for row in rows]
        (tmp_path / "bids.csv").write_text(title + "\n".join(lines) + "\n", "utf-8")
        return staged(tmp_path / "bids.csv", PERIOD, **settings)

    return call


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        *((f"Start ({name})", 9) for name in ("Eesti aeg", "Eesti aja järgi", "Latvijas laiks")),
        *(
            (f"Start ({name})", 9)
            for name in ("pēc Rīgas laika", "Lietuvos laiku", "Vilniaus laikas")
        ),
        *((f"Start [{name}]", 9) for name in ("Estonian time", "Baltic time", "Europe/Tallinn")),
        *((f"Start ({name})", 9) for name in ("Eastern European Time", "local time, EET", "UTC+2")),
        *((f"Start ({name})", 8) for name in ("Kesk-Euroopa aeg", "Vidurio Europos laiku")),
        *(
            (f"Start ({name})", 8)
            for name in ("CET/CEST", "inclusive", "yyyy-mm-dd hh:mm", "ISO 8601")
        ),
        *(
            (name, 9)
            for name in ("start_eet", "Start, Eesti aeg", "Start time (EET)", "start EEST")
        ),
        *((name, 7) for name in ("start_utc", "Start (UTC time)", "Start (dd.mm.yyyy, GMT)")),
    ],
)
def test_a_header_names_the_zone_of_its_times_and_of_a_plain_end(read, header, hour):
    assert read(f"{header};end", f"2026-01-15 {hour}:00;2026-01-15 {hour}:15") == ([QUARTER], "")


@pytest.mark.parametrize(
    "header", ["Start (MSK)", "Start (Narnia time)", "Start (local time)", "Start (talveaeg)"]
)
def test_a_zone_that_is_not_known_stops_a_file_whose_times_need_it(read, header):
    with pytest.raises(InputError, match=r"bids\.csv: the time zone of 'Start \(.* is not known"):
        read(header, "2026-01-15 08:00")
    assert read(header, "2026-01-15T07:00Z") == ([OPEN], "")


def test_local_time_is_the_zone_that_the_user_has_set(read):
    assert read("Start (kohalik aeg)", "2026-01-15 09:00", time_zone="EET") == ([OPEN], "")


def test_a_column_or_a_row_of_units_may_name_the_zone(read, tmp_path):
    assert read("start;Time zone", "2026-01-15 09:00;Europe/Vilnius") == ([OPEN], "")
    for header, rows in (("start;tz", ["EET", "UTC"]), ("Start (UTC);tz", ["EET"])):
        with pytest.raises(InputError, match="time zone of"):
            read(header, *(f"2026-01-15 09:00;{zone}" for zone in rows))


def test_a_title_that_names_another_zone_is_an_error(read):
    title = "Bids for Thursday, all in Estonian time\n"
    with pytest.raises(InputError, match="title names Estonian time"):
        read("start", "2026-01-15 08:00", title=title)
    assert read("start (EET)", "2026-01-15 09:00", title=title) == ([OPEN], "")
    assert read("start", "2026-01-15 09:00", title=title, time_zone="EET") == ([OPEN], "")


@pytest.mark.parametrize(
    "start",
    [
        *("15 Jan 2026 08:00", "15-Jan-26 8:00", "Thursday, January 15th, 2026 8:00 AM"),
        *("15. jaanuar 2026 08:00", "2026. gada 15. janvāris 08:00", "2026 m. sausio 15 d. 08:00"),
        *("46037.3333333333", "46037,33333", "46037.3333", "1768460400"),
        *("2026-01-15 02:00:00-05:00", "1/15/2026 2:00 AM -05:00", "2026-01-15T04:00-03:00"),
    ],
)
def test_month_names_serial_numbers_and_offsets_are_read(read, start):
    assert read("start", start) == ([OPEN], "")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start", "15.01.2026 08:00-08:15"),
        ("start", "2026-01-15T08:00-08:15"),
        ("start", "2026-01-15 08:00 \u2013 08:15"),
        ("start", "15/01/2026 09:00 - 15/01/2026 09:15 (EET/EEST)"),
        ("start", "2026-01-15T07:00Z/2026-01-15T07:15Z"),
        ("start", "2026-01-15 07:00-07:15 UTC"),
        ("start;end", "15.01.2026 08:00-08:15;15.01.2026 08:15"),
        ("start;end", "2026-01-15T07:00Z;07:15"),
        ("date;start", "15.01.2026;08:00-08:15"),
        ("Date (EET);start;end", "15 Jan 2026;9:00;9.15"),
        ("Datums;start;end", "46037;0.333333333;0.34375"),
        ("date;time;resolution", "2026-01-15;08:00;PT15M"),
        ("start;time;Resolution (min)", "2026-01-15;08:00;15"),
        ("start_date;start_time;end_date;end_time", "2026-01-15;08:00;2026-01-15;08:15"),
    ],
)
def test_a_span_or_a_date_and_a_clock_give_the_period(read, header, row):
    assert read(header, row) == ([QUARTER], "")


def test_an_end_at_midnight_is_on_the_next_day(read):
    rows, _ = read("date;start", *(f"2026-01-15;{own}" for own in ("23:00-00:00", "23-24")))
    assert rows == [("01-15 22:00", "01-15 23:00", None)] * 2


def test_another_date_in_the_file_settles_the_order_of_day_and_month(read):
    rows, _ = read("start", "1/15/2026, 8:00 AM", "1/2/2026, 8:00 AM")
    assert rows == [OPEN, ("01-02 07:00", None, None)]


def test_a_span_that_could_be_an_offset_is_settled_by_its_column_or_named(read):
    hour = ("01-15 07:00", "01-15 08:00", None)
    assert read("start", "2026-01-15T08:00-09:00", "2026-01-15T08:00-08:15") == (
        [hour, QUARTER],
        "",
    )
    assert read("start", "2026-01-15 08:00-09:00") == ([hour], "")
    with pytest.raises(InputError, match="may be a span, or a time with a UTC offset"):
        read("start", "2026-01-15T02:00-05:00")


def test_the_order_of_spans_settles_the_repeated_hour(read):
    spans = ("01:00 - 02:00", "02:00 - 03:00", "02:00 - 03:00", "03:00 - 04:00")
    rows, _ = read("start", *(f"26.10.2025 {span}" for span in spans))
    hours = ("10-25 23:00", "10-26 00:00", "10-26 01:00", "10-26 02:00", "10-26 03:00")
    assert rows == [(hours[n], hours[n + 1], None) for n in range(4)]


@pytest.mark.parametrize(
    ("header", "row", "reason"),
    [
        ("start", "08:00", "has no date"),
        ("start", "33", "not a time"),
        ("start", "15 rug 2026 08:00", "not a time"),
        ("start", "2026-01-15T08:00+08:15", "not a time"),
        ("date;start", "03/04/2026;08:00", "order of day and month"),
        ("date;start", "#REF!;08:00", "spreadsheet error"),
        ("start;end", "15.01.2026 08:00-08:15;15.01.2026 09:00", "span ends at 08:15"),
        ("start;resolution", "2026-01-15 08:00;4", "not a resolution"),
    ],
)
def test_a_period_that_is_not_understood_is_unreadable(read, header, row, reason):
    assert reason in read(header, row)[0][0][-1]


@pytest.mark.parametrize(
    ("header", "message"), [("date;hour", "start is missing"), ("start;MTU", "'MTU' is not read")]
)
def test_a_date_with_a_periods_number_is_not_taken_for_midnight(read, header, message):
    with pytest.raises(InputError, match=message):
        read(header, "2026-01-15;9")


def test_a_date_beside_whole_times_is_named_as_not_read(read):
    rows, warning = read("start;date", "2026-01-15 08:00;2026-01-13")
    assert (rows, "'date' is not read" in warning) == ([OPEN], True)
