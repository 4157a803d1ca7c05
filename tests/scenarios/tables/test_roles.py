"""Headings propose the roles and values decide. What is assumed is said, and what is open is refused."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import refusal, with_table

LISTED = ((20, ("Zürich", "007")), (180, ("007", "=C")), (180, ("007", "=C")))
CELLS = {
    "leaves": ("2030-05-17 06:10", "2030-05-17 07:30"),
    "arrives": ("2030-05-17 06:25", "2030-05-17 07:44"),
    "ordered": ("2030-05-16 20:00", "2030-05-16 21:00"),
    "date": ("2030-05-17", "2030-05-17"),
    "clock": ("06:10", "07:30"),
    "takes": ("00:15", "00:14"),
    "seconds": ("600", "5400"),
    "hour": ("6", "7"),
    "minute": ("10", "30"),
    "a": ("Zürich", "007"),
    "b": ("007", "=C"),
    "streets": ("Elm Street", "Oak Road"),
    "size": ("1", "2"),
    "fare": ("12.5", "7"),
    "words": ("small", "large"),
}


def table(columns):
    """From `heading:cells` for each column."""
    headings, kinds = zip(*(column.split(":") for column in columns.split(",")), strict=True)
    return "\n".join(",".join(row) for row in (headings, *zip(*(CELLS[kind] for kind in kinds), strict=True)))


@pytest.mark.parametrize(
    "columns",
    [
        "x_pickup_dt:leaves,x_dropoff_dt:arrives,PULocationID:a,DOLocationID:b,passenger_count:size,tip:fare",
        "ended_at:arrives,started_at:leaves,from:a,to:b,pax:size",
        "pickup:leaves,dropoff:arrives,pickup_zone:a,dropoff_zone:b,passengers:size",
        "start:leaves,end:arrives,End Dock:b,Start Dock:a,Number of riders:size",
        "origin:streets,destination:streets,origin_hub:a,destination_hub:b,time:clock,pax:size",
        "czas:leaves,skąd:a,dokąd:b,pax:size",
        "rq_time:seconds,start:a,end:b,number_passenger_total:size",
        "date:date,godzina:clock,from:a,to:b,pax:size",
        "hour:hour,boarded:leaves,from:a,to:b,pax:size",
        "hour:hour,minute:minute,from:a,to:b,pax:size",
        "arrival_time:arrives,leaves_at:leaves,from:a,to:b,pax:size",
        "booking_time:ordered,slot:leaves,from:a,to:b,pax:size",
        "created:ordered,slot:clock,duration:takes,from:a,to:b,pax:size",
        "time:clock,from:a,to:b,size:words,total_pax:size",
        "timestamp:ordered,departure_time:leaves,from:a,to:b,seats_booked:size",
        "request_time:ordered,departure_time:leaves,from:a,to:b,number_passenger:size,Trip Total:fare",
        "time:leaves,pickup_time:arrives,from:a,to:b,pax:size",
        "request_time:leaves,departure_time:arrives,from:a,to:b,Nombre de passagers:size",
    ],
)
def test_columns_are_found_by_their_values(tmp_path, columns):
    assert with_table(tmp_path, f"My trips,2030\n\n{table(columns)}").demand.listed == LISTED


@pytest.mark.parametrize(
    ("columns", "words", "settled_by"),
    [
        ("t0:leaves,t1:arrives,from:a,to:b,pax:size", "'t0', 't1' all hold times", {"time": "t0"}),
        ("time:clock,p:a,q:b,r:a,pax:size", "'p', 'q', 'r' all hold vertiports", {"from": "p", "to": "q"}),
        ("time:clock,from:a,to:b,adult_riders:size", "'adult_riders' may count", {"passengers": "adult_riders"}),
    ],
)
def test_what_the_values_leave_open_is_refused(tmp_path, columns, words, settled_by):
    assert words in refusal(with_table, tmp_path, table(columns))
    assert with_table(tmp_path, table(columns), {"demand.columns": settled_by}).demand.listed == LISTED


def test_a_role_can_be_given_no_column(tmp_path):
    text = table("time:clock,from:a,to:b,seats:size")
    assert with_table(tmp_path, text, {"demand.columns.passengers": ""}).demand.listed == LISTED[:2]


def test_what_is_assumed_is_said(tmp_path):
    notes = with_table(tmp_path, table("dropoff_time:leaves,p:a,q:b")).notes
    assert "from and to: taken to be 'p', 'q'" in notes[0]
    assert "'dropoff_time' is read as the departure" in notes[1]


@settings(max_examples=40)
@given(st.permutations(["leaves", "a", "b", "fare", "words"]), st.permutations(["kx", "zu", "wq", "yy", "blah"]))
def test_headings_that_say_nothing(tmp_path_factory, kinds, headings):
    text = table(",".join(map(":".join, zip(headings, kinds, strict=True))))
    order = 1 if kinds.index("a") < kinds.index("b") else -1
    listed = with_table(tmp_path_factory.getbasetemp(), text).demand.listed
    assert listed == tuple((step, pair[::order]) for step, pair in LISTED[:2])


def pairs(scenario):
    return [request.pair for request in scenario.requests()]


def test_a_row_of_numbers_is_no_header_of_a_matrix(built):
    assert pairs(built("dep,start,end,request_id\n5,1,2,0\n2,3,1,1\n3,2,3,2\n")) == [("1", "2"), ("2", "3"), ("3", "1")]
    assert "values where the header should be" in refusal(built, "5,1,2,0\n2,3,1,1\n3,2,3,2\n")


def test_a_request_made_long_before_its_departure_is_a_booking(tmp_path):
    scenario = with_table(tmp_path, table("request_time:ordered,departure_time:leaves,from:a,to:b"))
    assert [request.booked_step for request in scenario.requests()] == [-1200, -1080]
    assert "booked = 'request_time'" in " ".join(scenario.notes)


def test_clock_times_without_a_colon_show_in_their_minutes(tmp_path):
    times = [*range(630, 660, 3), *range(700, 760, 7)]
    listed = with_table(tmp_path, "time,from,to\n" + "".join(f"{time},007,=C\n" for time in times)).demand.listed
    assert (listed[0][0], listed[-1][0]) == (60, 232)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("period,from,to,trips\n1,1,2,5\n2,2,1,4\n", "found no times in 'period'"),
        ("month,from,to,trips\n2030-05,1,2,5\n2030-06,2,1,4\n", "found no times in 'month'"),
        ("from,to,trips,time\n1,2,5,12.5\n2,1,4,13\n", "or how long they take"),
        ("kind,1_2\nx,07:00\n", "expected a header row"),
        ("0,1,2\n3,0,2\n1,2,0\n", "values where the header should be"),
    ],
)
def test_what_only_looks_like_a_matrix_or_a_list(built, content, words):
    assert words in refusal(built, content)


def test_trips_whose_times_were_not_found_are_no_matrix(built):
    trips = "k,from,to,passengers\n100,1,2,1\n900,1,2,2\n"
    assert "found no times in 'k'" in refusal(built, trips)
    assert built(trips, demand__columns={"time": ""}).demand.expected(120) == {("1", "2"): pytest.approx(3)}


@pytest.mark.parametrize(
    "content",
    [",0,1,2\n0,0,4,0\n1,0,0,7\n2,1,0,0\n", "from,to,trips\n0,1,4\n1,2,7\n", "time,from,to\n07:00,0,1\n07:10,1,2\n"],
)
def test_zones_numbered_from_0_are_refused_even_when_skipping(built, content):
    assert "numbered from 0" in refusal(built, content, demand__skip_bad_rows=True)


def test_vertiports_that_are_called_like_columns(built):
    ports = "id,lat,lon\nD,47.2,3.1\nN,47.29,3.12\nT,47.23,3.23\n"
    scenario = built("from,D,N,T\nD,0,0,4\nN,2,0,0\nT,0,0,0\n", ports)
    assert scenario.demand.expected(120) == pytest.approx({("D", "T"): 4, ("N", "D"): 2})


def test_matrices_for_several_hours(built):
    scenario = built("hour,origin,1,2\n7,1,0,5\n7,2,1,0\n8,1,0,9\n")
    assert scenario.demand.expected(240) == pytest.approx({("1", "2"): 14, ("2", "1"): 1})


def test_numbers_that_only_sound_like_counts(tmp_path):
    text = table("time:clock,from:a,to:b,discount:size,bag_count:size,passenger_no:size,Trip Total:size")
    assert with_table(tmp_path, text).demand.listed == LISTED[:2]


def test_an_id_that_lost_its_last_zero(built):
    ports = "id,lat,lon\n71.10,47.2,3.1\n71.01,47.3,3.1\n"
    assert pairs(built("time,from,to\n07:00,71.1,71.010\n", ports)) == [("71.10", "71.01")]


def test_ids_that_contradict_their_coordinates(built):
    def trips(*ids):
        rows = (f"07:{n:02},{a},{b},47.2,3.1,47.29,3.12\n" for n, (a, b) in enumerate(ids))
        return "time,from,to,from_lat,from_lon,to_lat,to_lon\n" + "".join(rows)

    foreign = built(trips("23", "31"))
    assert (pairs(foreign), "the coordinates count" in foreign.notes[0]) == ([("1", "2")] * 2, True)
    slip = built(trips(*["12"] * 9, "13"))
    assert (pairs(slip)[-1], "(row 11); the ids count" in slip.notes[0]) == (("1", "3"), True)
    assert "name the columns that count" in refusal(built, trips("12", "13"))
    assert pairs(built(trips("23"), demand__columns={"from": "from", "to": "to"})) == [("2", "3")]


def test_skipping_is_advised_for_few_rows_and_never_leaves_nothing(built):
    good, bad = "07:00,1,2\n", "07:00,1,9\n"
    assert "skip_bad_rows" in refusal(built, "time,from,to\n" + good * 60 + bad * 5)
    many = refusal(built, "time,from,to\n" + good * 5 + bad * 6)
    assert ("skip_bad" in many, "CSV, 11 rows; from, to, time" in many) == (False, True)
    assert "Nothing else is left" in refusal(built, "time,from,to\n" + bad, demand__skip_bad_rows=True)


@pytest.mark.parametrize(
    ("ports", "ids"),
    [
        ("lat,lon,kind\n47.2,3.1,roof\n47.3,3.1,roof\n", ["1", "2"]),
        ("name,lat,lon\nHelipad,47.2,3.1\nHelipad,47.3,3.1\n", ["1", "2"]),
        ("Kürzel,lat,lon\nAIR,47.2,3.1\nCEN,47.3,3.1\n", ["AIR", "CEN"]),
        ("id,name,lat,lon\n,A,47.2,3.1\n,B,47.3,3.1\n", ["A", "B"]),
        ("OBJECTID,taz_no,centroid_lat,centroid_lon\n1,50,47.2,3.1\n2,70,47.3,3.1\n", ["50", "70"]),
        ('the_geom,name\nPOINT (3.1 47.2),A\n"POLYGON ((3 47.2, 3.2 47.2, 3.2 47.4, 3 47.4, 3 47.2))",B\n', ["A", "B"]),
    ],
)
def test_places_with_other_ids_or_none(built, ports, ids):
    found = built(None, ports).system.network.vertiports
    assert [(port.id, port.lat, port.lon) for port in found] == [(ids[0], 47.2, 3.1), (ids[1], 47.3, 3.1)]
