"""The ceiling under stands, pad times, site power and types, against closed forms with random numbers."""

from random import Random

import pytest

from tests.analysis.capacity.lanes import battery, hourly_ceiling, lanes, pad_times
from vertisync import capacity
from vertisync.analysis.capacity import group_flow
from vertisync.analysis.capacity.ceiling import least_fleet
from vertisync.analysis.capacity.peak import peak_demand

NO_CHARGER = {"chargers": 0}
PLENTY = {"start": {"B": 500}}
# A lane takes one flight a step.
LANE_PER_HOUR = 120


@pytest.fixture(params=range(8))
def random(request):
    return Random(request.param)


@pytest.fixture(params=[1_000, 0], ids=["followed", "as in a large network"])
def either_form(request, monkeypatch):
    monkeypatch.setattr(group_flow, "MAX_FOLLOWED_ROUTES", request.param)


def test_the_least_of_stands_pads_power_and_fleet(random):
    for _ in range(5):
        stands, pads, power_kw = random.randint(1, 9), random.randint(1, 3), random.randint(200, 3000)
        takeoff, landing, turnaround = (random.randint(1, most) / 2 for most in (6, 6, 30))
        seats, size, minutes, kwh = (random.randint(*span) for span in ((1, 5), (3, 30), (2, 12), (5, 45)))
        scenario = lanes(
            {"A": {"stands": stands, "pads": pads, "power_kw": power_kw}, "B": NO_CHARGER},
            {"seats": seats, "start": {"B": size}, "battery": battery(charge_kw=400)},
            pad_times(takeoff, landing) | {"turnaround_min": turnaround},
            legs=[("A", "B", minutes, kwh)],
        )
        ground_min = max(turnaround, 2 * kwh / 400 * 60)
        round_trip_min = 2 * minutes + turnaround + ground_min
        limits = stands / ground_min, pads / (takeoff + landing), power_kw / 60 / (2 * kwh), size / round_trip_min
        assert hourly_ceiling(scenario) == pytest.approx(60 * seats * min(limits))


@pytest.mark.usefixtures("either_form")
def test_a_hub_shares_its_equipment_among_the_spokes(random):
    kwh = {spoke: random.randint(5, 40) for spoke in "BCD"}
    outward, inward = ({spoke: random.randint(1, 9) for spoke in kwh} for _ in range(2))
    network = {
        "legs": [("A", spoke, random.randint(2, 9), kwh[spoke]) for spoke in kwh],
        "rates": [each for spoke in kwh for each in (("A", spoke, outward[spoke]), (spoke, "A", inward[spoke]))],
    }
    requests, trips = sum(outward.values()) + sum(inward.values()), {s: max(outward[s], inward[s]) for s in kwh}
    by_stands = lanes({"A": {"stands": 3}}, PLENTY, **network)
    assert hourly_ceiling(by_stands) == pytest.approx(3 * 12 * requests / sum(trips.values()))
    by_pads = lanes({"A": {"pads": 2}}, PLENTY, pad_times(1, 2), **network)
    assert hourly_ceiling(by_pads) == pytest.approx(2 * 20 * requests / sum(trips.values()))
    ports = {"A": {"power_kw": 700}} | dict.fromkeys(kwh, NO_CHARGER)
    by_power = lanes(ports, PLENTY | {"battery": battery()}, **network)
    assert hourly_ceiling(by_power) == pytest.approx(700 * requests / sum(2 * kwh[s] * trips[s] for s in kwh))


@pytest.mark.usefixtures("either_form")
def test_two_sites_add_their_power(random):
    here, there, kwh = random.randint(100, 600), random.randint(100, 600), random.randint(10, 60)
    ports = {"A": {"power_kw": here}, "B": {"power_kw": there}}
    scenario = lanes(ports, PLENTY | {"battery": battery()}, legs=[("A", "B", 5, kwh)])
    assert hourly_ceiling(scenario) == pytest.approx((here + there) / (2 * kwh))


@pytest.mark.usefixtures("either_form")
def test_a_site_gives_only_what_a_battery_cannot_bring(random):
    kwh = random.randint(70, 120)
    fleet, legs = PLENTY | {"battery": battery()}, [("A", "B", 5, kwh)]
    missing_kwh = 2 * kwh - 128
    by_power = lanes({"A": {"power_kw": 200}}, fleet, legs=legs)
    assert hourly_ceiling(by_power) == pytest.approx(200 / missing_kwh)
    by_stands = lanes({"A": {"stands": 1}}, PLENTY | {"battery": battery(charge_kw=100, taper_from=1)}, legs=legs)
    assert hourly_ceiling(by_stands) == pytest.approx(min(12, 100 / missing_kwh))


def test_power_far_away_is_of_no_use():
    ports = {"A": {"power_kw": 500}, "B": NO_CHARGER}
    legs = [("A", "B", 5, 25), ("B", "C", 5, 70), ("C", "D", 5, 10)]
    assert hourly_ceiling(lanes(ports, PLENTY | {"battery": battery()}, legs=legs)) == pytest.approx(10)


