"""A clock time means local time, also across a change to or from summer time."""

import csv
import datetime as dt
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from tests.scenarios.samples import refusal, sample, with_table
from tests.support import simulate_into
from vertisync import load_scenario, read_result
from vertisync.scenarios.timeline import Timeline

HOUR = 120
SPRING = {"time.start": "2030-03-30 22:00", "time.zone": "Europe/Zurich", "time.duration_min": 720}
AUTUMN = SPRING | {"time.start": "2030-10-26 22:00"}


@pytest.mark.parametrize(("night", "hours"), [(SPRING, 9), (AUTUMN, 11)])
@pytest.mark.parametrize("eight", ["08:00", "32:00"])
def test_trips_closures_rates_and_the_clock_agree(tmp_path, night, hours, eight):
    stated = {
        "closures": [{"link": "a", "start": eight}, {"link": "b", "start": "23:00", "end": eight}],
        "demand.rates": [{"pairs": [["007", "=C"]], "per_hour": [["22:00", 0], [eight, 5]]}],
    }
    scenario = with_table(tmp_path, f"time,from,to\n{eight},007,=C\n", night | stated)
    first, second = scenario.closures
    steps = scenario.demand.listed[0][0], first.start_step, second.end_step, scenario.demand.rates[0].pieces[1][0]
    assert set(steps) == {hours * HOUR}
    assert scenario.system.clock.text(hours * HOUR) == "32:00:00"
    assert scenario.system.clock.step_at(32 * 3600) == hours * HOUR


def test_a_tables_date_brings_its_summer_time_to_a_start_without_one(tmp_path):
    stated = SPRING | {"time.start": "22:00", "closures": [{"link": "a", "start": "08:00"}]}
    scenario = with_table(tmp_path, "time,from,to\n2030-03-30 23:00,007,=C\n2030-03-31 08:00,007,=C\n", stated)
    assert scenario.demand.listed[1][0] == scenario.closures[0].start_step == 9 * HOUR
    assert load_scenario(scenario, {"seed": 1}).system.clock.dated_text(9 * HOUR) == "2030-03-31 08:00:00+02:00"


def test_hourly_rates_and_a_closure_in_the_hour_that_is_skipped():
    per_hour = [["25:00", 1], ["26:00", 2], ["26:30", 3], ["27:00", 4], ["28:00", 5]]
    stated = {
        "demand.rates": [{"pairs": [["007", "=C"]], "per_hour": per_hour}],
        "closures": [{"link": "a", "start": "02:00", "end": "03:00"}],
    }
    scenario = sample(SPRING | stated)
    assert [round(rate * HOUR) for _, rate in scenario.demand.rates[0].pieces] == [1, 2, 4, 5]
    assert scenario.closures == ()


@pytest.mark.parametrize(
    ("zone", "summer", "winter"),
    [
        ("CET", 2, 1),
        ("eet", 3, 2),
        ("EST", -5, -5),
        ("EST5EDT", -4, -5),
        ("Japan", 9, 9),
        ("Etc/GMT+5", -5, -5),
        ("GMT+5", 5, 5),
        ("america/port-au-prince", -4, -5),
    ],
)
def test_names_of_zones(zone, summer, winter):
    for month, hours in (("07", summer), ("01", winter)):
        clock = sample({"time.start": f"2030-{month}-01 06:00", "time.zone": zone}).system.clock
        assert clock.utc_offsets == ((0, hours * 3600),)
    assert "time.zone" in refusal(sample, {"time.zone": f"../{zone}"})


@settings(max_examples=60)
@given(
    st.sampled_from(["Europe/Zurich", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]),
    st.sampled_from(["2030-03-30", "2030-04-05", "2030-09-06", "2030-10-04", "2030-10-26"]),
    st.integers(0, 3 * 24 * 4),
)
def test_the_clock_shows_what_the_zone_does_and_its_text_reads_back(zone, day, quarters):
    scenario = sample({"time.start": f"{day} 12:00", "time.zone": zone, "time.duration_min": 3 * 1440})
    start = dt.datetime.fromisoformat(f"{day} 12:00").replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC)
    local = (start + dt.timedelta(minutes=15 * quarters)).astimezone(ZoneInfo(zone))
    assert scenario.system.clock.dated_text(30 * quarters) == str(local)
    timeline = Timeline.from_table(scenario.document.time)
    assert timeline.elapsed_s(timeline.moment("", timeline.text(900 * quarters))) == 900 * quarters


def test_a_scenario_changed_in_python_keeps_its_date_and_its_closures():
    scenario = sample(AUTUMN | {"closures": [{"link": "a", "start": "2030-10-27 02:30+01:00", "end": "08:00"}]})
    changed = load_scenario(replace(scenario, system=structs.replace(scenario.system, name="other")))
    assert (changed.closures, changed.system.clock) == (scenario.closures, scenario.system.clock)


def test_results_have_local_times_and_dates(tmp_path):
    night = {"time.start": "2030-03-31 01:45", "time.zone": "CET", "time.duration_min": 30}
    scenario = with_table(tmp_path, "time,from,to\n03:05,007,=C\n", night)
    (tmp_path / "out").mkdir()
    simulate_into(tmp_path / "out", scenario, "fcfs")
    (row,) = csv.DictReader((tmp_path / "out" / "requests.csv").read_text(encoding="utf-8").splitlines())
    assert (row["request_step"], row["request_time"]) == ("40", "03:05:00")
    assert row["request_datetime"] == "2030-03-31 03:05:00+02:00"
    assert read_result(tmp_path / "out").summary["start"] == "2030-03-31 01:45:00+01:00"
