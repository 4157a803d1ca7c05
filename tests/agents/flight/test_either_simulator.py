"""What holds in BlueSky and in JSBSim alike."""

from functools import cache

import psutil
import pytest
from msgspec.structs import replace

from tests.agents.flight.flying import SIMULATORS, apart_m, bridge, every_route, fly, landings
from tests.cities import all_pairs, city, city_with_zones, random_vertiports, rectangle, vertiports_at, zone
from tests.support import simulate_into, waiting
from vertisync import load_scenario, resume
from vertisync.agents.flight.simulators import check_simulator
from vertisync.api.run import RunOptions, run_on_bus
from vertisync.bus.recording import RECORDING_FILE
from vertisync.core.operations import Approach, Revision
from vertisync.core.wind import Wind, WindReport
from vertisync.runtime.launcher import Launcher

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("simulator", SIMULATORS),
    pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning"),
]

SYSTEMS = {
    "a built city": lambda: city(random_vertiports(1, 4, 25_000)).system,
    "the date line": lambda: city(random_vertiports(2, 3, 20_000, centre=(-16.8, 179.99)), step_s=15).system,
    "the far north": lambda: city(random_vertiports(3, 3, 25_000, centre=(78.2, 15.6)), step_s=120).system,
    "close together": lambda: city(vertiports_at([(0, 0), (0, 0), (900, 300), (4_100, 0)])).system,
    "round zones": lambda: (lambda ports, zones: city(ports, zones=zones))(*city_with_zones(11, 3, 10, 16_000)).system,
    "hills": lambda: (
        city(
            [
                replace(port, elevation_m=m)
                for port, m in zip(vertiports_at([(0, 0), (9_000, 0)]), (1_500, 1_900), strict=True)
            ]
        ).system
    ),
}

# What `build` allows for between routes: 2 s of cruise and, in a terminal zone, a quarter of the inner radius.
# A vehicle within these keeps the minima. The pilot smooths the plan's sudden changes of speed, so it needs most of 75.
OFF_TRACK_M, TERMINAL_OFF_TRACK_M = 2 * 60, 300 / 4
# A touchdown must not be late, or the landing would count a step later. So the pilot aims to be down 3 s early.
EARLIEST_S = -5


@cache
def laid_out(name):
    return SYSTEMS[name]()


@pytest.mark.parametrize("wind", [Wind(), Wind(10, 250)], ids=["calm", "windy"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_vehicles_stay_within_the_layouts_tolerance_and_land_on_time_and_on_the_pad(simulator, name, wind):
    system = laid_out(name)
    for answer in fly(simulator, system, every_route(system), wind):
        for track in answer.tracks:
            route = system.network.routes[track.vehicle - 1]
            planned = route.track[answer.step + 1]
            assert track.landed == (answer.step + 1 == route.flight_steps)
            if track.landed:
                assert apart_m(track, planned) < 7
                assert track.alt_m == pytest.approx(planned[2], abs=0.5)
                assert EARLIEST_S <= track.delay_s <= 0
            elif (out_m := min(apart_m(track, route.track[end]) for end in (0, -1))) > 300:
                assert apart_m(track, planned) < (OFF_TRACK_M if out_m > 2_000 else TERMINAL_OFF_TRACK_M)
                assert abs(track.alt_m - planned[2]) < 5


def test_beside_a_zone_a_vehicle_climbs_and_descends_straight_up_and_down(simulator):
    system = city(vertiports_at([(0, 0), (6_000, 0)]), zones=[zone(rectangle(30, -1_500, 1_500, 1_500))]).system
    assert all(EARLIEST_S <= track.delay_s <= 0 for track in landings(fly(simulator, system, every_route(system))))


def test_a_flight_leaves_from_its_pad_and_lands_on_the_one_that_is_named(simulator):
    system = city(vertiports_at([(0, 0), (6_000, 0)]), zones=[zone(rectangle(30, -1_500, 1_500, 1_500))]).system
    route, pads = system.network.route["V0", "V1"], [port.pad_positions for port in system.network.vertiports]
    news = {route.flight_steps - 2: {"approaches": (Approach(1, 3),)}}
    answers = fly(simulator, system, [(0, route.pair)], Wind(10, 0), news=news, pad=2)
    (landing,) = landings(answers)
    # Beside the zone it rises straight up.
    assert apart_m(answers[0].tracks[0], pads[0][1]) < 7
    assert apart_m(landing, pads[1][2]) < 7
    assert EARLIEST_S <= landing.delay_s <= 0


def test_each_flight_feels_the_wind_that_is_reported_for_its_own_vertiports(simulator):
    system = city(vertiports_at([(0, 0), (0, 15_000), (9_000, 0), (9_000, 15_000)])).system
    storm = tuple(WindReport(1, 3, port, Wind(60, 0)) for port in ("V0", "V1"))
    answers = fly(simulator, system, [(0, ("V0", "V1")), (0, ("V2", "V3"))], news={1: {"winds": storm}})
    assert abs(answers[2].tracks[0].delay_s) < 1
    assert {track.vehicle: track.delay_s > 60 for track in landings(answers)} == {1: True, 2: False}


def test_a_wind_that_closes_every_route_is_no_reason_to_refuse_the_run(simulator, tmp_path):
    scenario = city(vertiports_at([(0, 0), (0, 9_000)]), demand=waiting(1, "V0", "V1"), wind={"speed_mps": 95})
    check_simulator(simulator, scenario.system, None)
    assert simulate_into(tmp_path, scenario, "fcfs", bridge(simulator, scenario.system).fly).flights == []


def test_a_busy_city_with_zones_keeps_both_kinds_of_minima_in_wind(simulator, tmp_path):
    ports, zones = city_with_zones(3, 5, 8, 14_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 20]]}]}
    scenario = city(
        ports, zones=zones, demand=demand, time={"start": "06:00", "duration_min": 6}, wind={"speed_mps": 10}
    )
    history = simulate_into(tmp_path, scenario, "fcfs", bridge(simulator, scenario.system).fly)
    assert len(history.flights) > 30
    assert history.flown.losses == history.flown.terminal_watch.losses == []
    assert 150 < history.flown.terminal_watch.closest_m < 1_000


