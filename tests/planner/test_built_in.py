"""A built-in policy inside a user's own, and the notes on settings that no policy reads."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest
from msgspec import structs
from structlog.testing import capture_logs

import vertisync
from tests.planner.runs import Serving, history_of, takeoffs
from tests.strategies import random_scenario
from tests.support import shuttle, simulate, simulate_into, waiting
from vertisync import BuiltInPolicy, CycleObjective, InputError, Simulation, load_scenario
from vertisync.analysis.history import History
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import Slots
from vertisync.core.estimates import RouteEstimate
from vertisync.planner.planner import check_policies
from vertisync.planner.policies import BUILT_IN


def changing(inner, change):
    """A wrapper that changes the slots of its first five steps."""

    class Changing:
        def __init__(self, system):
            self.inner = Serving(system) if inner == "Reservations" else BuiltInPolicy(system, inner)

        def decide(self, snapshot):
            decision = self.inner.decide(snapshot)
            return replace(decision, slots=change(decision.slots)) if snapshot.step < 5 else decision

    return Changing


CHANGES = {
    "dropped": lambda slots: [],
    "emptied": lambda slots: [structs.replace(slot, passengers=0) for slot in slots],
    "put off": lambda slots: [structs.replace(slot, step=slot.step + 20) for slot in slots],
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", BUILT_IN)
def test_left_alone_it_flies_as_by_its_name(name, seed):
    scenario = random_scenario(seed, disturbed=seed % 2)
    assert takeoffs(history_of(scenario, partial(BuiltInPolicy, name=name))) == takeoffs(history_of(scenario, name))


@pytest.mark.parametrize("requests", [1, 4])
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("inner", [*BUILT_IN, "Reservations"])
def test_it_plans_on_from_the_slots_that_were_really_announced(inner, change, requests, tmp_path):
    # A lone request's slot is for the very next step, so no snapshot ever has it among its slots.
    history = simulate_into(tmp_path, shuttle(demand=waiting(requests)), changing(inner, CHANGES[change]))
    assert (history.status, verify_folder(tmp_path)) == ("done", [])
    # Never idle for longer than a slot was put off: nobody waits for a slot that does not stand.
    steps = [0, *(step for step, *_ in takeoffs(history))]
    assert max(later - step for step, later in pairwise(steps)) <= 21
    assert {request.outcome for request in history.requests.values()} == {"served"}
    assert change == "put off" or history.refusals == []


def test_it_plans_with_what_a_flight_simulator_has_shown():
    snapshot = Simulation(shuttle(fleet={"start": {"B": 1}}, demand=waiting(1))).snapshot()
    slower = replace(snapshot, estimates={("B", "A"): RouteEstimate("B", "A", 14, 50)})
    planned, estimated = (BuiltInPolicy(each.system, "fcfs").decide(each).slots[-1] for each in (snapshot, slower))
    assert estimated.step == planned.step + 10


def test_an_objective_is_as_the_scenarios_own():
    scenario, objective = load_scenario("la-twelve", {"time.duration_min": 20}), CycleObjective(flight=0, wait=1)
    given = takeoffs(history_of(scenario, partial(BuiltInPolicy, name="vertisync", objective=objective)))
    assert given == takeoffs(history_of(load_scenario(scenario, objective.overrides()), "vertisync"))
    assert given != takeoffs(history_of(scenario, "vertisync"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda system: BuiltInPolicy(system, "fcfs-rebalance"), "did you mean 'fcfs-rebalancing'"),
        (lambda system: BuiltInPolicy("fcfs", system), "expected the system, then a name"),
        (lambda system: BuiltInPolicy(system, "fcfs", objective=CycleObjective()), "expected vertisync or"),
        (lambda system: BuiltInPolicy(system, "vertisync", objective={"wait": 1}), "CycleObjective"),
    ],
)
def test_bad_arguments_are_explained(make, message):
    with pytest.raises(InputError, match=message):
        Simulation(shuttle(), make)


def notes_of(call):
    with capture_logs() as lines:
        call()
    return [line["event"] for line in lines if "is not used" in line["event"]]


@pytest.mark.parametrize(
    ("policies", "noted"),
    [
        (["fcfs"], ["policy.empty_cost", "policy.cycle_wait_weight"]),
        (["vertisync"], ["policy.empty_cost"]),
        (["fcfs", "vertisync-rebalancing"], ["policy.empty_cost"]),
        (["vertisync-rolling"], ["policy.cycle_wait_weight"]),
        (BUILT_IN, []),
        (["fcfs", Serving], []),
    ],
)
def test_a_setting_that_none_of_the_policies_reads_is_noted(policies, noted):
    system = shuttle({"policy.empty_cost": 1, "policy.cycle_wait_weight": 1}).system
    assert [note.split()[0] for note in notes_of(lambda: check_policies(system, policies))] == noted


@pytest.mark.parametrize(
    "call",
    [
        lambda scenario, _: Simulation(scenario, "fcfs"),
        lambda scenario, out: vertisync.run(scenario, "fcfs", out),
        lambda scenario, out: vertisync.plan(scenario, out),
        lambda scenario, out: vertisync.compare(scenario, ["fcfs", "vertisync"], out, bound=False),
        lambda scenario, out: vertisync.sweep(scenario, {"policy": ["fcfs"]}, seeds=1, out=out, workers=1),
        lambda scenario, out: vertisync.size(scenario, 30, policy="fcfs", out=out, workers=1),
        lambda scenario, _: vertisync.advise(scenario, policy="fcfs", workers=1),
    ],
    ids=["Simulation", "run", "plan", "compare", "sweep", "size", "advise"],
)
def test_every_way_in_notes_it_once(call, tmp_path):
    scenario = shuttle({"policy.flight_weight": 1}, demand=waiting(1))
    [note] = notes_of(lambda: call(scenario, tmp_path / "out"))
    assert note.startswith("policy.flight_weight is not used by ")
    assert note.endswith("it is for vertisync-rolling")


@pytest.mark.parametrize("name", BUILT_IN)
def test_it_is_idle_from_an_hour_after_the_last_request_and_heeds_what_closed_meanwhile(name, tmp_path):
    (tmp_path / "trips.csv").write_text("time,from,to\n06:00,A,B\n09:00,A,B\n")
    closure = {"vertiport": "B", "announced": "08:00", "start": "08:30", "end": "09:10"}
    scenario = shuttle({"time.duration_min": 200}, demand={"file": str(tmp_path / "trips.csv")}, closures=[closure])
    messages = list(simulate(scenario, name))
    assert [each.step for each in messages if isinstance(each, Slots) and each.idle] == list(range(120, 360))
    history = History.from_messages(messages)
    assert (history.refusals, [request.outcome for request in history.requests.values()]) == ([], ["served"] * 2)
    assert takeoffs(history_of(scenario, partial(BuiltInPolicy, name=name))) == takeoffs(history)
