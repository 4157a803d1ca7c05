"""A route's track, from its waypoints or without any."""

import pytest

from vertisync.core.errors import InputError
from vertisync.scenarios.schema import RouteTable, VertiportTable
from vertisync.scenarios.tracks import route_track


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
