"""Flights in the real BlueSky."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
from msgspec.structs import replace

from tests.cities import all_pairs, city, random_vertiports, vertiports_at
from tests.separation import on_the_ground, rule_2_allows
from tests.support import CASES, simulate_into, vertisync
from vertisync.agents.flight.bluesky.bridge import Bridge
from vertisync.agents.flight.bluesky.simulator import Simulator
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State, Takeoff
from vertisync.core.system import Wind
from vertisync.scenarios.loading import load_scenario

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("bluesky"), reason="needs the bluesky extra"),
    pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning"),
]


def fly(system, takeoffs, wind=None):
    """The answers to these `(step, pair)`, flown by vehicles 1, 2, ... whatever the rules say."""
    bridge, answers = Bridge(replace(system, wind=wind or Wind()), Simulator()), []
    for step in range(500):
        now = (Takeoff(number, *pair, 1, 0) for number, (at, pair) in enumerate(takeoffs, 1) if at == step)
        answers.append(bridge.fly(State(step, takeoffs=tuple(now))))
        if sum(track.landed for answer in answers for track in answer.tracks) == len(takeoffs):
            return answers
    raise AssertionError("a vehicle never landed")


def every_route(system):
    return [(0, route.pair) for route in system.network.routes]


def landings(answers):
    return [track for answer in answers for track in answer.tracks if track.landed]


def losses(answers):
    return [pair for answer in answers for pair in answer.losses]


SYSTEMS = {
    "la-twelve": lambda: load_scenario("la-twelve").system,
    "a built city": lambda: city(random_vertiports(1, 7, 25_000)).system,
    "the date line": lambda: city(random_vertiports(2, 5, 20_000, centre=(-16.8, 179.99)), step_s=15).system,
    "the far north": lambda: city(random_vertiports(3, 4, 25_000, centre=(78.2, 15.6)), step_s=120).system,
    "close together": lambda: city(vertiports_at([(0, 0), (0, 0), (900, 300), (4_100, 0)])).system,
}


@pytest.mark.parametrize("wind", [Wind(), Wind(10, 250)], ids=["calm", "windy"])
@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.thorough
def test_vehicles_stay_within_the_layouts_tolerance_and_land_on_time(name, wind):
    system = SYSTEMS[name]()
    for answer in fly(system, every_route(system), wind):
        for track in answer.tracks:
            route = system.network.routes[track.vehicle - 1]
            planned = route.track[answer.step + 1]
            points = np.array([(track.lat, track.lon, 0), planned, route.track[0], route.track[-1]])
            here, *others = on_the_ground(*points.T[:2])
            off_m, *to_pads_m = np.linalg.norm(others - here, axis=1)
            assert track.landed == (answer.step + 1 == route.flight_steps)
            if track.landed:
                assert off_m < 25
                assert -4 <= track.delay_s <= 0
            elif min(to_pads_m) > system.separation.terminal_radius_m:
                assert off_m < 120
                assert abs(track.alt_m - planned[2]) < 5


@pytest.mark.thorough
def test_a_headwind_costs_energy_and_a_tailwind_saves_some():
    system = city(vertiports_at([(0, 0), (0, 20_000)])).system
    planned = system.network.route["V0", "V1"].energy_kwh
    calm, head, tail = (
        landings(fly(system, [(0, ("V0", "V1"))], wind))[0].energy_kwh / planned
        for wind in (Wind(), Wind(10, 0), Wind(10, 180))
    )
    assert tail < 0.95 < calm < 1.05 < head


def test_two_flights_that_break_rule_2_lose_separation_once_and_a_step_apart_do_not():
    system = load_scenario("la-morning").system
    sectors = system.network.sectors
    assert not rule_2_allows(sectors["1", "3"], sectors["2", "4"], 0)
    unsafe, safe = (fly(system, [(0, ("1", "3")), (gap, ("2", "4"))]) for gap in (0, 1))
    assert (losses(unsafe), losses(safe)) == ([(1, 2)], [])
    closest_m = [min(answer.closest_m for answer in each if answer.closest_m is not None) for each in (unsafe, safe)]
    assert closest_m[0] < 500 < closest_m[1]


@pytest.mark.thorough
def test_the_scenarios_minima_and_zones_decide_what_counts():
    system = city(vertiports_at([(0, 0), (0, 12_000)])).system
    # The two pass each other on levels 40 m apart, 6 km from either vertiport.
    for change, count in (({}, 0), ({"vertical_m": 50}, 1), ({"vertical_m": 50, "terminal_radius_m": 6_500}, 0)):
        changed = replace(system, separation=replace(system.separation, **change))
        assert len(losses(fly(changed, every_route(system)))) == count


@pytest.mark.thorough
def test_every_vehicle_lands_in_the_strongest_wind_that_is_accepted():
    system = city(random_vertiports(4, 5, 12_000)).system
    delays_s = [track.delay_s for track in landings(fly(system, every_route(system), Wind(63, 40)))]
    assert max(delays_s) > 300


def test_a_network_without_waypoints_is_flown_straight():
    system = load_scenario(CASES / "la" / "tide-12.toml").system
    assert all(-4 <= track.delay_s <= 0 for track in landings(fly(system, every_route(system), Wind(10, 200))))


@pytest.mark.thorough
def test_a_busy_built_city_keeps_separation_in_wind(tmp_path):
    ports = random_vertiports(5, 8, 25_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 8]]}]}
    scenario = city(ports, demand=demand, time={"start": "06:00", "duration_min": 20}, wind={"speed_mps": 10})
    history = simulate_into(tmp_path, scenario, "fcfs", Bridge(scenario.system, Simulator()).fly)
    assert len(history.flights) > 120
    assert history.losses_of_separation == []
    assert 500 < history.closest_m < 2_000
    assert verify_folder(tmp_path) == []


def test_a_wind_too_strong_to_keep_time_delays_flights_and_the_planner_follows(tmp_path):
    scenario = load_scenario(
        "la-morning", {"time.duration_min": 10, "fleet.size": 12, "wind.speed_mps": 35, "wind.from_deg": 20}
    )
    history = simulate_into(tmp_path, scenario, "vertisync-rolling", Bridge(scenario.system, Simulator()).fly)
    summary = summarise(history)
    assert summary["served"] == summary["requests"] > 5
    assert summary["flight_simulator"]["late_landings"] > 5
    assert history.cancelled_slots + len(history.refusals) > 0
    assert verify_folder(tmp_path) == []


def test_a_run_flies_in_blueskys_own_process_and_leaves_nothing_behind(tmp_path, monkeypatch):
    for name in ("HOME", "TMPDIR"):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "TMPDIR" / "matplotlib"))
    settings = "--set", "time.duration_min=5", "--set", "wind.speed_mps=10"
    done = vertisync("run", "--policy", "fcfs", "--flight", "bluesky", *settings, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Scenario")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["HOME", "TMPDIR", "out"]
    assert not [*tmp_path.glob("HOME/*"), *tmp_path.glob("TMPDIR/*bluesky*")]
    flown = json.loads((tmp_path / "out" / "summary.json").read_text())["flight_simulator"]
    assert (flown["name"], flown["late_landings"], flown["losses_of_separation"]) == ("BlueSky", 0, 0)
    features = json.loads(vertisync("export", tmp_path / "out").stdout)["features"]
    flight = features[-1]
    assert flight["properties"]["timing_error_s"] < 0
    assert flight["geometry"] not in [each["geometry"] for each in features if each["properties"]["kind"] == "route"]
