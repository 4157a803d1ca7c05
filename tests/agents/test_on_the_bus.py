"""A world that runs ahead of the planner does just what one does that waits."""

from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import scenarios
from tests.support import shuttle, simulate, waiting
from vertisync import RunError, Slot, load_scenario
from vertisync.agents.on_the_bus import HubWorld
from vertisync.bus.messages import Slots, State
from vertisync.bus.run_state import RunState
from vertisync.planner.planner import Planner
from vertisync.planner.policies import BUILT_IN


def running_ahead(scenario, policy):
    """Each state, with the steps by which the world was ahead of it when the planner had it."""
    world = HubWorld(scenario, outside_flight=False, trusts_planner=True)
    planner, run_state, ahead = Planner(policy, scenario.system), RunState(scenario.system), deque()
    while True:
        while not ahead or world.may_run_ahead(run_state.step + 1):
            ahead.append(world.with_telemetry(world.advance()))
        yield (state := ahead.popleft()), len(ahead)
        if state.done:
            return
        run_state.apply([state])
        run_state.apply([slots := planner.answer(run_state.snapshot())])
        world.hear(slots)


@pytest.mark.parametrize("policy", BUILT_IN)
@given(scenario=scenarios() | scenarios(disturbed=True) | scenarios(real=True), notice_min=st.sampled_from([1, 3]))
@settings(max_examples=12)
def test_running_ahead_changes_no_state(policy, scenario, notice_min):
    scenario = load_scenario(scenario, {"rules.notice_min": notice_min})
    waited = [message for message in simulate(scenario, policy) if isinstance(message, State)]
    assert [state for state, _ in running_ahead(scenario, policy)] == waited


def test_it_runs_ahead_only_within_the_notice():
    world = HubWorld(shuttle({"rules.notice_min": 2}), outside_flight=False, trusts_planner=True)
    while world.may_run_ahead(0):
        world.advance()
    assert world.now == 3


@pytest.mark.parametrize(
    ("settings", "may_pass"),
    [
        ({}, True),
        # Somebody wants the free seat.
        ({"fleet.seats": 2}, False),
        # A rule, a limit and an event of which it knows nothing.
        ({"rules.keep_parties": True}, False),
        ({"vertiports.B.stands": 9}, False),
        ({"outages": [{"vehicles": [4], "announced": "06:00", "start": "06:20"}]}, False),
    ],
)
def test_it_passes_only_a_slot_that_is_firm(settings, may_pass):
    scenario = shuttle({"rules.notice_min": 1} | settings, demand=waiting(2))
    world = HubWorld(scenario, outside_flight=False, trusts_planner=True)
    world.advance()
    world.hear(Slots(0, (Slot(1, "A", "B", 2, 1),)))
    world.advance()
    assert world.may_run_ahead(1) == may_pass


def test_an_answer_that_comes_too_late_is_never_passed_over():
    world = HubWorld(shuttle({"rules.notice_min": 2}), outside_flight=False, trusts_planner=True)
    world.advance()
    world.advance()
    with pytest.raises(RunError, match="after the world had run ahead"):
        world.hear(Slots(0, cancel=(Slot(1, "A", "B", 1),)))
