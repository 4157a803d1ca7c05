"""Counts for periods, rows that are far from the others in time, and dates in a built scenario."""

import pytest

from tests.scenarios.samples import refusal, with_table
from vertisync import load_scenario


def per_hour(scenario):
    (rate,) = scenario.demand.rates
    return [(scenario.system.clock.text(step)[:-3], round(value * 120, 6)) for step, value in rate.pieces]


@pytest.mark.parametrize(
    ("headings", "times"),
    [
        ("time,trips", ["07:00-07:15", "07:15 - 07:30", "07:45\u201308:00"]),
        ("band,passengers", ["7:00 to 7:15 AM", "7:15 to 7:30 AM", "7:45 to 8 AM"]),
        ("time,Zahl", ["0700-0714", "0715-0729", "0745-0759"]),
        ("time,trip_count", ["07:00", "07:15", "07:45"]),
        ("time,passengers", ["07:00", "07:15", "07:45"]),
        ("period_start,period_end,riders", ["07:00,07:15", "07:15,07:30", "07:45,08:00"]),
        ("time,trips", ["2030-05-17 07:00-07:15", "2030-05-17 07:15-07:30", "2030-05-17 07:45-08:00"]),
    ],
)
def test_counts_for_quarters_of_an_hour(built, headings, times):
    rows = "".join(f"1,2,{time},{count}\n" for time, count in zip(times, (30, 45, 10), strict=True))
    scenario = built(f"from,to,{headings}\n{rows}")
    assert per_hour(scenario) == [("07:00", 120), ("07:15", 180), ("07:30", 0), ("07:45", 40)]
    assert scenario.system.clock.duration_steps == 120
    assert any("periods of 15 min" in note for note in scenario.notes)


def test_periods_of_several_lengths_add_up(built):
    scenario = built("time,from,to,trips\n22-2,1,2,40\n23:00-23:30,1,2,5\n")
    assert per_hour(scenario) == [("22:00", 10), ("23:00", 20), ("23:30", 10)]


def test_what_only_looks_like_a_period(built):
    for offset in ("-07:00", "-00:00"):
        trips = f"time,from,to,pax\n2030-05-17T06:30{offset},1,2,2\n2030-05-18T06:30{offset},1,2,3\n"
        assert [request.step for request in built(trips).requests()] == [0, 0, 2880, 2880, 2880]
    assert per_hour(built("time,1-2\n07:00,4\n")) == [("07:00", 4)]
    assert per_hour(built("age,from,to,trips\n18-24,1,2,4\n25-34,1,2,3\n")) == [("00:00", 7)]


def test_counts_by_the_day(built):
    assert per_hour(built("date,from,to,trips\n2030-05-17,1,2,48\n2030-05-18,1,2,24\n")) == [("00:00", 2), ("24:00", 1)]
    assert "does not count one hour" in refusal(built, "from,to,daily_trips\n1,2,48\n")


def test_small_parties_at_round_times_stay_parties_unless_they_are_named_as_trips(built):
    trips = "time,from,to,pax\n07:00,1,2,2\n07:30,1,2,3\n"
    assert [request.step for request in built(trips).requests()] == [0, 0, 60, 60, 60]
    assert per_hour(built(trips, demand__columns={"trips": "pax"})) == [("07:00", 4), ("07:30", 6)]


def test_large_parties_at_round_times_stay_parties_once_they_are_saved(built, tmp_path):
    scenario = built("time,from,to,pax\n07:00,1,2,12\n07:30,1,2,13\n", demand__columns={"passengers": "pax"})
    assert {request.step for request in scenario.requests()} == {0, 60}
    assert load_scenario(tmp_path / "city.toml").requests() == scenario.requests()


def test_a_demand_file_spreads_its_counts_evenly(tmp_path):
    scenario = with_table(tmp_path, "time,from,to,trips\n06:00-06:20,007,=C,4\n06:20-06:40,007,=C,0\n")
    assert [step for step, _ in scenario.demand.listed] == [5, 15, 25, 35]


MORNING = "time,from,to\n" + "".join(f"2030-05-17 07:{minute:02},1,2\n" for minute in range(0, 60, 5))


@pytest.mark.parametrize("stray", ["2009-01-01 00:04", "2030-05-20 07:00", "2088-05-17 07:00"])
def test_a_row_far_from_the_others_is_bad_and_named(built, stray):
    trips = f"{MORNING}{stray},2,1\n"
    assert f"far from all other times: 1 (row 14: found '{stray}'" in refusal(built, trips)
    assert built(trips, demand__skip_bad_rows=True).system.clock == built(MORNING).system.clock


def test_a_stray_row_does_not_give_a_demand_file_its_day(tmp_path):
    trips = f"{MORNING}2009-01-01 06:04,1,2\n".replace(",1,2", ",007,=C")
    assert len(with_table(tmp_path, trips, {"demand.skip_bad_rows": True}).demand.listed) == 12


def test_a_weekend_between_rows_is_not_far(built):
    days = (16, 17, 20, 21, 22, 23, 24, 27)
    trips = "".join(f"2030-05-{day} {hour}:00,1,2\n" for day in days for hour in (10, 17))
    assert len(built(f"time,from,to\n{trips}".removesuffix("2030-05-27 17:00,1,2\n")).requests()) == 15


@pytest.mark.parametrize(
    ("time", "overrides", "start", "zone"),
    [
        ("2030-05-17 07:20", {}, "2030-05-17 07:15", None),
        ("2030-05-17 07:20", {"time__start": "06:00"}, "2030-05-17 06:00", None),
        ("2030-05-17T07:20+05:30", {}, "2030-05-17 07:15", "UTC+05:30"),
        ("2030-05-17T23:20Z", {"time__zone": "CET"}, "2030-05-18 01:15", "CET"),
        ("2030-05-17T07:20Z", {"time__start": "2030-05-17 09:00+02:00"}, "2030-05-17 09:00", "UTC+02:00"),
        ("03/04/2030 07:20", {}, "07:15", None),
        ("03/04/2030 07:20", {"demand__date_order": "month-first"}, "2030-03-04 07:15", None),
    ],
)
def test_the_date_and_zone_are_kept_unless_they_would_be_a_guess(built, tmp_path, time, overrides, start, zone):
    scenario = built(f"time,from,to\n{time},1,2\n", **overrides)
    assert (scenario.document.time.start, scenario.document.time.zone) == (start, zone)
    loaded = load_scenario(tmp_path / "city.toml")
    assert (loaded.document, loaded.system, loaded.demand) == (scenario.document, scenario.system, scenario.demand)


def test_the_days_of_a_study_are_no_dates(built):
    assert built("day,time,from,to\n1,07:20,1,2\n2,07:20,1,2\n").document.time.start == "07:15"


def test_hourly_counts_on_the_night_that_has_an_hour_more(built):
    rows = "".join(f"2030-10-27T0{hour}:00Z,1,2,{hour + 2}\n" for hour in range(3))
    scenario = built(f"time,from,to,trips\n{rows}", time__zone="Europe/Paris")
    assert per_hour(scenario) == [("02:00", 2), ("02:00", 3), ("03:00", 4)]


def test_build_says_how_it_read_each_file(built):
    assert built("Wann;from;to\n2030-05-17 07:20:10;1;2\n2030-05-18 09:00:00;2;1\n").readings == (
        "ports: CSV, 3 rows; id, lat, lon",
        "trips: CSV with semicolons, 2 rows; from, to, time = 'Wann'; 2030-05-17 07:20:10 to 2030-05-18 09:00:00",
    )