def test_a_recharge_of_fixed_length_is_needed_after_whole_round_trips(random):
    kwh, recharge_min = random.randint(12, 64), random.randint(6, 40)
    fleet = PLENTY | {"battery": battery(recharge_min=recharge_min)}
    scenario = lanes({"A": {"stands": 4}, "B": NO_CHARGER}, fleet, legs=[("A", "B", 5, kwh)])
    ground_min = 5 + (recharge_min - 5) / (128 // (2 * kwh))
    assert hourly_ceiling(scenario) == pytest.approx(4 * 60 / ground_min)


def test_with_too_many_charge_levels_the_mean_charge_counts(monkeypatch):
    monkeypatch.setattr(group_flow, "MAX_LEVEL_FLIGHTS", 3)
    scenario = lanes({"A": {"stands": 4}, "B": NO_CHARGER}, PLENTY | {"battery": battery(recharge_min=15)})
    assert hourly_ceiling(scenario) == pytest.approx(4 * 60 / (5 + 10 * 50 / 128))


def test_a_charge_into_the_taper_holds_its_stand_for_longer(random):
    kwh = random.randint(52, 63)
    scenario = lanes({"A": {"stands": 4}, "B": NO_CHARGER}, PLENTY | {"battery": battery()}, legs=[("A", "B", 5, kwh)])
    steps = scenario.system.fleet.battery.steps_to_reach(32, 32 + 2 * kwh)
    assert 4 * 120 / steps <= hourly_ceiling(scenario) * (1 + 1e-6) <= 4 * 120 / (steps - 1.5)


@pytest.mark.usefixtures("either_form")
def test_a_round_trip_that_one_charge_does_not_last_cannot_be_kept_up():
    fleet = PLENTY | {"battery": battery()}
    assert hourly_ceiling(lanes({"A": {"power_kw": 900}, "B": NO_CHARGER}, fleet, legs=[("A", "B", 5, 65)])) == 0


def test_spare_charge_of_other_flights_saves_no_vehicle_from_stranding():
    legs, rates = [("A", "B", 5, 10), ("B", "C", 5, 70)], [("A", "B", 9), ("B", "C", 1)]
    ports = {"A": {"stands": 50}, "B": NO_CHARGER, "C": NO_CHARGER}
    fleet = {"start": {"B": 4}, "battery": battery()}
    found = capacity(lanes(ports, fleet, legs=legs, rates=rates))["ceiling"]
    gains = {each["vertiport"]: each["one_more_adds_per_hour"] for each in found["bottlenecks"]}
    assert found["requests_per_hour"] == 0
    assert gains["C"] == pytest.approx(hourly_ceiling(lanes(ports | {"C": {}}, fleet, legs=legs, rates=rates)))
    ports = {"A": {"stands": 50}, "B": NO_CHARGER}
    ring = [("A", "B", 5, 10), ("B", "C", 5, 120), ("A", "C", 5, 10)]
    assert hourly_ceiling(lanes(ports, fleet, legs=ring, rates=[("A", "B", 9), ("C", "B", 1)])) == 0


def test_types_add_their_seats_and_the_largest_get_a_scarce_pad(random):
    large, small = random.randint(1, 5), random.randint(1, 9)
    types = [{"name": "large", "seats": 5, "start": {"A": large}}, {"name": "small", "seats": 2, "start": {"B": small}}]
    assert hourly_ceiling(lanes({}, {"types": types})) == pytest.approx(3 * (5 * large + 2 * small))
    one_pad = lanes({"A": {"pads": 1}}, {"types": types}, pad_times(2, 3))
    by_large = min(12, 3 * large)
    assert hourly_ceiling(one_pad) == pytest.approx(5 * by_large + 2 * min(12 - by_large, 3 * small))


def test_scarce_power_goes_to_the_type_with_the_least_energy_a_seat(random):
    factors = {4: random.uniform(0.8, 1.6), 2: random.uniform(0.4, 0.8)}
    types = [
        {"name": f"t{seats}", "seats": seats, "energy_factor": factor, "battery": battery()} | PLENTY
        for seats, factor in factors.items()
    ]
    scenario = lanes({"A": {"power_kw": 500}, "B": NO_CHARGER}, {"types": types})
    assert hourly_ceiling(scenario) == pytest.approx(max(seats * 10 / factor for seats, factor in factors.items()))


def test_a_type_counts_only_on_the_routes_that_it_can_reach_and_fly(random):
    near, far = random.randint(1, 6), random.randint(1, 6)
    types = [
        {"name": "long", "seats": 4, "start": {"B": 1}},
        {"name": "short", "seats": 2, "start": {"A": near, "D": far}, "battery": battery(60, 10, recharge_min=5)},
    ]
    legs = [("A", "B", 5, 25), ("B", "C", 10, 51), ("C", "D", 5, 25)]
    for pair, expected in (("AB", 3 * (4 + 2 * near)), ("BC", 2 * 4), ("CD", 3 * (4 + 2 * far))):
        scenario = lanes({}, {"types": types}, legs=legs, rates=[(*pair, 10)])
        assert hourly_ceiling(scenario) == pytest.approx(expected)


def test_the_least_fleet_keeps_the_shares_of_the_types(random):
    sizes = {seats: random.randint(1, 5) for seats in (1, 4)}
    fleet = {"types": [{"name": f"t{seats}", "seats": seats, "start": {"A": size}} for seats, size in sizes.items()]}
    scenario = lanes({}, fleet, rates=[("A", "B", demand := random.randint(5, LANE_PER_HOUR))])
    peak = peak_demand(scenario)
    least = least_fleet(scenario.system, peak.mix, peak.per_step)
    assert hourly_ceiling(scenario, least - 1) < demand <= hourly_ceiling(scenario, least) + 1e-4
    assert least == pytest.approx(demand / 3 * sum(sizes.values()) / (sizes[1] + 4 * sizes[4]), abs=2)
