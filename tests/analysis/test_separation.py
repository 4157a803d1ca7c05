"""Separation is measured from positions, between them too."""

import numpy as np
import pytest
from msgspec.structs import replace
from pyproj import Geod

from tests.cities import city, vertiports_at
from tests.policies import Scripted
from tests.support import simulate_into
from vertisync import load_scenario
from vertisync.analysis.separation import SeparationWatch
from vertisync.analysis.summary import summarise
from vertisync.bus.messages import Track, Tracks
from vertisync.bus.touchdown import landing_site
from vertisync.core.operations import Slot

CENTRE = (-16.8, 179.99)
SCENARIO = city(vertiports_at([(0, 0), (0, 20_000), (300, 20_000)], CENTRE))


def at(east_m, north_m, height_m=150):
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        *CENTRE[::-1], np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)
    )
    return lat, lon, height_m


def watched(*ways):
    """Each way is a vehicle's place at steps 0, 1, ..."""
    watch = SeparationWatch(SCENARIO.system, SCENARIO.system.separation.en_route)
    for step in range(len(ways[0]) - 1):
        watch.judge_step(
            step, {n: [(30 * each, *way[each]) for each in (step, step + 1)] for n, way in enumerate(ways, 1)}
        )
    return len(watch.losses), watch.closest_m and pytest.approx(watch.closest_m, abs=1)


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        pytest.param([at(0, 9000), at(0, 10800)], [at(120, 10800), at(120, 9000)], (1, 120), id="pass between steps"),
        pytest.param([at(0, 9000), at(0, 10800)], [at(0, 10800, 180), at(0, 9000, 180)], (0, None), id="a level apart"),
        pytest.param([at(0, 9000, 0), at(0, 9000, 300)], [at(90, 9000), at(90, 9000)], (1, 90), id="climbs through"),
        pytest.param([at(0, 100), at(0, 1900)], [at(50, 1900), at(50, 100)], (0, None), id="in a terminal zone"),
        pytest.param([at(0, 1000), at(0, 2800)], [at(0, 700), at(0, 2500)], (1, 300), id="leave the zone together"),
        pytest.param([at(0, 9000)] * 4, [at(200, 9000)] * 4, (1, 200), id="once while it lasts"),
        pytest.param(
            [at(0, 9000)] * 3, [at(200, 9000), at(900, 9000), at(300, 9000)], (2, 200), id="again after parting"
        ),
        pytest.param([at(0, 9000), at(0, 10800)], [at(3000, 9000), at(3000, 10800)], (0, 3000), id="far apart"),
    ],
)
def test_losses_and_the_closest_approach(one, other, expected):
    assert watched(one, other) == expected


def reported(tmp_path, change, **own):
    """Two flights on one route, five steps apart, whose tracks are changed so."""
    route = SCENARIO.system.network.route["V0", "V1"]

    def fly(state):
        ages = {vehicle: state.step + 1 - takeoff for vehicle, takeoff in ((1, 1), (2, 6))}
        flying = {vehicle: age for vehicle, age in ages.items() if 0 < age <= route.flight_steps}
        tracks = (Track(v, age == route.flight_steps, None, None, *route.track[age]) for v, age in flying.items())
        return Tracks(
            state.step, tuple(change(track, state.step) for track in tracks), **own if state.step == 8 else {}
        )

    return summarise(simulate_into(tmp_path, SCENARIO, Scripted(Slot(1, "V0", "V1", 1), Slot(2, "V0", "V1", 6)), fly))[
        "flight_simulator"
    ]


def test_finer_samples_show_what_the_steps_alone_do_not(tmp_path):
    def darts_back(track, step):
        behind = SCENARIO.system.network.route["V0", "V1"].track[4]
        return replace(track, samples=((1, *behind),)) if (track.vehicle, step) == (1, 10) else track

    assert [reported(tmp_path, change)["losses_of_separation"] for change in (lambda t, _: t, darts_back)] == [0, 1]


def test_positions_without_heights_measure_nothing(tmp_path):
    flown = reported(tmp_path, lambda track, _: replace(track, alt_m=None))
    assert [flown[key] for key in ("losses_of_separation", "closest_approach_m", "separation_from")] == [None] * 3


def test_positions_of_some_flights_say_how_much_they_cover(tmp_path):
    flown = reported(tmp_path, lambda track, _: track if track.vehicle == 1 else Track(2, track.landed))
    assert flown["share_with_positions"] == 0.5


def test_a_simulators_own_count_stands_only_where_there_are_no_positions(tmp_path):
    own = {"losses": ((1, 2),), "closest_m": 80}
    keys = "losses_of_separation", "separation_from", "losses_by_simulator"
    without, with_them = (
        reported(tmp_path, each, **own) for each in (lambda t, _: Track(t.vehicle, t.landed), lambda t, _: t)
    )
    assert ([without[key] for key in keys], [with_them[key] for key in keys]) == (
        [1, "simulator", 1],
        [0, "positions", 1],
    )


@pytest.mark.parametrize(
    ("place", "said", "site"),
    [
        (None, {}, "V1"),
        (at(90, 20_000), {}, "V1"),
        (at(-450, 20_000), {}, "V1"),
        (at(280, 20_000), {}, "V2"),
        (at(0, 30), {}, "V0"),
        (at(0, 19_400), {}, None),
        (None, {"diverted_to": "V0"}, "V0"),
        (at(0, 9_000), {"diverted_to": "V0"}, None),
        (at(0, 20_000), {"off_vertiport": True}, None),
        (None, {"samples": ((12, *at(0, 0)),)}, "V0"),
    ],
)
def test_a_landing_is_where_the_vehicle_stands(place, said, site):
    assert landing_site(SCENARIO.system.network, "V1", Track(1, True, None, None, *place or (), **said)) == site


def test_the_terminal_minima_are_counted_by_themselves_and_only_where_a_scenario_has_them(tmp_path):
    def meets_the_other(track, step):
        return replace(track, lat=place[0], lon=place[1], alt_m=150) if step in (6, 7) else track

    place = at(0, 1_000)
    assert reported(tmp_path, lambda track, _: track)["terminal_losses"] == 0
    flown = reported(tmp_path, meets_the_other)
    assert (flown["losses_of_separation"], flown["terminal_losses"]) == (0, 1)
    assert load_scenario("la-morning").system.separation.terminal is None
