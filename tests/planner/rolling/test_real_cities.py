"""The policy under stands, bookings, scarce chargers, patience and long overloads."""

import pytest

from benchmarks.cities import city
from benchmarks.suite import scores
from tests.planner.runs import history_of, summary_of, takeoffs
from tests.planner.test_ground import booked, network
from tests.support import CASES, shuttle
from vertisync import load_scenario
from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.peak import peak_demand
from vertisync.core.operations import VehicleState
from vertisync.core.policy import Snapshot
from vertisync.core.stay import stay_after_landing
from vertisync.planner.rolling.policy import RollingPolicy

POLICY = "vertisync-rolling"
FOUR_SEATS = {"seats": 4, "start": {"A": 1}}


def wait_beside_fcfs(source, overrides):
    return scores(source, POLICY, overrides).wait_min / scores(source, "fcfs", overrides).wait_min


@pytest.mark.parametrize(("charge_kwh", "destinations"), [(65, ["B"]), (45, [])])
def test_a_spent_vehicle_sets_out_for_a_charger_only_if_it_can_reach_one(charge_kwh, destinations):
    """The charger at C is 40 kWh from A, by way of B. The other routes from A take 50, and the way back from B 4."""
    energies = {"AB": 20, "BC": 20, "BA": 4, "CA": 20, "AD": 50, "DC": 20, "AE": 50, "EC": 20}
    tables = network(*energies, stands=9)
    for route, energy_kwh in zip(tables["routes"], energies.values(), strict=True):
        route["energy_kwh"] = energy_kwh
    system = shuttle(
        {f"vertiports.{name}.chargers": 0 for name in "ABDE"} | {"policy.empty_cost": 100},
        **tables,
        fleet={"start": {"A": 1}, "battery": {"capacity_kwh": 120, "reserve_kwh": 20, "charge_kw": 300}},
    ).system
    vehicles = {1: VehicleState(1, "parked", stay_after_landing(system, "A", 0, charge_kwh, 0))}
    decision = RollingPolicy(system).decide(Snapshot(system, 10, vehicles, {}, {}, (), (), (), (), True))
    assert [slot.destination for slot in decision.slots] == destinations


def test_a_vehicle_is_fetched_before_a_passenger_gives_up_if_one_stands_idle(tmp_path):
    settings = {"rules.patience_min": 8, "policy.empty_cost": 100}
    scenario = shuttle(settings, fleet=FOUR_SEATS, demand=booked(tmp_path, "06:15,06:15,B,A,1"))
    assert summary_of(scenario, POLICY)["served"] == 1


def test_a_scarce_vehicle_waits_for_a_booking_that_is_near_but_not_for_one_that_is_far(tmp_path):
    def first_load(second):
        rows = ["06:01,05:00,A,B,1", f"{second},05:00,A,B,2", *(f"06:{at},05:00,B,A,1" for at in (22, 24, 26))]
        settings = {"rules.turnaround_min": 15, "policy.flight_weight": 0.1}
        return takeoffs(history_of(shuttle(settings, fleet=FOUR_SEATS, demand=booked(tmp_path, *rows)), POLICY))[0]

    assert first_load("06:03")[-1] == 3
    assert first_load("06:29")[0] < 10


def test_with_vehicles_to_spare_a_newcomer_does_not_wait_for_the_slot_of_a_later_booking(tmp_path):
    demand = booked(tmp_path, "06:20,05:00,A,B,1", "06:17,06:17,A,B,1")
    settings = {"policy.flight_weight": 0.1, "rules.pad_separation_min": 0.5}
    flown = takeoffs(history_of(shuttle(settings, fleet={"seats": 4, "start": {"A": 8}}, demand=demand), POLICY))
    assert [step for step, *_, aboard in flown if aboard] == [35, 41]


@pytest.mark.parametrize("start", [6, 7, 8])
def test_a_party_that_comes_between_cycles_does_not_wait_for_its_own_booking(tmp_path, start):
    trips = {start: "A,B", start + 7: "B,A", start + 17: "A,B", start + 25: "B,A", (last := start + 36): "A,B"}
    demand = booked(tmp_path, *(f"06:{minute:02},05:00,{pair},1" for minute, pair in trips.items()))
    tables = {"links": [{"id": "lane", "sectors": 15}], "fleet": {"seats": 4, "start": {"A": 4, "B": 4}}}
    scenario = shuttle({"time.duration_min": 60, "policy.flight_weight": 2}, demand=demand, **tables)
    assert [step for step, *_, aboard in takeoffs(history_of(scenario, POLICY)) if aboard][-1] == 2 * last + 1


def test_convoys_work_off_an_overload_on_one_lane_sooner_than_fcfs():
    assert wait_beside_fcfs("single-route", {"demand.scale": 3.5}) < 0.93


@pytest.mark.slow
@pytest.mark.parametrize("case", ["tide15-plain-81", "city8-plain-50"])
def test_many_bookings_do_not_cost_a_busy_city_its_lead(case):
    bookings = {"demand.booked_share": 0.8, "demand.lead_min": 60}
    assert wait_beside_fcfs(CASES / "suite" / f"{case}.toml", bookings) < 0.9


@pytest.mark.slow
@pytest.mark.parametrize("seed", [12, 19])
def test_tight_stands_do_not_cost_it_its_lead(seed):
    assert wait_beside_fcfs(city(seed, ground=True), {"demand.booked_share": 0}) < 0.9


@pytest.mark.slow
def test_a_charged_vehicle_does_not_stand_by_for_long_while_passengers_wait_beside_it():
    """With slow chargers at the hub alone, a leg is so long that a stretched deadline comes to two hours."""
    history = history_of(load_scenario(city(8), {"seed": 1}), POLICY)
    first_steps = [min(each.takeoff_step for each in history.takeoffs if each.vehicle == n) for n in range(1, 5)]
    assert max(first_steps) < 120


@pytest.mark.slow
@pytest.mark.parametrize(("case", "load", "least_share"), [("few-chargers", 0.75, 0.5), ("small-fleet-rush", 1, 0.92)])
def test_a_long_overload_does_not_wear_the_throughput_down(case, load, least_share):
    """Twelve hours of demand at a share of the ceiling, of which the last six are measured."""
    day = load_scenario(path := CASES / "hard" / f"{case}.toml")
    mix = peak_demand(day).mix
    most_per_hour = 120 * ceiling(day.system, mix)
    scale = load * most_per_hour / sum(mix.values())
    rates = [{"pairs": [list(pair)], "per_hour": [["06:00", float(scale * share)]]} for pair, share in mix.items()]
    overrides = {"seed": 1, "time.duration_min": 720, "demand.scale": 1, "demand.rates": rates}
    flown = takeoffs(history_of(load_scenario(path, overrides), POLICY))
    assert sum(aboard for step, *_, aboard in flown if 720 <= step < 1440) / 6 >= least_share * most_per_hour
