"""`demand.file` as people save it. Each file must give the right requests, or a message that names the cause."""

import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import refusal, sample, with_table, workbook
from vertisync.core.errors import InputError

CLEAN = "time,from,to,passengers\n06:01:30,Zürich,007,1\n07:30:00,007,=C,2\n"
LISTED = ((3, ("Zürich", "007")), (180, ("007", "=C")), (180, ("007", "=C")))
THREE_DAYS = {"time.duration_min": 3 * 1440}


def steps(folder, times, overrides=None, heading="time"):
    text = f"{heading};from;to\n" + "".join(f"{time};007;=C\n" for time in times)
    return [step for step, _ in with_table(folder, text, THREE_DAYS | (overrides or {})).demand.listed]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,,\n", ",\n")),
        "Trips; a draft\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        f"```csv\n{CLEAN}```\n",
        "".join(
            f"| {row.replace(',', ' | ')} |\n" for row in CLEAN.replace("\n", "\n---,:--,--:,---\n", 1).splitlines()
        ),
        CLEAN.replace("\n", "\n[hh:mm:ss],,-,pax\n", 1),
        CLEAN + "Total,,,3\n",
        CLEAN.upper(),
        CLEAN.replace("ü", "u\u0308").replace("=C", "'=C").replace(",2", ",2.0"),
        CLEAN.replace("Zürich", "main  station").replace("007", "7"),
        'Party size,Destination,Origin ID,Request Time,note\n2,=C,007,7:30 AM,"two\nlines"\n1,007,Zürich,6:01:30 am\n',
        "time,from,to\n07:30,007,=C\ntime,from,to\n06:01:30,Zürich,007\n07:30,007,=C",
        "time,pickup_lat,pickup_lng,dropoff_lat,dropoff_lng,pax\n90,47.38,8.53,47.46,8.56,1\n5400,47.45,8.55,47.35,8.7,2",
    ],
)
def test_the_same_trips_saved_another_way(tmp_path, content):
    assert with_table(tmp_path, content).demand.listed == LISTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Москва", "cp1251"), ("東京", "cp932"), ("Łódź", "cp1250"), ("서울", "cp949"), ("Köln", "cp850")],
)
def test_another_code_page_is_named_and_the_refusal_without_it_says_so(tmp_path, name, encoding):
    content, named = CLEAN.replace("Zürich", name).encode(encoding), {"vertiports.Zürich.name": name}
    assert with_table(tmp_path, content, named | {"demand.encoding": encoding}).demand.listed == LISTED
    assert "demand.encoding" in refusal(with_table, tmp_path, content, named)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (
            ["6:00", "06h30", "12:00 PM", "12 am", "24:00:00", "30:00", "1 day, 7:00:00"],
            [0, 60, 720, 2160, 2160, 2880, 3000],
        ),
        (["06:00-07:00", "7:00 - 8:00"], [0, 120]),
        (["2030-05-17 06.30", "17.5.2030 7.00.30", "Sat May 18 07:00:00 2030"], [60, 121, 3000]),
        (["0630", "1800"], [60, 1440]),
        (["90", "1.234,5", "29,99"], [0, 3, 41]),
        (["1,234.5", "2,400", "1e2"], [3, 41, 80]),
        (["2030-05-18T07:00:00", "2030-05-17 24:00:00", "2030/5/17 06:30", "2030-05-19"], [60, 2160, 3000, 5040]),
        (["12/05/2030 06:30", "13/05/2030 07:00"], [60, 3000]),
        (["5/12/30 6:30 AM", "5/13/30 7:00 AM"], [60, 3000]),
        (["03.04.2030 06:30", "04.04.2030 07:00"], [60, 3000]),
        (["03/04/2030 06:30", "03/04/2030 07:00"], [60, 120]),
        (["17 May 2030 06:30", "Sat, May 18, 2030 at 7:00 AM"], [60, 3000]),
        (["47620.2708333333", "47621.2916666667"], [60, 3000]),
        (["0.2708333333", "0.5"], [60, 720]),
        (["1905229800", "1905318000"], [60, 3000]),
        (["2030-05-17T06:30-07:00", "2030-05-17 07:00 PDT"], [60, 120]),
        (["2030-03-30T06:30+01:00", "2030-03-31T08:00+02:00"], [60, 3000]),
    ],
)
def test_spellings_of_times(tmp_path, times, expected):
    assert steps(tmp_path, times) == expected


