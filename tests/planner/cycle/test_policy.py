"""The `vertisync` policy, flown by the real agents."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings

from tests.strategies import scenarios
from tests.support import CASES, shuttle, simulate_into, waiting
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.planner.cycle import policy
from vertisync.planner.cycle.policy import CyclePolicy
from vertisync.scenarios.loading import load_scenario


class Watched:
    """Keeps each cycle with the step at which it opened, and starts a new planner every `restart_steps`."""

    def __init__(self, system, restart_steps=None):
        self.policy, self.restart_steps, self.cycles = CyclePolicy(system), restart_steps, []

    def decide(self, snapshot):
        if self.restart_steps and snapshot.step % self.restart_steps == 0:
            self.policy, snapshot = CyclePolicy(snapshot.system), replace(snapshot, disturbed=True)
        decision = self.policy.decide(snapshot)
        if decision.cycle:
            self.cycles.append((snapshot.step, decision.cycle))
        return decision


def takeoffs(history):
    return [(flight.takeoff_step, flight.vehicle, flight.pair, flight.requests) for flight in history.flights]


@settings(max_examples=10)
@given(scenarios())
def test_each_cycle_serves_exactly_those_who_waited_at_its_start(tmp_path_factory, scenario):
    folder = tmp_path_factory.mktemp("run")
    history = simulate_into(folder, scenario, watched := Watched(scenario.system))
    assert verify_folder(folder) == []
    assert not history.refusals
    for (_, cycle), (next_step, _) in pairwise(watched.cycles):
        assert cycle.end_step <= next_step
    for request in history.requests.values():
        opened_step, cycle = next(each for each in watched.cycles if each[0] >= request.step)
        assert opened_step < request.flight.takeoff_step <= cycle.end_step
    assert all(cycle.bound_steps <= cycle.flight_steps for _, cycle in watched.cycles)


@pytest.mark.parametrize("restart_steps", [None, 7])
@settings(max_examples=12)
@given(scenarios(disturbed=True))
def test_no_disturbance_loses_a_request(tmp_path_factory, restart_steps, scenario):
    folder = tmp_path_factory.mktemp("run")
    history = simulate_into(folder, scenario, Watched(scenario.system, restart_steps))
    assert verify_folder(folder) == []
    assert {request.outcome for request in history.requests.values()} <= {"served", "gave_up", "unservable"}
    assert all(request.reason != "the planner found no slot" for request in history.requests.values())


@settings(max_examples=4)
@given(scenarios())
def test_a_restart_changes_no_flight(tmp_path_factory, scenario):
    folder = tmp_path_factory.mktemp("run")
    steady, restarted = (simulate_into(folder, scenario, Watched(scenario.system, steps)) for steps in (None, 3))
    assert takeoffs(steady) == takeoffs(restarted)


def test_when_the_backstop_fires_the_cycle_says_so_and_still_serves_everyone(tmp_path, monkeypatch):
    monkeypatch.setattr(policy, "BACKSTOP_S", 0)
    scenario = shuttle(demand=waiting(5))
    history = simulate_into(tmp_path, scenario, watched := Watched(scenario.system))
    assert [(cycle.status, cycle.clock_stopped) for _, cycle in watched.cycles] == [("feasible", True)]
    assert summarise(history)["served"] == 5


def test_the_morning_waits_about_an_hour(tmp_path):
    summary = summarise(simulate_into(tmp_path, load_scenario(CASES / "la" / "morning-56.toml"), "vertisync"))
    assert summary["served"] == 518
    assert summary["mean_wait_min"] < 61


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((CASES / "la").glob("*.toml")), ids=lambda path: path.stem)
def test_every_los_angeles_case_is_served(path, tmp_path):
    summary = summarise(simulate_into(tmp_path, load_scenario(path), "vertisync"))
    assert summary["served"] == summary["requests"] > 0
    assert verify_folder(tmp_path) == []
