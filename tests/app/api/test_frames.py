"""DataFrames in and out, and results in a notebook."""

import pandas as pd
import pytest

import vertisync
from tests.support import shuttle, waiting
from vertisync import InputError, Simulation

SITES = pd.DataFrame({"id": ["Gare", "Quai", "Parc"], "lat": [45.70, 45.76, 45.80], "lon": [4.80, 4.86, 4.78]})
TIMES = pd.to_datetime(["2025-03-04 08:00:00", "2025-03-04 08:10:30", "2025-03-04 08:20:00"])
TRIPS = pd.DataFrame({"time": TIMES, "from": ["Gare", "Quai", "Parc"], "to": ["Quai", "Parc", "Gare"]})


def result_of(scenario, folder):
    (simulation := Simulation(scenario, "fcfs", collect=False)).run_model()
    return simulation.result(folder)


def test_frames_build_the_scenario_that_their_files_do(tmp_path):
    SITES.to_csv(tmp_path / "sites.csv", index=False)
    TRIPS.to_csv(tmp_path / "trips.csv", index=False)
    from_files = vertisync.build(tmp_path / "sites.csv", tmp_path / "trips.csv", out=tmp_path / "a" / "city.toml")
    from_frames = vertisync.build(SITES.set_index("id"), TRIPS.set_index("time"), out=tmp_path / "b" / "city.toml")
    assert (from_frames.system, from_frames.requests()) == (from_files.system, from_files.requests())


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_the_times_that_went_in_come_out(tmp_path, zone):
    trips = TRIPS.assign(time=TIMES.tz_localize(zone))
    time = {"time.start": "2025-03-04 07:00"} | ({"time.zone": zone} if zone else {})
    result = result_of(vertisync.build(SITES, trips, out=tmp_path / "city.toml", overrides=time), tmp_path / "run")
    requests = result.dataframe("requests")
    assert requests["request_time"].tolist() == trips["time"].tolist()
    waits = (requests["takeoff_time"] - requests["request_time"]).dt.total_seconds() / 60
    assert waits.tolist() == requests["wait_min"].tolist()


def test_without_a_date_times_count_from_midnight_and_what_never_happened_is_missing(tmp_path):
    result = result_of(shuttle({"rules.patience_min": 1}, demand=waiting(4)), tmp_path)
    requests = result.dataframe("requests")
    assert result.dataframe()["takeoff_time"][0] == pd.Timedelta("06:00:30")
    assert requests["takeoff_time"].isna().tolist() == (requests["outcome"] == "gave_up").tolist() != [False] * 4
    assert result.dataframe("refusals").empty
    with pytest.raises(InputError, match="did you mean 'flights'"):
        result.dataframe("flight")


def test_missing_stands_power_and_bookings_are_no_limit_and_no_booking(tmp_path):
    sites = SITES.assign(stands=[3, None, 4], power_kw=[450.125, 600, None])
    trips = TRIPS.assign(booked=TIMES - pd.to_timedelta(["1 day", None, "10 min"]))
    scenario = vertisync.build(sites, trips, out=tmp_path / "city.toml")
    limits = {port.id: (port.stands, port.power_kw) for port in scenario.system.network.vertiports}
    assert limits == {"Gare": (3, 450.125), "Quai": (None, 600), "Parc": (4, None)}
    assert [request.booked_step for request in scenario.requests()] == [-2880, None, 20]


def test_a_bad_cell_of_a_frame_is_named(tmp_path):
    with pytest.raises(InputError, match=r"(?s)DataFrame of requests.*rows 0, 1.*'Qaui'"):
        vertisync.build(SITES, TRIPS.replace("Quai", "Qaui"), out=tmp_path / "city.toml")


def test_a_result_shows_its_figures_and_a_name_stays_text(tmp_path):
    shown = result_of(shuttle(name="<script>", demand=waiting(1)), tmp_path)._repr_html_()
    assert "&lt;script&gt;" in shown
    assert "<script>" not in shown
    assert "Mean wait (min)" in shown
    assert "<td>0.50</td>" in shown
