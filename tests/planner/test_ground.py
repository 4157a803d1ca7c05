"""Every built-in policy under stands, pad times, site power, bookings, parties and types."""

import pytest

from tests.planner.runs import Restarting, history_of, takeoffs
from tests.planner.test_policies import checked_run, has_dead_ends, seeds
from tests.strategies import random_scenario
from tests.support import CASES, shuttle, simulate_into, waiting
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.planner.policies import BUILT_IN
from vertisync.scenarios.loading import load_scenario

pytestmark = pytest.mark.parametrize("policy", BUILT_IN)

BATTERY = {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 300}


def outcomes(history):
    return {request.outcome for request in history.requests.values()}


def may_be_stuck(scenario):
    """Whether vehicles may be unable to make way: they lack the range, or have no free stand to go to."""
    network, fleet = scenario.system.network, scenario.system.fleet
    is_full = len(network.stands) == len(network.vertiports) and sum(network.stands.values()) == fleet.size
    return is_full or not all(kind.can_fly(route.energy_kwh) for kind in fleet.all_types for route in network.routes)


def network(*pairs, stands=1):
    """One pad at each vertiport, and one lane for each route."""
    return {
        "vertiports": [{"id": name, "pads": 1, "stands": stands} for name in sorted(set("".join(pairs)))],
        "links": [{"id": pair, "sectors": 5} for pair in pairs],
        "routes": [{"from": pair[0], "to": pair[1], "links": [pair], "energy_kwh": 20} for pair in pairs],
    }


def booked(tmp_path, *rows):
    (tmp_path / "trips.csv").write_text("\n".join(["time,booked,from,to,party_size", *rows]))
    return {"file": str(tmp_path / "trips.csv")}


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_undisturbed_everybody_flies_and_nobody_holds(tmp_path, policy, seed):
    scenario = random_scenario(seed, real=True)
    history = checked_run(tmp_path, scenario, policy)
    assert outcomes(history) == {"served"} or may_be_stuck(scenario)
    assert (history.refusals, summarise(history)["holding_min"]) == ([], 0)


def test_a_vehicle_that_is_about_to_land_for_a_party_is_not_evicted_to_fetch_another(tmp_path, policy):
    """Here only two vehicles have the seats, both ends have one stand, and site power makes takeoffs unsure."""
    assert outcomes(checked_run(tmp_path, random_scenario(5128, real=True), policy)) == {"served"}


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_disturbed_no_rule_is_broken_and_nobody_is_left_who_could_fly(tmp_path, policy, seed):
    scenario = random_scenario(200 + seed, disturbed=True, real=True)
    history = checked_run(tmp_path, scenario, policy)
    allowed = {"served"}
    allowed |= {"gave_up"} if scenario.system.rules.patience_steps else set()
    allowed |= {"unservable"} if has_dead_ends(scenario) or may_be_stuck(scenario) else set()
    assert outcomes(history) <= allowed


@pytest.mark.parametrize("seed", seeds(1, 4))
def test_it_carries_on_from_the_snapshot_alone(tmp_path, policy, seed):
    history = checked_run(tmp_path, random_scenario(seed, real=True), Restarting(policy, 1 + seed * 3))
    assert (outcomes(history), history.refusals) == ({"served"}, [])


@pytest.mark.slow
@pytest.mark.parametrize("case", ["one-stand-free", "two-types"])
def test_delays_and_closures_leave_no_deadlock(tmp_path, policy, case):
    closures = [{"vertiport": "B", "start": "06:40", "end": "07:00"}, {"link": "ac", "start": "08:00", "end": "08:30"}]
    upsets = {"delays": {"probability": 0.3, "mean_min": 4}, "closures": closures}
    history = simulate_into(tmp_path, load_scenario(CASES / "ground" / f"{case}.toml", upsets), policy)
    assert (outcomes(history), verify_folder(tmp_path)) == ({"served"}, [])
    assert summarise(history)["delayed_departures"] > 10


