"""From a weather file to rows. The samples are made up, under the headings that each archive uses."""

import gzip
import tomllib
from datetime import datetime, timedelta

import pytest
from msgspec import to_builtins

from tests.scenarios.samples import TEXT, refusal, sample, workbook
from vertisync.core.quantities import NEVER
from vertisync.scenarios.loading import load_scenario, load_texts, scenario_from_data
from vertisync.scenarios.saving import scenario_texts

SUMMER = {"time.start": "2030-07-01 06:00", "time.zone": "America/New_York"}
ASOS = "station,valid,drct,sknt,vsby,gust,skyc1,skyc2,skyl1,skyl2\n"
LCD = "STATION,DATE,HourlySkyConditions,HourlyVisibility,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed\n"
AIRPORTS = TEXT.replace("Zürich", "JFK").replace("007", "KLGA")


@pytest.fixture
def load(tmp_path):
    def load(content, overrides=None, text=TEXT):
        (tmp_path / "wx.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return scenario_from_data(tomllib.loads(text), tmp_path, {"weather.file": "wx.csv"} | (overrides or {}))

    return load


def rows(scenario):
    return list(to_builtins(scenario.document.weather.rows))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            f"#DEBUG: Format Typ -> comma\n{ASOS}NYC,2030-07-01 10:00,250.00,20.00,2.50,30.00,SCT,OVC,400.00,900.00\n",
            (10.29, 250, 15.43, 4023.36, 274.32),
        ),
        (
            "origin,year,month,day,hour,wind_dir,wind_speed,wind_gust,visib,time_hour\n"
            "EWR,2030,7,1,6,250,23.0156,NA,3,2030-07-01T10:00:00Z\n",
            (10.29, 250, None, 4828.03, None),
        ),
        (
            f"{LCD}72505394728,2030-07-01T05:00:00,FEW:02 4 BKN:07 9 OVC:08 20,2.50V,VRB,35s,23\n"
            "72505394728,2030-07-01T05:00:00,,,,,\n",
            (10.28, None, 15.65, 4023.36, 274.32),
        ),
        (f"{LCD}USW00094728,2030-07-01T05:00:00,VV:09 0.06,0.402,250,,10.3\n", (10.3, 250, None, 402, 60)),
        (
            "No errors\n1 results\nstation_id,observation_time,wind_dir_degrees,wind_speed_kt,wind_gust_kt,"
            "visibility_statute_mi,sky_cover,cloud_base_ft_agl,sky_cover,cloud_base_ft_agl,vert_vis_ft\n"
            "KNYC,2030-07-01T10:00:00Z,0,4,,10+,OVX,0,,,200\n",
            (2.06, None, None, 16093.44, 60.96),
        ),
        ("time,temp,wdir,wspd,wpgt\n2030-07-01 10:00:00,20,250,36,54\n", (10, 250, 15, None, None)),
        (
            "latitude,longitude,utc_offset_seconds,timezone\n40.7,-74,-18000,EST\n\n"
            "time,wind_speed_100m (km/h),wind_speed_10m (km/h),wind_direction_10m (°),wind_gusts_10m (mp/h),"
            "visibility (ft)\n2030-07-01T05:00,72,36,250,10,1000\n",
            (10, 250, 4.47, 304.8, None),
        ),
        (
            "Date;Time;Wind speed [m/s];Direction;Visibility in km;Ceiling (ft)\n01.07.2030;6:00;7,5;WSW;1,2;500\n",
            (7.5, 247.5, None, 1200, 152.4),
        ),
        ("valid (Europe/Zurich),sknt,vsby\n2030-07-01 12:00,calm,1 1/2\n", (0, None, None, 2414.02, None)),
    ],
    ids=["ASOS", "nycflights13", "LCD 1", "LCD 2", "METAR", "Meteostat", "Open-Meteo", "spreadsheet", "named zone"],
)
def test_archives_come_out_in_metres_seconds_and_local_time(load, content, expected):
    values = zip(("wind_mps", "from_deg", "gust_mps", "visibility_m", "ceiling_m"), expected, strict=True)
    row = {"time": "2030-07-01 06:00"} | {name: value for name, value in values if value is not None}
    assert rows(load(content, SUMMER)) == [row]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"time,wind_mps\n06:30,8\n"),
        workbook(About=[["Weather"]], Data=[["time", "wind_mps"], ["06:30", 8]]),
        '[{"time": "06:30", "wind_mps": 8}]',
        "time_min\twind_mps\n30\t8\n",
    ],
    ids=["gzip", "workbook", "JSON", "minutes"],
)
def test_other_forms_give_the_same_rows(load, content):
    assert rows(load(content)) == [{"time": "06:30", "wind_mps": 8}]


