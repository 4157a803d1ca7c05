"""What every built-in policy promises, on random networks. A failure names the seed that repeats it."""

import os
import random
import subprocess
import sys

import pytest

from tests.planner.runs import Restarting, history_of, takeoffs, with_duration, with_requests
from tests.strategies import random_scenario
from tests.support import ROOT, shuttle, simulate, simulate_into, waiting
from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import Slots, State
from vertisync.core.quantities import NEVER
from vertisync.planner.policies import BUILT_IN

pytestmark = pytest.mark.parametrize("policy", BUILT_IN)


def seeds(quick, in_all):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, in_all))]


def checked_run(folder, scenario, policy):
    """Holds a run to the operating rules, which include notice, order within a pair and that nobody is lost."""
    messages = list(simulate(scenario, policy))
    history = History.from_messages(messages)
    write_results(folder, history)
    assert verify_folder(folder) == []
    assert history.status == "done"
    assert len(history.requests) == len(scenario.requests())
    check_slots_stand(scenario, messages)
    return history


def check_slots_stand(scenario, messages):
    """Each slot has its notice, and is cancelled or given to another route only in a step with bad news."""
    standing, stays, forced = {}, {}, False
    for message in messages:
        if isinstance(message, State):
            left = {takeoff.vehicle for takeoff in message.takeoffs}
            replanned = any(stays.get(v.id, v.stay) != v.stay and v.id not in left for v in message.vehicles)
            forced = bool(message.closures or message.refusals or replanned)
            stays |= {vehicle.id: vehicle.stay for vehicle in message.vehicles}
        elif isinstance(message, Slots):
            assert forced or not message.cancel
            for slot in message.cancel:
                del standing[slot.key]
            for slot in message.slots:
                assert slot.key in standing or slot.step >= message.step + scenario.system.rules.notice_steps
                assert standing.setdefault(slot.key, slot.pair) == slot.pair


def has_dead_ends(scenario):
    ports = scenario.system.network.vertiports
    return any(closure.end_step == NEVER for closure in scenario.closures) or any(p.chargers == 0 for p in ports)


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_undisturbed_everybody_flies_and_every_slot_is_flown(tmp_path, policy, seed):
    history = checked_run(tmp_path, random_scenario(seed), policy)
    assert {request.outcome for request in history.requests.values()} == {"served"}
    assert history.refusals == []
    assert history.cancelled_slots == 0


@pytest.mark.parametrize("seed", seeds(8, 50))
def test_disturbed_no_rule_is_broken_and_nobody_is_left_who_could_fly(tmp_path, policy, seed):
    scenario = random_scenario(seed, disturbed=True)
    history = checked_run(tmp_path, scenario, policy)
    allowed = {"served"}
    allowed |= {"gave_up"} if scenario.system.rules.patience_steps else set()
    allowed |= {"unservable"} if has_dead_ends(scenario) else set()
    assert {request.outcome for request in history.requests.values()} <= allowed
    assert not {refusal.reason for _, refusal in history.refusals} & {"notice", "seats", "airspace", "turnaround"}


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_it_carries_on_from_the_snapshot_alone(tmp_path, policy, seed):
    history = checked_run(tmp_path, random_scenario(seed), Restarting(policy, 1 + seed * 3))
    assert {request.outcome for request in history.requests.values()} == {"served"}
    assert history.refusals == []


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_changing_later_requests_changes_no_earlier_takeoff(policy, seed):
    scenario, draw = random_scenario(seed, disturbed=seed % 2), random.Random(seed)
    turn, pairs = draw.randint(10, 50), list(scenario.system.network.route)
    before = [(request.step, request.pair) for request in scenario.requests() if request.step < turn]
    after = [(draw.randrange(turn, 60), draw.choice(pairs)) for _ in range(12)]
    quiet, busy = (takeoffs(history_of(with_requests(scenario, before + more), policy)) for more in ([], after))
    assert quiet != busy
    assert [each for each in quiet if each[0] <= turn] == [each for each in busy if each[0] <= turn]


@pytest.mark.parametrize("seed", seeds(1, 5))
def test_a_lone_request_is_not_starved_by_a_flood_that_goes_on(policy, seed):
    scenario, draw = random_scenario(seed), random.Random(seed)
    flooded, lone = draw.sample(list(scenario.system.network.route), 2)
    longer = scenario.system.clock.duration_steps * 10
    scenario = with_duration(scenario, longer)
    requests = [(3, lone), *((step, flooded) for step in range(longer))]
    for message in simulate(with_requests(scenario, requests), policy):
        if isinstance(message, State):
            if any((each.origin, each.destination) == lone and each.requests for each in message.takeoffs):
                break
            assert message.step < longer / 2


def test_a_vertiport_closed_for_good_holds_up_nobody_else(tmp_path, policy):
    ports = [{"id": name, "pads": 2} for name in "ABC"]
    routes = [{"from": a, "to": b, "links": [a + b], "energy_kwh": 1} for a, b in ("AB", "BA", "AC", "CA")]
    links = [{"id": route["links"][0], "sectors": 3} for route in routes]
    demand = {"waiting": waiting(3, "A", "C")["waiting"] + waiting(5)["waiting"]}
    closures = [{"vertiport": "C", "start": "06:00"}]
    scenario = shuttle(vertiports=ports, routes=routes, links=links, demand=demand, closures=closures)
    outcomes = {(each.pair, each.outcome) for each in simulate_into(tmp_path, scenario, policy).requests.values()}
    assert outcomes == {(("A", "B"), "served"), (("A", "C"), "unservable")}


def test_without_requests_nothing_flies(policy):
    assert takeoffs(history_of(shuttle(), policy)) == []


@pytest.mark.slow
def test_flights_do_not_depend_on_the_hash_seed(policy):
    code = (
        "from tests.planner.runs import *; from tests.strategies import *;"
        f"print([takeoffs(history_of(random_scenario(seed, disturbed=True), {policy!r})) for seed in range(4)])"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1