def test_units_date_columns_and_zones(tmp_path):
    assert steps(tmp_path, ["1,5", "30"], heading="Time (min)") == [3, 60]
    assert steps(tmp_path, ["18.05.2030;07:00", "17.05.2030;06:30"], heading="date;time") == [60, 3000]
    assert steps(tmp_path, ["2;07:00", "1;06:30"], heading="day;time") == [60, 3000]
    assert steps(tmp_path, ["03/04/2030 06:30", "04/04/2030 07:00"], {"demand.date_order": "day-first"}) == [60, 3000]
    assert steps(tmp_path, ["2030-05-18 07:00"], {"time.start": "2030-05-17 06:00"}) == [3000]
    assert steps(tmp_path, ["1;90", "2;86490"], heading="day;time") == [3, 2883]
    zurich = {"time.zone": "Europe/Zurich"}
    assert steps(tmp_path, ["2030-05-17 04:30"], zurich, heading="time_utc") == [60]
    assert steps(tmp_path, ["2030-05-17T04:30Z", "2030-05-17 07:00", "2030-05-16T23:00-07:00"], zurich) == [
        60,
        120,
        240,
    ]
    assert steps(tmp_path, ["2030-03-30 06:00", "2030-03-31 06:00"], zurich) == [0, 23 * 120]
    assert steps(tmp_path, ["2030-05-18T01:00Z"], {"time.zone": "America/Los_Angeles"}) == [12 * 120]


def test_a_row_of_units_is_heeded_and_a_total_is_told(tmp_path):
    scenario = with_table(tmp_path, "no,time,from,to\n,min,,\n1,1.5,007,=C\n2,30,007,=C\nSum,31.5,,\n")
    assert [step for step, _ in scenario.demand.listed] == [3, 60]
    assert scenario.notes[:2] == ("trips.csv: row 2 is read as units", "trips.csv: row 5 is read as a total")


def test_a_clock_time_before_the_start_is_past_midnight_and_the_very_end_counts(tmp_path):
    night = {"time.start": "22:00", "time.duration_min": 240}
    assert steps(tmp_path, ["00:30", "23:00", "02:00"], night) == [120, 300, 479]
    assert "outside the simulated time" in refusal(steps, tmp_path, ["02:00:01"], night)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["03/04/2030 06:30", "04/04/2030 07:00"], "either the day or the month may come first; set demand.date_order"),
        (["13/04/2030 06:30", "04/14/2030 07:00"], "write all dates one way"),
        (["1.234", "60"], "row 2, column 'time': '1.234' could be 1.234 or 1234"),
        (["47620.25", "47620.5"], "seconds or a spreadsheet's days"),
        (["2030-05-17T06:30Z", "2030-05-17T09:00+02:00"], "set time.zone"),
        (["06:30", "700"], "unreadable time: 1 (row 3"),
        (["2030-05-17 06:00-07:00", "2030-05-17 07:00-08:00"], "look like periods"),
        (["06:61"], "unreadable time"),
        (["2030-02-30 07:00"], "unreadable time"),
    ],
)
def test_unclear_times_are_refused(tmp_path, times, words):
    assert words in refusal(steps, tmp_path, times)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "the file is empty"),
        ("06:30,007,=C\n", "expected a header row with time, from and to"),
        ("time,Ab,to\n06:30,Bern,=C\n", "demand.columns"),
        ("time,from,to,To\n06:30,007,=C,007\n", "could both be to"),
        ('time,from,to,note\n06:30,007,=C,"oops\n06:40,007,=C,x\n', "row 2 has a quote"),
        ("from,to,time\n007,=C,90,5\n", "more cells than the header"),
        ("time,from,to\nweeks,,\n1,007,=C\n", "(row 2)"),
        (CLEAN + "Total,,,4\n", "(row 4)"),
        ("hour,from,to,per_hour\n6,007,=C,30\n", "holds rates"),
        ("time,from_lat,from_lon,to_lat,to_lon\n90,8.53,47.38,8.56,47.46\n", "seem swapped"),
        ("time,from_lat,from_lon,to_lat,to_lon\n90,47.38,8.53,47.6,8.56\n", "is 16.7 km from '007'"),
        (b"PK\x03\x04 cut short", "not an Excel workbook"),
        (b"\xd0\xcf\x11\xe0", "old (.xls)"),
    ],
)
def test_files_that_cannot_be_used(tmp_path, content, words):
    message = refusal(with_table, tmp_path, content)
    assert "trips.csv: " in message
    assert words in message


