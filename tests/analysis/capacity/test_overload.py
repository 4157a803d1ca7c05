"""The runs that measure a policy, under the rules of real vertiports."""

from collections import Counter

import pytest

from tests.analysis.capacity.lanes import battery, lanes
from tests.support import CASES
from vertisync import load_scenario
from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.overload import WARM_UP_SHARE, Overload, overload_size, overloaded

ONE_WAY = {("A", "B"): 1.0}


def size_of(scenario):
    return overload_size(scenario, ONE_WAY, ceiling(scenario.system, ONE_WAY))


def test_the_warm_up_drains_the_batteries_that_the_site_did_not_fill():
    size = size_of(load_scenario(CASES / "ground" / "power-limit.toml"))
    # Twelve vehicles with 128 kWh each, and 50 kWh a round trip.
    assert 12 * 128 / 50 <= size.at_once < WARM_UP_SHARE * size.requests


def test_a_run_has_eight_loads_of_every_type():
    types = [{"name": "large", "seats": 9, "start": {"A": 5}}, {"name": "small", "seats": 1, "start": {"A": 5}}]
    # Twelve round trips at 1.1 times the ceiling are more than that, unless the pads hold the rate down.
    assert size_of(lanes({"A": {"pads": 1}}, {"types": types}, {"pad_separation_min": 30})).requests == 8 * 50


def test_parties_are_like_the_scenarios_and_nobody_books(tmp_path):
    rows = "".join(f"06:{minute:02},A,B,{size},05:00\n" for minute, size in enumerate([3, 3, 6]))
    (tmp_path / "trips.csv").write_text("time,from,to,passengers,booked\n" + rows)
    fleet, demand = {"seats": 4, "start": {"A": 2}, "battery": battery()}, {"file": str(tmp_path / "trips.csv")}
    scenario = lanes({}, fleet, {"keep_parties": True}, demand=demand)
    requests = load_scenario(overloaded(scenario, ONE_WAY, Overload(3000, 5000), 1)).requests()
    sizes = Counter(Counter(request.party for request in requests).values())
    assert len(requests) == 3000
    assert [sizes[size] / 1000 for size in (2, 3, 4)] == pytest.approx([0.25, 0.5, 0.25], abs=0.06)
    assert {request.booked_step for request in requests} == {None}
