"""The baseline has to be as strong as its definition allows."""

import pytest

from tests.planner.runs import Restarting, history_of, los_angeles, summary_of, takeoffs, with_requests
from tests.strategies import random_scenario
from tests.support import shuttle, waiting
from vertisync.core.stay import earliest_departure, stay_after_flight
from vertisync.planner.booking.repositioning import RepositioningSearch
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.fcfs import FcfsPolicy

AB, BA = ("A", "B"), ("B", "A")


def test_a_vehicle_is_fetched_for_a_request_where_there_is_none():
    scenario = shuttle(demand=waiting(1), fleet={"start": {"B": 1}})
    assert takeoffs(history_of(scenario, "fcfs")) == [(1, 1, *BA, 0), (7, 1, *AB, 1)]


def test_a_vehicle_on_its_way_is_awaited_rather_than_another_fetched():
    scenario = with_requests(shuttle(fleet={"start": {"B": 2}}), [(0, BA), (2, AB)])
    assert takeoffs(history_of(scenario, "fcfs")) == [(1, 1, *BA, 1), (7, 1, *AB, 1)]


def test_a_free_seat_on_a_booked_flight_is_used_even_on_one_meant_to_be_empty():
    scenario = with_requests(shuttle(fleet={"seats": 2, "start": {"B": 1}}), [(0, AB), (0, BA), (3, AB)])
    assert takeoffs(history_of(scenario, "fcfs")) == [(1, 1, *BA, 1), (7, 1, *AB, 2)]


def test_a_flight_is_held_for_the_minimum_load_but_no_longer_than_the_maximum_hold():
    rules = {"rules.min_load": 2, "rules.max_hold_min": 3}
    scenario = with_requests(shuttle(rules | {"fleet.seats": 2}), [(0, AB), (2, AB), (20, AB)])
    assert [(step, load) for step, *_, load in takeoffs(history_of(scenario, "fcfs"))] == [(3, 2), (26, 1)]


@pytest.mark.parametrize("policy", ["fcfs", "vertisync"])
def test_a_vehicle_that_comes_too_late_for_one_passenger_serves_the_next(policy):
    scenario = with_requests(shuttle({"rules.patience_min": 2}, fleet={"start": {"B": 2}}), [(0, AB), (20, AB)])
    assert takeoffs(history_of(scenario, policy)) == [(1, 1, *BA, 0), (21, 1, *AB, 1)]


@pytest.mark.parametrize("seed", range(4))
def test_a_restart_changes_no_flight(seed):
    scenario = random_scenario(seed)
    assert takeoffs(history_of(scenario, Restarting("fcfs", 1))) == takeoffs(history_of(scenario, "fcfs"))


def earliest_by_trying_all(table, goal, stay, legs_left):
    """Every walk of so many empty flights, each flown as early as it can be."""
    system, timetable, steps = table.system, table.timetable, []
    for route in system.network.routes_from[stay.vertiport]:
        step = timetable.earliest(route, max(table.first_step, earliest_departure(system, stay, route.energy_kwh)))
        if route is goal:
            steps.append(step)
        if legs_left:
            timetable.add(route, step)
            steps += earliest_by_trying_all(table, goal, stay_after_flight(system, stay, route, step), legs_left - 1)
            timetable.remove(route, step)
    return steps


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_the_earliest_takeoff_that_any_vehicle_can_reach(seed):
    scenario, compared = random_scenario(seed), []

    class Checked(FcfsPolicy):
        def decide(self, snapshot):
            if snapshot.step % 15 == 1 and snapshot.step < 60:
                table = ReservationTable(snapshot.system)
                table.update(snapshot)
                for route in snapshot.system.network.routes:
                    walks = [s for stay in table.stays.values() for s in earliest_by_trying_all(table, route, stay, 3)]
                    if walks:
                        compared.append(RepositioningSearch(table).earliest(route).step - min(walks))
            return super().decide(snapshot)

    history_of(scenario, Checked(scenario.system))
    assert max(compared) == 0


@pytest.mark.parametrize(("case", "wait_min"), [("morning-56", 18.2), ("morning-32-instant", 13.6), ("tide-12", 9.0)])
def test_it_waits_as_little_as_an_independent_implementation(case, wait_min):
    assert summary_of(los_angeles(case), "fcfs")["mean_wait_min"] == pytest.approx(wait_min, abs=0.15)
