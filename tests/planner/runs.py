"""Runs without sockets, for the tests of the policies."""

from dataclasses import replace

from msgspec import structs

from tests.support import CASES, shuttle, simulate
from vertisync import Reservations
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.planner.policies import make_policy
from vertisync.scenarios.demand import Demand
from vertisync.scenarios.loading import load_scenario


def los_angeles(name, overrides=None):
    return load_scenario(CASES / "la" / f"{name}.toml", overrides)


def with_requests(scenario, requests):
    """The scenario with these `(step, pair)` as its only demand."""
    return replace(scenario, demand=Demand(listed=tuple(requests)))


def one_way():
    """A request from A every seven minutes, and one vehicle, which needs three minutes to come back."""
    scenario = shuttle({"time.duration_min": 120}, fleet={"start": {"A": 1}})
    return with_requests(scenario, [(step, ("A", "B")) for step in range(0, 240, 14)])


def with_duration(scenario, steps):
    clock = structs.replace(scenario.system.clock, duration_steps=steps)
    return replace(scenario, system=structs.replace(scenario.system, clock=clock))


def history_of(scenario, policy):
    return History.from_messages(simulate(scenario, policy))


def summary_of(scenario, policy):
    return summarise(history_of(scenario, policy))


def takeoffs(history):
    """Step, vehicle, origin, destination and number of passengers."""
    return [(each.takeoff_step, each.vehicle, *each.pair, len(each.requests)) for each in history.takeoffs]


class Serving:
    def __init__(self, system):
        self.reservations = Reservations(system)

    def decide(self, snapshot):
        self.reservations.update(snapshot)
        self.reservations.serve()
        return self.reservations.decision()


class Restarting:
    """A policy that is made anew every so many steps, as after a crash."""

    def __init__(self, name, steps):
        self.name, self.steps = name, steps

    def decide(self, snapshot):
        if snapshot.step % self.steps == 0:
            self.policy = make_policy(self.name, snapshot.system)
        return self.policy.decide(snapshot)
