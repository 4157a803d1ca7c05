"""`vertisync-rebalancing`. What it shares with every built-in policy is in test_policies.py."""

import pytest

from tests.planner.runs import history_of, los_angeles, summary_of, takeoffs, with_requests
from tests.support import shuttle, waiting
from vertisync.planner import rebalancing
from vertisync.planner.rebalancing import transport
from vertisync.solver.failures import SolverError

POLICY = "vertisync-rebalancing"
EVERY_TEN_MINUTES = [(step, ("A", "B")) for step in range(0, 240, 20)]


def one_way(**tables):
    return with_requests(shuttle({"time.duration_min": 120}, **tables), EVERY_TEN_MINUTES)


def test_on_the_papers_morning_it_waits_less_than_fcfs_for_little_more_flying():
    ours, fcfs = (summary_of(los_angeles("morning-56"), policy) for policy in (POLICY, "fcfs"))
    assert ours["mean_wait_min"] < fcfs["mean_wait_min"]
    assert ours["flight_min"] < 1.1 * fcfs["flight_min"]


def test_a_cycle_is_the_papers_own():
    scenario = shuttle(demand=waiting(5))
    papers, ours = (history_of(scenario, policy) for policy in ("vertisync", POLICY))
    assert ours.cycles == papers.cycles
    assert set(takeoffs(papers)) <= set(takeoffs(ours))


def test_vehicles_are_back_before_they_are_asked_for():
    scenario = one_way()
    assert summary_of(scenario, POLICY)["max_wait_min"] == 0.5 < summary_of(scenario, "vertisync")["max_wait_min"]


def test_nothing_moves_on_a_guess_once_requests_have_stopped():
    scenario = with_requests(shuttle(), [(step, ("A", "B")) for step in range(50, 60)])
    flights = takeoffs(history_of(scenario, POLICY))
    assert sum(origin == "B" for _, _, origin, _, _ in flights) == 10 - 2


def test_charge_that_nothing_replaces_is_kept_for_passengers():
    ports = [{"id": name, "pads": 2, "chargers": 0} for name in "AB"]
    battery = {"capacity_kwh": 520, "reserve_kwh": 20, "recharge_min": 5}
    scenario = one_way(vertiports=ports, fleet={"start": {"A": 2, "B": 2}, "battery": battery})
    assert takeoffs(history_of(scenario, POLICY)) == takeoffs(history_of(scenario, "vertisync"))


def test_without_a_solver_the_cycles_go_on(monkeypatch):
    class Failing(rebalancing.LinearProgram):
        def solve(self):
            raise SolverError

    monkeypatch.setattr(rebalancing, "LinearProgram", Failing)
    summary = summary_of(one_way(), POLICY)
    assert summary["served"] == len(EVERY_TEN_MINUTES)
    assert summary["solver_fallbacks"] > 0


@pytest.mark.parametrize(
    ("worth_steps", "sent"), [(100, {("A", "D"): 1, ("B", "C"): 1}), (4, {("A", "C"): 1}), (1, {})]
)
def test_the_transport_is_the_cheapest_as_a_whole_and_leaves_out_what_is_too_far(worth_steps, sent):
    ways = {("A", "C"): 1, ("A", "D"): 3, ("B", "C"): 3, ("B", "D"): 50}
    assert transport({"A": 1, "B": 1}, {"C": 1, "D": 1}, ways, worth_steps) == sent
