"""Flights in the real BlueSky."""

import cmath
import json
import math
from functools import partial
from importlib.util import find_spec

import pytest
from msgspec.structs import replace

from tests.agents.flight import flying
from tests.agents.flight.flying import bridge, every_route, landings
from tests.cities import all_pairs, city, random_vertiports, vertiports_at
from tests.separation import rule_2_allows
from tests.support import CASES, simulate, simulate_into, vertisync
from vertisync.agents.flight.bridge import Imperfections
from vertisync.agents.flight.flight_plan import flight_plans
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State, Takeoff, Tracks
from vertisync.core.errors import RunError
from vertisync.core.wind import Wind
from vertisync.scenarios.loading import load_scenario

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("bluesky"), reason="needs the bluesky extra"),
    pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning"),
]


fly = partial(flying.fly, "bluesky")


def losses(answers):
    return [pair for answer in answers for pair in answer.losses]


def until_two_losses(messages):
    """A run's messages, up to the first step without a new loss of separation once it has had two."""
    count = 0
    for message in messages:
        yield message
        if isinstance(message, Tracks):
            count += len(message.losses)
            if count >= 2 and not message.losses:
                return


def test_it_reports_no_energy_since_it_has_no_model_of_it():
    answers = fly(city(vertiports_at([(0, 0), (0, 5_000)])).system, [(0, ("V0", "V1"))], Wind(10, 0))
    assert {track.energy_kwh for answer in answers for track in answer.tracks} == {None}


def test_a_wind_that_is_faster_than_the_aircraft_ends_the_run_with_that_cause():
    with pytest.raises(RunError, match="cannot fly in a wind of 30 m/s, since its aircraft flies at most 23 m/s"):
        fly(city(vertiports_at([(0, 0), (0, 5_000)])).system, [(0, ("V0", "V1"))], Wind(30, 0), aircraft="m200")


def test_two_flights_that_break_rule_2_lose_separation_once_and_a_step_apart_do_not():
    system = load_scenario("la-morning").system
    sectors = system.network.sectors
    assert not rule_2_allows(sectors["1", "3"], sectors["2", "4"], 0)
    unsafe, safe = (fly(system, [(0, ("1", "3")), (gap, ("2", "4"))]) for gap in (0, 1))
    assert (losses(unsafe), losses(safe)) == ([(1, 2)], [])
    closest_m = [min(answer.closest_m for answer in each if answer.closest_m is not None) for each in (unsafe, safe)]
    assert closest_m[0] < 100 < 500 < closest_m[1]


def test_the_scenarios_minima_and_zones_decide_what_counts():
    system = city(vertiports_at([(0, 0), (0, 12_000)])).system
    # The two pass each other on neighbouring levels and to one side, 6 km from either vertiport.
    wide = {"horizontal_m": 1_000, "vertical_m": 50}
    for change, count in (({}, 0), (wide, 1), (wide | {"terminal_radius_m": 6_500}, 0)):
        changed = replace(system, separation=replace(system.separation, **change))
        assert len(losses(fly(changed, every_route(system)))) == count


def test_every_vehicle_lands_in_a_storm_as_late_as_the_wind_triangle_says():
    system = city(random_vertiports(4, 5, 12_000)).system
    plans, wind, top_mps = flight_plans(system, "BlueSky"), -cmath.rect(76, math.radians(40)), 90

    def least_delay_s(plan):
        """It flies each leg at its top speed, but is never ahead of its times."""
        delay_s = 0
        for leg_m in plan.legs_m:
            along = wind / cmath.rect(1, cmath.phase(leg_m))
            delay_s = max(0, delay_s + abs(leg_m) / (along.real + math.sqrt(top_mps**2 - along.imag**2)) - plan.step_s)
        return delay_s

    least_s = {number: least_delay_s(plans[route.pair]) for number, route in enumerate(system.network.routes, 1)}
    assert sum(each > 60 for each in least_s.values()) == 6
    for track in landings(fly(system, every_route(system), Wind(76, 40))):
        # It aims to be down a little early. Climbing, gathering speed and braking take up to a minute more.
        assert least_s[track.vehicle] - 5 < track.delay_s < least_s[track.vehicle] + 60


