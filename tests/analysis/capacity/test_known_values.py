"""The paper's worked examples, and networks small enough to work out by hand."""

import pytest

from tests.support import CASES, shuttle
from vertisync import capacity, load_scenario
from vertisync.analysis.capacity.ceiling import demand_warning

LANES = {
    "links": [{"id": "there", "sectors": 3}, {"id": "back", "sectors": 3}],
    "routes": [
        {"from": "A", "to": "B", "links": ["there"], "energy_kwh": 50},
        {"from": "B", "to": "A", "links": ["back"], "energy_kwh": 50},
    ],
}


def of_case(name, overrides=None):
    return capacity(load_scenario(CASES / "la" / f"{name}.toml", overrides))


def one_way(per_hour=10):
    return {"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", per_hour]]}]}


def hourly(bound):
    return pytest.approx(bound["requests_per_hour"], abs=1e-4)


def routes(vector):
    return {f"{route['from']}-{route['to']}": route["takeoffs"] for route in vector["routes"]}


def test_single_route():
    found = of_case("single-route")
    assert [routes(vector) for vector in found["service_vectors"]] == [{"A-B": 1}, {"B-A": 1}]
    assert [vector["c"] for vector in found["service_vectors"]] == [1.1, 1.1]
    assert (found["reversible"], found["symmetric"]) == (True, False)
    assert found["theorem_fleet"] == {"low": 1, "high": 1}
    assert hourly(found["sufficient"]) == 120 / 21
    assert hourly(found["necessary"]) == 120 / 10


def test_one_pad():
    found = of_case("one-pad")
    vectors = found["service_vectors"]
    flyable = [routes(vector) for vector in vectors if vector["flyable"]]
    assert (len(vectors), len(flyable)) == (40, 30)
    assert {"1-3": 1, "2-4": 1} in flyable
    assert {"1-4": 1, "2-3": 1} in flyable
    assert {"1-3": 1, "3-1": 1} not in flyable
    assert hourly(found["necessary"]) == 4 * 6
    assert found["sufficient"] is None
    assert found["no_sufficient_because"] == ["the network is not reversible"]


def test_morning():
    found = of_case("morning-rates")
    assert found["service_vectors"] is None
    assert hourly(found["necessary"]) == 4 * 30
    assert found["necessary"]["multiple_of_peak"] == pytest.approx(30 / 28.8)
    assert [(each["kind"], each["links"]) for each in found["ceiling"]["bottlenecks"]] == [("sectors", ["trunk"])]


def test_morning_with_32_vehicles():
    ceiling = of_case("morning-rates", {"fleet.size": 32})["ceiling"]
    assert round(ceiling["requests_per_hour"] / 4, 2) == 18.46
    (fleet,) = ceiling["bottlenecks"]
    assert (fleet["kind"], fleet["one_more_adds_per_hour"]) == ("vehicles", pytest.approx(60 / 26))
    # 115.2 round trips an hour, of 26 minutes each.
    assert ceiling["least_fleet"] == 50


def test_a_symmetric_network_with_enough_vehicles_meets_the_necessary_bound():
    found = capacity(shuttle({"fleet.size": 3, "vertiports.*.pads": 1}, **LANES, demand=one_way()))
    # Two flights in each 4 steps, and 6 steps from a takeoff to the vehicle's next.
    assert (found["symmetric"], found["corollary_fleet"]) == (True, 3)
    assert found["sufficient"]["by"] == "Corollary 1"
    assert hourly(found["sufficient"]) == 30
    assert hourly(found["necessary"]) == 30


def test_too_small_a_fleet_proves_nothing():
    found = capacity(shuttle({"fleet.size": 2}, **LANES, demand=one_way()))
    assert found["sufficient"] is None
    assert found["no_sufficient_because"] == ["the theorem asks for 3 vehicles and the fleet has 2"]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        # A round trip is two flights of 4 steps and two turnarounds of 2.
        ({}, 4 * 120 / 12),
        ({"fleet.seats": 3}, 3 * 4 * 120 / 12),
        # Each flight uses half of a recharge that outlasts the turnaround by 8 steps.
        ({"fleet.battery": {"capacity_kwh": 120, "reserve_kwh": 20, "recharge_min": 5}}, 4 * 120 / 20),
        ({"vertiports.B.pads": 1}, 120 / 4),
    ],
)
def test_the_ceiling_counts_seats_charging_and_pads(overrides, expected):
    assert hourly(capacity(shuttle(overrides, **LANES, demand=one_way()))["ceiling"]) == expected


def test_one_more_pad_helps_only_until_the_fleet_binds():
    ceiling = capacity(shuttle({"vertiports.B.pads": 1}, **LANES, demand=one_way(35)))["ceiling"]
    (pads,) = ceiling["bottlenecks"]
    assert (pads["kind"], pads["vertiport"], pads["one_more_adds_per_hour"]) == ("pads", "B", pytest.approx(10))
    assert ceiling["least_fleet"] is None


def test_the_peak_of_a_list_is_its_busiest_hour(tmp_path):
    times = ["06:05", "07:10", "07:20", "07:40", "08:05", "09:30"]
    (tmp_path / "trips.csv").write_text("time,from,to\n" + "".join(f"{time},A,B\n" for time in times))
    peak = capacity(shuttle({"time.duration_min": 240}, demand={"file": str(tmp_path / "trips.csv")}))["peak"]
    assert (peak["requests_per_hour"], peak["mix"]) == (4, [{"from": "A", "to": "B", "share": 1}])


def test_without_demand_the_mix_is_even():
    found = capacity(shuttle())
    assert [pair["share"] for pair in found["peak"]["mix"]] == [0.5, 0.5]
    assert found["ceiling"]["multiple_of_peak"] is None
    assert demand_warning(shuttle()) is None


def test_the_warning_starts_above_the_ceiling():
    assert demand_warning(shuttle(**LANES, demand=one_way(40))) is None
    assert "at least 5 vehicles and the fleet has 4" in demand_warning(shuttle(**LANES, demand=one_way(41)))
    assert "more vehicles alone cannot" in demand_warning(shuttle(**LANES, demand=one_way(61)))