@pytest.mark.parametrize("wind", [Wind(), Wind(30, 180), Wind(30, 90)], ids=["calm", "from behind", "across"])
def test_a_vehicle_holds_where_it_is_told_to(simulator, wind):
    system = city(vertiports_at([(0, 0), (0, 15_000)])).system
    route = system.network.route["V0", "V1"]
    hold = Revision(1, ((0, 0), (120, 4), (240, 4), (120 + 30 * route.flight_steps, route.flight_steps)))
    # Neither simulator lets one flight feel another, so the one that is not held can fly beside it.
    answers = fly(simulator, system, [(0, route.pair)] * 2, wind, revision=hold)
    for answer in answers[4:7]:
        assert apart_m(answer.tracks[0], route.track[4]) < 60
        assert answer.tracks[0].alt_m == pytest.approx(route.track[4][2], abs=5)
    direct, held = landings(answers)
    assert (direct.vehicle, held.vehicle) == (2, 1)
    assert direct in answers[-5].tracks
    assert simulator == "bluesky" or held.energy_kwh > 1.1 * direct.energy_kwh


def test_a_simulator_that_is_killed_or_whose_run_is_resumed_carries_on_in_the_air(simulator, tmp_path):
    scenario = load_scenario("la-morning", {"time.duration_min": 1, "demand": waiting(3, "1", "3")})
    doomed = [8]

    def kill_simulator(run_state):
        if run_state.step in doomed:
            doomed.clear()
            psutil.Process(launcher.children["flight"].pid).kill()

    with Launcher() as launcher:
        options = RunOptions("fcfs", tmp_path, flight=simulator, on_step=kill_simulator)
        results = [run_on_bus(scenario, options, launcher).check()]
    recording = (tmp_path / RECORDING_FILE).read_bytes()
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut" / RECORDING_FILE).write_bytes(recording[: len(recording) * 3 // 4])
    results.append(resume(tmp_path / "cut"))
    assert results[0].summary["flight_simulator"]["restarts"] == 1
    for result in results:
        flown = result.summary["flight_simulator"]
        assert (result.summary["served"], flown["late_landings"], flown["share_with_positions"]) == (3, 0, 1)
        assert result.summary["energy_kwh"] == pytest.approx(results[0].summary["energy_kwh"], rel=0.02)
        assert result.verify() == []