def test_idle_vehicles_move_along_a_chain_to_the_only_free_stand(policy):
    scenario = shuttle(
        **network("AB", "BC", "CD", "DE", "EA"), fleet={"start": dict.fromkeys("ABCD", 1)}, demand=waiting(1)
    )
    assert sorted(each[2:] for each in takeoffs(history_of(scenario, policy)) if each[0] == 1) == [
        ("A", "B", 1),
        ("B", "C", 0),
        ("C", "D", 0),
        ("D", "E", 0),
    ]


def test_with_no_free_stand_vehicles_swap(policy):
    scenario = shuttle(**network("AB", "BA"), fleet={"start": {"A": 1, "B": 1}}, demand=waiting(3))
    history = history_of(scenario, policy)
    assert (outcomes(history), summarise(history)["holding_min"]) == ({"served"}, 0)


def test_a_stand_is_freed_for_a_vehicle_that_holds_after_the_last_passenger_has_left(tmp_path, policy):
    """Both at B are grounded while the flight is under way, and only the other one comes back."""
    outages = [{"vehicles": [2], "start": "06:01"}, {"vehicles": [3], "start": "06:01", "end": "06:08"}]
    scenario = shuttle(
        {"time.duration_min": 0.5, "vertiports.A.stands": 1, "vertiports.B.pads": 2, "rules.turnaround_min": 2},
        **network("AB", "BA", stands=2),
        fleet={"start": {"A": 1, "B": 2}},
        demand=waiting(1),
        outages=outages,
        closures=[{"link": "BA", "end": "06:03", "announced": "06:00"}],
    )
    history = simulate_into(tmp_path, scenario, policy)
    assert (outcomes(history), verify_folder(tmp_path)) == ({"served"}, [])
    assert [(flight.vehicle, flight.landing_step) for flight in history.flights] == [(1, 16), (3, 22)]


@pytest.mark.parametrize("notice_min", [0.5, 5])
def test_a_booked_passenger_leaves_at_once_in_a_vehicle_that_was_fetched(tmp_path, policy, notice_min):
    scenario = shuttle(
        {"rules.notice_min": notice_min, "time.duration_min": 60},
        **network("AB", "BA", "BC", "CB", stands=2),
        fleet={"start": {"C": 1}, "seats": 4},
        demand=booked(tmp_path, "06:40,05:00,A,B,2"),
    )
    assert [each for each in takeoffs(history_of(scenario, policy)) if each[-1]] == [(81, 1, "A", "B", 2)]


def test_a_newcomer_goes_ahead_of_a_later_booking_and_nobody_is_lost(tmp_path, policy):
    scenario = shuttle(
        {"rules.notice_min": 5, "rules.keep_parties": True, "fleet.seats": 4},
        demand=booked(tmp_path, "06:20,06:00,A,B,3", "06:18,06:18,A,B,2"),
    )
    loaded = [(each[0], each[-1]) for each in takeoffs(history_of(scenario, policy)) if each[-1]]
    assert loaded == [(41, 2), (46, 3)]


def test_a_party_gets_a_vehicle_with_the_seats_and_the_range(policy):
    types = [
        {"name": "small", "seats": 2, "start": {"A": 1}, "battery": BATTERY},
        {"name": "weak", "seats": 4, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 2},
        {"name": "large", "seats": 4, "start": {"B": 1}, "battery": BATTERY},
    ]
    history = history_of(shuttle({"rules.keep_parties": True}, fleet={"types": types}, demand=waiting(3)), policy)
    assert [each[1:] for each in takeoffs(history) if each[-1]] == [(3, "A", "B", 3)]
    assert history.refusals == []


def test_a_type_that_could_not_come_back_is_not_sent_where_there_is_no_charger(policy):
    types = [
        {"name": "short", "seats": 2, "start": {"A": 1}, "battery": BATTERY},
        {"name": "long", "seats": 2, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 0.7},
    ]
    history = history_of(shuttle({"vertiports.B.chargers": 0}, fleet={"types": types}, demand=waiting(4)), policy)
    assert (outcomes(history), {flight.vehicle for flight in history.flights}) == ({"served"}, {2})