def hourly(visibility, hours=24 * 60):
    times = (datetime(2030, 6, 1, 0, 51) + timedelta(hours=hour) for hour in range(hours))
    return ASOS + "".join(f"NYC,{time:%Y-%m-%d %H:%M},90,5,{visibility(time)},M,CLR,M,M,M\n" for time in times)


def test_of_a_long_archive_only_the_runs_hours_are_kept_and_a_note_says_so(load):
    scenario = load(hourly(lambda time: 10 if time.month == 7 or time.day > 28 else "broken"), SUMMER)
    assert scenario.notes == (
        "wx.csv: read as CSV of Iowa Mesonet ASOS; time = 'valid', station, from_deg = 'drct', wind_mps = 'sknt' in "
        "knots, gust_mps = 'gust' in knots, visibility_m = 'vsby' in statute miles, the ceiling from 2 cloud layers in "
        "feet; times in UTC, converted to America/New_York; "
        "kept 15 of 1,440 rows, 2030-07-01 05:51 to 2030-07-01 19:51",
        "wx.csv: its one station, 'NYC', stands for every vertiport",
    )


def test_cutting_an_archive_short_closes_no_vertiport_for_good(load):
    scenario = load(hourly(lambda time: 1 if datetime(2030, 7, 1, 20) < time < datetime(2030, 7, 2, 9) else 10), SUMMER)
    assert rows(scenario)[-1]["time"] == "2030-07-02 05:51"
    assert 0 < max(closure.end_step for closure in scenario.weather.closures) < NEVER


def test_a_value_from_before_the_start_stands_but_a_gust_does_not(load):
    scenario = load("time,wind_mps,gust_mps,visibility_m\n04:00,1,,100\n05:00,3,20,9000\n05:30,M,,\n06:30,4,,\n")
    assert rows(scenario) == [
        {"time": "05:00", "wind_mps": 3, "visibility_m": 9000},
        {"time": "05:30"},
        {"time": "06:30", "wind_mps": 4},
    ]
    assert not scenario.weather.closures


def test_stations_name_vertiports_by_either_code_and_others_are_passed_over(load):
    lines = [f"{name},2030-07-01 10:00,90,5,10,M,CLR,M,M,M\n" for name in ("KJFK", "LGA", "EWR")]
    scenario = load(ASOS + "".join(lines), SUMMER, AIRPORTS)
    assert [row["vertiport"] for row in rows(scenario)] == ["JFK", "KLGA"]
    assert "wx.csv: passed over the stations that are no vertiports: 'EWR'" in scenario.notes
    assert scenario.notes[-1].endswith("the nearest that has some: '=C' from 'JFK'")


def test_a_running_number_is_no_station_and_an_empty_column_is_noted(load):
    scenario = load("id,time,gust_mps,visibility_m\n7,06:00,1,\n8,06:30,2,\n9,07:00,3,\n")
    assert rows(scenario)[0] == {"time": "06:00", "gust_mps": 1}
    assert scenario.notes[1] == "wx.csv: the column 'visibility_m' has no values for the run"


def test_a_scenario_without_a_date_takes_the_one_day_of_the_file(load):
    scenario = load("time,wind_mps\n2030-06-30 23:00,2\n2030-07-01 07:00,3\n")
    assert [row["time"] for row in rows(scenario)] == ["06:00", "07:00"]
    assert "the run is taken to be on 2030-07-01" in scenario.notes[0]


def test_the_hour_that_comes_twice_keeps_its_order(load):
    content = "time,wind_mps\n2030-11-03T05:30Z,1\n2030-11-03T06:30Z,2\n"
    scenario = load(content, SUMMER | {"time.start": "2030-11-03 01:00"})
    assert [report.start_step for report in scenario.weather.winds if report.vertiport == "007"] == [60, 180]