def test_a_slower_type_arrives_later_as_its_own_top_speed_says():
    system = city(vertiports_at([(0, 0), (0, 20_000)])).system
    delays_s = [
        landings(fly(system, [(0, ("V0", "V1"))], aircraft=name))[0].delay_s for name in (None, "EC35", "Amzn", "m200")
    ]
    planned_s = system.network.route["V0", "V1"].flight_steps * 30
    assert delays_s[:2] == pytest.approx([-2, -2], abs=2)
    # Climbing, gathering speed and braking take the rest.
    for delay_s, top_mps in zip(delays_s[2:], (44, 23), strict=True):
        assert 0 < planned_s + delay_s - 20_000 / top_mps < 60


def test_blueskys_own_route_following_flies_the_cruise():
    from vertisync.agents.flight.bluesky.startup import started_bluesky

    system = load_scenario("la-morning").system
    flights, follows = bridge("bluesky", system), []
    for step in range(15):
        flights.fly(State(step, takeoffs=(Takeoff(1, "1", "4", 1, 0),) * (step == 0)))
        follows.append(started_bluesky().traf.swlnav.tolist())
    # The pilot steers the first leg, the one sharp corner and the last leg.
    assert [step for step, (follow,) in enumerate(follows) if not follow] == [0, 9, 14]


@pytest.mark.parametrize("wind_mps", [0, 30])
def test_slowed_flights_lose_separation_only_if_revised_times_are_ignored(tmp_path, wind_mps):
    ports = vertiports_at([(0, 0), (22_000, 1_000), (21_000, 7_000)])
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 100]]}]}
    time, fleet = {"start": "06:00", "duration_min": 6}, {"start": dict.fromkeys(("V0", "V1", "V2"), 25)}
    scenario = city(ports, demand=demand, time=time, fleet=fleet, wind={"speed_mps": wind_mps})
    obeying = bridge("bluesky", scenario.system, imperfections=Imperfections(10, 1 / 3))
    flown = simulate_into(tmp_path, scenario, "fcfs", obeying.fly).flown
    assert flown.losses == flown.own_losses == []
    # The second run shows only that the traffic is dangerous, and that both counts see it.
    ignoring = bridge("bluesky", scenario.system, imperfections=Imperfections(10, 1 / 3, ignore_revisions=True))
    flown = History.from_messages(until_two_losses(simulate(scenario, "fcfs", ignoring.fly))).flown
    assert len(flown.losses) == len(flown.own_losses) > 0


def test_a_network_without_waypoints_is_flown_straight():
    system = load_scenario(CASES / "la" / "tide-12.toml").system
    assert all(-4 <= track.delay_s <= 0 for track in landings(fly(system, every_route(system), Wind(10, 200))))


def test_a_busy_built_city_keeps_separation_in_wind(tmp_path):
    ports = random_vertiports(5, 8, 25_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 8]]}]}
    scenario = city(ports, demand=demand, time={"start": "06:00", "duration_min": 20}, wind={"speed_mps": 10})
    history = simulate_into(tmp_path, scenario, "fcfs", bridge("bluesky", scenario.system).fly)
    assert len(history.flights) > 120
    assert history.flown.losses == history.flown.own_losses == []
    assert 500 < history.flown.watch.closest_m == pytest.approx(history.flown.own_closest_m, abs=15)
    assert verify_folder(tmp_path) == []


def test_a_wind_too_strong_for_the_simulators_aircraft_delays_flights_and_the_planner_follows(tmp_path):
    scenario = load_scenario(
        "la-morning", {"time.duration_min": 10, "fleet.size": 12, "wind.speed_mps": 28, "wind.from_deg": 20}
    )
    history = simulate_into(tmp_path, scenario, "vertisync-rolling", bridge("bluesky", scenario.system, "EC35").fly)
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
