"""What the summary, the bounds, the exports and the live view make of weather, pad waits and diversions."""

import json

import pytest

from tests.analysis.report.folders import record_run
from tests.analysis.upsets import crowded, foggy, triangle
from tests.imperfect import Fate, Imperfect
from tests.policies import Scripted
from tests.support import simulate, waiting
from vertisync import capacity, plan
from vertisync.analysis.best_case import with_least_energy
from vertisync.analysis.foresight import foresight_bound
from vertisync.analysis.history import History
from vertisync.analysis.report import ground
from vertisync.analysis.report.causes import Cause
from vertisync.analysis.report.live import LiveView
from vertisync.analysis.report.waits import waits_by_cause
from vertisync.analysis.summary import summarise
from vertisync.api.export import export
from vertisync.bus.messages import Setup, State
from vertisync.bus.run_state import RunState
from vertisync.core.operations import Slot

NORTH_WIND, GALE = {"speed_mps": 10, "from_deg": 0}, {"speed_mps": 50, "from_deg": 0}


def test_fog_costs_its_hours_and_the_passengers_who_waited_in_it():
    history = History.from_messages(simulate(foggy(), "fcfs"))
    summary = summarise(history)
    assert (summary["weather_hours"], summary["weather_closed"]) == (0.25, [{"vertiport": "C", "hours": 0.25}])
    assert (summary["served"], summary["weather_delayed"], summary["weather_lost"], summary["closures"]) == (3, 1, 1, 0)
    waited = waits_by_cause(history, ground.periods(history))
    assert (waited[:, Cause.WEATHER] > 0).tolist() == [False, True, True, False]
    assert not waited[:, Cause.CLOSURE].any()


def test_a_route_that_the_wind_closes_for_good_loses_its_passengers_and_carries_nothing():
    scenario = triangle(wind=GALE, demand=waiting(3))
    summary = summarise(History.from_messages(simulate(scenario, "fcfs")))
    assert (summary["weather_lost"], summary["unservable"]) == (3, 3)
    assert {"from": "A", "to": "B", "hours": 0.5} in summary["weather_closed"]
    ceiling = capacity(scenario)["ceiling"]
    assert (ceiling["requests_per_hour"], ["A", "B"] in ceiling["closed_routes"]) == (0, True)
    assert foresight_bound(scenario).wait_min is None


def test_no_flight_costs_less_than_the_bounds_assume():
    rows = [{"time": "06:00", "wind_mps": 9, "from_deg": 0}, {"time": "06:12", "wind_mps": 9, "from_deg": 200}]
    rates = {"rates": [{"pairs": [["A", "C"], ["C", "B"]], "per_hour": [["06:00", 20]]}]}
    scenario = triangle(aircraft={}, weather={"rows": rows}, demand=rates)
    least, flights = (
        with_least_energy(scenario).network.route,
        History.from_messages(simulate(scenario, "fcfs")).flights,
    )
    assert min(flight.planned_kwh for flight in flights) < 30
    assert all(least[flight.pair].energy_kwh <= flight.planned_kwh + 1e-9 for flight in flights)


def test_a_plan_and_the_foresight_bound_wait_for_the_fog_to_lift(tmp_path):
    rows = [{"time": "06:00", "visibility_m": 100}, {"time": "06:10", "visibility_m": 9999}]
    scenario = triangle(weather={"rows": rows}, demand=waiting(1, "A", "C"))
    result = plan(scenario, tmp_path / "plan")
    assert (result.flights[0]["takeoff_step"], result.verify()) == (20, [])
    assert foresight_bound(scenario).wait_min == 10


def test_a_plan_charges_for_the_wind(tmp_path):
    fleet = {"start": {"A": 1}, "battery": {"capacity_kwh": 100, "reserve_kwh": 10, "charge_kw": 200}}
    scenario = triangle({"time.duration_min": 90}, wind=NORTH_WIND, fleet=fleet, demand=waiting(3, "A", "C"))
    result = plan(scenario, tmp_path / "plan")
    assert max(flight["energy_kwh"] for flight in result.flights) > 31
    assert result.verify() == []


@pytest.mark.parametrize(("energy", "learned"), [(1, 0), (3, 1)])
def test_only_what_a_simulator_adds_to_the_wind_counts_as_its_finding(energy, learned):
    scenario = triangle(wind=NORTH_WIND)
    assert scenario.route_weather.factors(0)
    flight = Imperfect(scenario.system, lambda *_: Fate(energy=energy), reports_energy=energy > 1)
    summary = summarise(
        History.from_messages(simulate(scenario, Scripted(Slot(1, "A", "B", 1), Slot(3, "B", "C", 2)), flight))
    )
    found = [each for each in summary["flight_simulator"]["route_estimates"] if each["to"] == "B"]
    assert len(found) == learned


def test_exports_have_the_pads_their_elevation_and_a_diversion(tmp_path):
    pads = [[47.0, 8.0], [47.0, 8.001]]
    record_run(tmp_path, *crowded({"vertiports.*.elevation_m": 400, "vertiports.A.pad_positions": pads}))
    features = json.loads(export(tmp_path, "geojson")[0])["features"]
    places = [each["geometry"]["coordinates"] for each in features if each["properties"]["kind"] == "pad"]
    assert places[:2] == [[lon, lat, 400] for lat, lon in pads]
    [diverted] = (each for each in features if each["properties"].get("alternate") == "A")
    line, facts = diverted["geometry"]["coordinates"], diverted["properties"]
    assert (line[0], line[-1]) == (places[facts["takeoff_pad"] - 1], places[facts["landing_pad"] - 1])
    assert len(line) == facts["landing_step"] - facts["takeoff_step"] + 1
    assert min(height for *_, height in line[1:-1]) > 400
    packets = {each["id"]: each for each in json.loads(export(tmp_path, "czml")[0])}
    assert packets["flight/2/6"]["position"]["cartographicDegrees"][-4:] == [44 * 30, *line[-1]]
    assert packets["pad/1/2"]["position"]["cartographicDegrees"] == places[1]
    assert b"DEFWPT PAD1_2,47.000000,8.001000" in export(tmp_path, "scn")[0]


def test_the_live_view_shows_a_blocked_pad_and_the_route_of_a_diversion():
    scenario, policy = crowded()
    view, run_state = LiveView(Setup(scenario.system)), RunState(scenario.system)
    for state in (each for each in simulate(scenario, policy) if isinstance(each, State) and each.step <= 37):
        run_state.apply([state])
        view.hear(state)
    waiting_one, diverted, _ = view.frame(run_state)["vehicles"]
    assert waiting_one["activity"] == "on_pad"
    assert (diverted["route"], diverted["progress"]) == (scenario.system.network.route_numbers["B", "A"], 3)
