"""A track that is bent by hand keeps its time and energy, so loading points it out."""

import msgspec
import pytest

from tests.cities import city, random_vertiports, vertiports_at
from vertisync import load_scenario
from vertisync.scenarios.loading import bundled_files

BUILT = city(vertiports_at([(0, 0), (16_000, 0), (5_000, 14_000)]))


def with_waypoints(waypoints, routes=(0,)):
    data = msgspec.to_builtins(BUILT.document)
    data["routes"] = [
        route | {"waypoints": waypoints} if at in routes else route for at, route in enumerate(data["routes"])
    ]
    return load_scenario(data)


def through(east_m, north_m):
    (place,) = vertiports_at([(east_m, north_m)])
    return [[BUILT.system.network.routes[0].flight_steps // 2, place.lat, place.lon, 150]]


def test_a_route_that_is_bent_to_twice_its_length_is_named():
    (note,) = with_waypoints(through(8_000, -14_000)).notes
    assert "the route from 'V0' to 'V1' imply 77 m/s, far from the 58 m/s of the other routes" in note


def test_a_slight_bend_is_not():
    assert with_waypoints(through(8_000, -2_000)).notes == ()


def test_several_routes_make_one_note():
    (note,) = with_waypoints(through(8_000, -30_000), routes=(0, 2)).notes
    assert "as are those of 1 more route" in note


def test_a_route_with_far_too_many_sectors_for_its_waypoints_is_named():
    data = msgspec.to_builtins(BUILT.document)
    data["links"] = [*data["links"], {"id": "long", "sectors": 39}]
    data["routes"] = [
        data["routes"][0] | {"links": ["long"], "waypoints": [[20, *through(8_000, 0)[0][1:]]]},
        *data["routes"][1:],
    ]
    assert "imply 13 m/s" in load_scenario(data).notes[0]


@pytest.mark.parametrize("width_m", [3_000, 10_000, 60_000])
def test_short_hops_and_long_routes_of_a_built_city_get_no_note(width_m):
    assert city(random_vertiports(0, 7, width_m)).notes == ()


@pytest.mark.parametrize("name", bundled_files())
def test_nor_does_a_bundled_scenario(name):
    assert load_scenario(name).notes == ()