def test_the_date_of_the_table_of_requests_chooses_the_day(load, tmp_path):
    (tmp_path / "trips.csv").write_text("time,from,to\n2030-07-02 06:10,007,Zürich\n", encoding="utf-8")
    content = "time,wind_mps\n" + "".join(f"2030-07-0{day} 06:00,{day}\n" for day in (1, 2, 3))
    assert {report.wind.speed_mps for report in load(content, {"demand.file": "trips.csv"}).weather.winds} == {2}


@pytest.mark.parametrize(
    ("content", "overrides", "cause"),
    [
        ("time,wind speed\n06:00,8\n", {}, "the unit of the column 'wind speed' cannot be told"),
        ("time,visibility\n06:00,8\n", {}, "expected metres, km, statute miles or feet in its heading"),
        ("time,wind (Bft)\n06:00,8\n", {}, "the unit of the column 'wind (Bft)' cannot be told"),
        (f"{LCD}72505394728,2030-07-01T05:00:00,,16.09,250,,10.3\n", SUMMER, "cannot be told"),
        ("time,vertiport,wind_mps\n06:00,Zurich,8\n", {}, "row 2, column 'vertiport': unknown vertiport 'Zurich'; did"),
        ("time,station,wind_mps\n06:00,007,8\n06:00,X,8\n", {}, "row 3, column 'station': unknown vertiport 'X'"),
        ("time,wind_mps\n09:00,8\n", {}, "the weather ('09:00' to '09:00') lies outside the run (06:00 to 08:00)"),
        ("time,wind_mps\n00:00,8\n01:00,8\n", {}, "lies outside the run"),
        ("time,wind_mps\n2030-06-01 06:00,8\n2030-08-01 06:00,8\n", SUMMER, "lies outside the run"),
        ("time,wind_mps\n2030-06-01 06:00,8\n2030-08-01 06:00,8\n", {}, "time.start has no date"),
        ("valid,sknt\n2030-07-01 06:00,8\n", {}, "has times in UTC, and the scenario has no time zone"),
        (f"{LCD}72505394728,2030-07-01T05:00:00,,10,250,,10\n", {}, "standard time also in summer"),
        ("valid,sknt\n2030-07-01 10:00,M\n", SUMMER, "has no values for the run"),
        ("time,wind_kt\n06:00,8\n07:00,900\n", {}, "(row 3: found '900'; expected 0 to 292 knots)"),
        ("time,wind_mps\n06:00,-3\n", {}, "found '-3'"),
        ("time,wind_mps\n06:00,8\nsoon,9\n", {}, "unreadable time: 1 (row 3"),
        ("time,rain\n06:00,8\n", {}, "found the columns 'time', 'rain'; expected time and any of wind_mps"),
        ("time,wind_mps\n", {}, "has no usable rows"),
        ("time,wind_mps\n06:00,8\n", {"weather.rows": [{"time": "06:00"}]}, "has both file and rows"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(load, content, overrides, cause):
    assert cause in refusal(load, content, overrides)


def test_a_saved_scenario_needs_no_file_and_shows_its_limits(load):
    scenario = load("time,wind_mps,visibility_m\n06:00,4,9999\n07:00,,300\n", {"weather.max_gust_mps": "off"})
    text, _ = scenario_texts(scenario)
    assert text.endswith(
        '[weather]\nmax_wind_mps = 10.3\nmax_gust_mps = "off"\nmin_visibility_m = 4800\nmin_ceiling_m = 300\n'
        'forecast_min = 60\nrows = [\n  { time = "06:00", wind_mps = 4, visibility_m = 9999 },\n'
        '  { time = "07:00", visibility_m = 300 },\n]\n'
    )
    assert load_texts(text, None).weather == scenario.weather


def test_a_typed_file_replaces_the_rows_and_may_lie_in_the_current_folder(tmp_path, monkeypatch):
    (saved := tmp_path / "saved").mkdir()
    text, _ = scenario_texts(sample({"weather.rows": [{"time": "06:00", "wind_mps": 1}], "weather.forecast_min": 5}))
    (saved / "scenario.toml").write_text(text, encoding="utf-8")
    (tmp_path / "new.csv").write_text("time,wind_mps\n06:00,2\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    changed = load_scenario(saved, {"weather.file": "new.csv"})
    assert (rows(changed), changed.weather.forecast_steps) == ([{"time": "06:00", "wind_mps": 2}], 10)
    assert load_scenario(saved, {"weather.file": "none"}).document.weather is None
