"""A route's track. One that is bent by hand keeps its time and energy, so loading points it out."""

import msgspec
import pytest

from tests.cities import city, random_vertiports, vertiports_at
from vertisync import load_scenario
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import bundled_files
from vertisync.scenarios.schema import RouteTable, VertiportTable
from vertisync.scenarios.tracks import route_track

BUILT = city(vertiports_at([(0, 0), (16_000, 0), (5_000, 14_000)]))


def track(start, end, steps, waypoints=()):
    ports = {
        name: VertiportTable(id=name, lat=lat, lon=lon, pads=1) for name, (lat, lon) in {"A": start, "B": end}.items()
    }
    return route_track(RouteTable(origin="A", destination="B", links=("x",), waypoints=waypoints), ports, steps)


def test_a_vehicle_moves_evenly_between_waypoints():
    found = track((0, 0), (0, 0.1), 6, [(2, 0, 0.02, 200), (5, 0, 0.08, 200)])
    assert found == (
        (0, 0, 0),
        (0, 0.01, 100),
        (0, 0.02, 200),
        (0, 0.04, 200),
        (0, 0.06, 200),
        (0, 0.08, 200),
        (0, 0.1, 0),
    )


def test_a_track_takes_the_short_way_over_the_date_line():
    assert [lon for _, lon, _ in track((0, 179.97), (0, -179.97), 4)] == [179.97, 179.98, 180, -179.98, -179.97]


@pytest.mark.parametrize("end", [(50, 8.2), (50.2, 8), (49.9, 7.9)])
def test_opposite_routes_without_waypoints_fly_at_different_heights(end):
    assert {track((50, 8), end, 9)[4][2], track(end, (50, 8), 9)[4][2]} == {150, 190}


def test_a_route_of_one_sector_has_it_halfway():
    assert track((0, 0), (0, 0.02), 2)[1] == (0, 0.01, 150)


def test_there_is_no_track_without_coordinates():
    assert track((0, 0), (None, None), 4) == ()
    with pytest.raises(InputError, match="expected lat and lon"):
        track((0, 0), (None, None), 4, [(1, 0, 0, 100)])


@pytest.mark.parametrize("steps", [[2, 2], [3, 1], [4], [1, 10**9]])
def test_waypoints_out_of_order_or_past_the_landing_are_refused(steps):
    with pytest.raises(InputError, match=r"from 'A' to 'B' .* expected rising steps from 1 to 3"):
        track((0, 0), (0, 0.1), 4, [(step, 0, 0.05, 100) for step in steps])


def test_a_waypoint_under_ground_is_refused():
    with pytest.raises(InputError, match="height of -5 m"):
        track((0, 0), (0, 0.1), 4, [(2, 0, 0.05, -5)])


def with_waypoints(waypoints, routes=(0,)):
    data = msgspec.to_builtins(BUILT.document) | {"aircraft": None}
    data["routes"] = [
        route | {"waypoints": waypoints} if at in routes else route for at, route in enumerate(data["routes"])
    ]
    return load_scenario(data)


def through(east_m, north_m):
    (place,) = vertiports_at([(east_m, north_m)])
    return [[BUILT.system.network.routes[0].flight_steps // 2, place.lat, place.lon, 150]]


def test_a_route_that_is_bent_to_twice_its_length_is_named():
    (note,) = with_waypoints(through(8_000, -14_000)).notes
    assert "the route from 'V0' to 'V1' imply 107 m/s, far from the 59 m/s of the other routes" in note


def test_a_slight_bend_is_not():
    assert with_waypoints(through(8_000, -2_000)).notes == ()


def test_several_routes_make_one_note():
    (note,) = with_waypoints(through(8_000, -30_000), routes=(0, 2)).notes
    assert "as are those of 1 more route" in note


def test_a_route_with_far_too_many_sectors_for_its_waypoints_is_named():
    data = msgspec.to_builtins(BUILT.document) | {"aircraft": None}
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
