"""A table's bookings and parties. A column that merely sounds like the bookings must not change what a file means."""

import datetime as dt

import pytest

from tests.scenarios.samples import refusal, with_table, workbook

NIGHT = {"time.start": "22:00", "time.duration_min": 240}


def table(headings, *rows):
    return f"from;to;{headings}\n" + "".join(f"007;=C;{row}\n" for row in rows)


def steps(scenario):
    return [(request.step, request.booked_step) for request in scenario.requests()]


@pytest.mark.parametrize(
    "content",
    [
        table("departure_time;booking_time", "06:10;05:40", "07:00;07:00", "07:30;06:30"),
        table("Booked;Time", "5:40 AM;06:10", ";07:00", "6:30;07:30"),
        table("time;booked;booked_at", "06:10;yes;05:40", "07:00;no;n/a", "07:30;yes;06:30"),
        table("time_s;booked", "600;-1200", "3600;", "5400;1800"),
        table("time_min;booked", "10;-20", "60;-", "90;30"),
        table("time_min;booked_s", "10;-1200", "60;3600", "90;1800"),
        table("time;booked", "10;-20", "60;", "90;30").replace("\n", "\n;;min;min\n", 1),
        table("time;booked", "0610;0540", "0700;", "0730;0630"),
        table(
            "date;time;booked_on", "2030-05-17;06:10;2030-05-17 05:40", "2030-05-17;07:00;", "2030-05-17;07:30;06:30"
        ),
        table(
            "time;booked", "2030-05-17T06:10Z;2030-05-17T07:40+02:00", "2030-05-17T07:00Z;", "2030-05-17T07:30Z;06:30"
        ),
        workbook(
            Trips=[
                ["from", "to", "time", "Reservation time"],
                ["007", "'=C", dt.time(6, 10), dt.time(5, 40)],
                ["007", "'=C", dt.time(7), None],
                ["007", "'=C", dt.time(7, 30), dt.time(6, 30)],
            ]
        ),
    ],
    ids=range(11),
)
def test_the_same_bookings_written_another_way(tmp_path, content):
    assert steps(with_table(tmp_path, content)) == [(20, -40), (120, None), (180, 60)]


@pytest.mark.parametrize(
    "content",
    [
        table("time;booked_at", "03/04/2030 06:00;02/04/2030 18:00", "03/04/2030 06:00;31/03/2030 06:00"),
        table("date;time;booking_date;booking_time", "3.4.2030;06:00;2.4.2030;18:00", "3.4.2030;06:00;31.3.2030;06:00"),
    ],
)
def test_bookings_of_earlier_days(tmp_path, content):
    assert steps(with_table(tmp_path, content)) == [(0, -3 * 2880), (0, -1440)]


def test_a_booking_before_midnight_for_a_departure_after_it(tmp_path):
    scenario = with_table(tmp_path, table("time;booked", "00:10;23:40", "00:20;21:00", "00:30;00:05"), NIGHT)
    assert steps(scenario) == [(260, 200), (280, -120), (300, 250)]


@pytest.mark.parametrize(
    ("content", "overrides"),
    [
        (table("time;booked", "06:10;06:11"), {}),
        (table("time;booked", "06:10;23:00"), {}),
        (table("time_s;booked", "60;120"), {}),
        (table("time;booked", "00:20;00:30"), NIGHT),
        (table("time;booked", "2030-05-18 06:10;06:30"), {"time.start": "2030-05-17 06:00", "time.duration_min": 2880}),
    ],
)
def test_a_booking_after_its_departure(tmp_path, content, overrides):
    assert "booked after its departure: 1 (row 2" in refusal(with_table, tmp_path, content, overrides)


def test_one_unreadable_booking_is_a_bad_row(tmp_path):
    content = table("time;booked", "06:10;05:40", "06:20;soon", "06:30;05:00")
    assert "unreadable booking: 1 (row 3: found 'soon'" in refusal(with_table, tmp_path, content)


@pytest.mark.parametrize("times", [("06:10", "07:00"), ("600", "3600"), ("2030-05-17 06:10", "2030-05-17 07:00")])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("booked", ("yes", "no")),
        ("booked", ("TRUE", "FALSE")),
        ("Booked", ("1", "0")),
        ("booked", ("480213", "480977")),
        ("booking", ("1", "17")),
        ("booking", ("QX7-12", "1,234")),
        ("reservation", ("0530", "0545")),
        ("booked_on", ("01/02/2030", "02/03/2030")),
    ],
)
def test_a_column_without_times_is_not_the_bookings(tmp_path, times, heading, cells):
    content = table(f"time;{heading}", *map(";".join, zip(times, cells, strict=True)))
    scenario = with_table(tmp_path, content)
    assert steps(scenario) == [(20, None), (120, None)]
    assert f"the column {heading!r} is not used" in scenario.notes[0]


def test_a_column_that_is_named_as_the_bookings_must_hold_times(tmp_path):
    content = table("time;Gebucht", "06:10;ja")
    assert "unreadable booking" in refusal(with_table, tmp_path, content, {"demand.columns.booked": "Gebucht"})


@pytest.mark.parametrize(
    "content",
    [
        table("booking_time", "06:10"),
        table("date;booking_time", "2030-05-17;06:10"),
        table("booking_time;trip_time;hour", "06:10;00:12;6"),
        table("booking_time;booked", "06:10;yes"),
        table("date;booking", "2030-05-17 06:10;4711"),
    ],
)
def test_without_a_plain_departure_the_only_time_is_when_a_row_wants_to_leave(tmp_path, content):
    assert steps(with_table(tmp_path, content)) == [(20, None)]


def test_a_row_is_a_party_only_if_parties_are_kept_and_a_large_one_is_cut(tmp_path):
    content = table("time;pax", "06:10;2", "06:10;1", "06:20;5")
    kept = with_table(tmp_path, content, {"fleet.seats": 3, "rules.keep_parties": True})
    assert [request.party for request in kept.requests()] == [1, 2, 2, 4, 4, 4, 7, 7]
    assert "cut into as few as possible: 1" in kept.notes[0]
    assert {request.party for request in with_table(tmp_path, content).requests()} == {None}