def test_other_columns_can_be_named(tmp_path):
    text = CLEAN.replace("from", "Ab").replace("passengers", "Köpfe")
    assert with_table(tmp_path, text, {"demand.columns": {"from": "ab", "passengers": "Köpfe"}}).demand.listed == LISTED
    assert "found no column 'Heads'" in refusal(with_table, tmp_path, CLEAN, {"demand.columns.passengers": "Heads"})


def test_bad_rows_are_refused_by_number_or_counted_by_reason(tmp_path):
    rows = ["06:10,,007,1", "06:10,Zurich,007,1", "06:10,007,007,1", "06:10,007,=C,0", "", "09:00,007,=C,1"]
    text = CLEAN + "\n".join([*rows, "06:10,Zürich,=C,1", "06:10,007,=C,1.5", "05:00,007,=C,1"])
    message = refusal(with_table, tmp_path, text)
    scenario = with_table(tmp_path, text, {"demand.skip_bad_rows": True})
    assert scenario.demand.listed == LISTED
    assert "8 rows cannot be used" in message
    assert scenario.notes[0].startswith("trips.csv: skipped 8 rows")
    for line in (
        "blank origin or destination: 1 (row 4)",
        "unknown vertiport: 1 (row 5: found 'Zurich'; did you mean 'Zürich'?)",
        "origin equal to destination: 1 (row 6",
        "no passengers: 1 (row 7",
        "outside the simulated time: 2 (rows 9, 12;",
        "no route: 1 (row 10",
        "unreadable party size: 1 (row 11",
    ):
        assert line in message
        assert line in scenario.notes[0]


def test_a_party_past_the_limit_is_refused_even_when_skipping(tmp_path):
    text = CLEAN.replace(",2", ",1e12")
    assert "the limit is 1,000,000" in refusal(with_table, tmp_path, text, {"demand.skip_bad_rows": True})


@pytest.mark.parametrize(
    "times",
    [
        (dt.time(6, 1, 30), dt.time(7, 30)),
        (dt.datetime(2030, 5, 17, 6, 1, 30), dt.datetime(2030, 5, 17, 7, 30)),
        (dt.timedelta(seconds=21690), dt.timedelta(hours=7.5)),
        (90.125, 5400),
    ],
)
def test_a_workbook_with_the_table_on_a_later_sheet(tmp_path, times):
    rows = [
        ["Trips"],
        [],
        [None, "time", "from", "to", "pax"],
        [None, times[0], "Zürich", 7, 1],
        [None, times[1], "007", "'=C", 2],
    ]
    assert with_table(tmp_path, workbook(Notes=[["Read me"]], Data=rows)).demand.listed == LISTED


def test_one_of_several_sheets_must_be_named(tmp_path):
    header = ["time", "from", "to"]
    content = workbook(Mon=[header, [30, "007", "Zürich"]], Tue=[header, [60, "007", "Zürich"]])
    assert "name one, as trips.csv#Mon" in refusal(with_table, tmp_path, content)
    assert sample({"demand.file": f"{tmp_path / 'trips.csv'}#tue"}).demand.listed == ((2, ("007", "Zürich")),)


_PAIRS = [("Zürich", "007"), ("007", "Zürich"), ("007", "=C")]
_SPELLINGS = ["%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%H:%M:%S"]


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 7199), st.sampled_from(_PAIRS)), max_size=6),
    st.sampled_from(_SPELLINGS),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.permutations(range(3)),
)
def test_order_and_spelling_change_nothing(tmp_path_factory, trips, spelling, separator, encoding, order):
    start = dt.datetime(2030, 5, 17, 6)
    rows = [("time", "from", "to"), *((f"{start + dt.timedelta(seconds=s):{spelling}}", *pair) for s, pair in trips)]
    text = "\n".join(separator.join(row[column] for column in order) for row in rows)
    scenario = with_table(tmp_path_factory.mktemp("trips"), text.encode(encoding))
    assert list(scenario.demand.listed) == sorted((seconds // 30, pair) for seconds, pair in trips)


_PIECES = [*'0123456789:.,-/ TZ+e"\n\x00²', "06:30", "2030-05-17", "9999", "PM", "May", "1e400", "007", "days"]


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(_PIECES), max_size=6).map("".join), min_size=4, max_size=4), st.booleans())
def test_any_cells_are_read_or_refused(tmp_path_factory, cells, dated):
    heading = "date" if dated else "pax"
    text = f"from;to;time;{heading}\n007;=C;{cells[0]};{cells[1]}\n007;=C;{cells[2]};{cells[3]}\n"
    try:
        scenario = with_table(tmp_path_factory.getbasetemp(), text, {"demand.skip_bad_rows": True})
    except InputError:
        return
    assert scenario.demand.listed or scenario.notes
