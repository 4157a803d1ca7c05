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


def test_it_runs_ahead_within_the_notice_and_up_to_a_step_with_a_slot():
    world = HubWorld(shuttle({"rules.notice_min": 2}, demand=waiting(2)), outside_flight=False, trusts_planner=True)

    def run_ahead(unanswered_step):
        while world.may_run_ahead(unanswered_step):
            world.advance()
        return world.now

    assert run_ahead(0) == 3
    world.hear(Slots(0, (Slot(1, "A", "B", 6, 1),)))
    assert (run_ahead(1), run_ahead(2), run_ahead(5)) == (4, 5, 5)


def test_an_answer_that_comes_too_late_is_never_passed_over():
    world = HubWorld(shuttle({"rules.notice_min": 2}), outside_flight=False, trusts_planner=True)
    world.advance()
    world.advance()
    with pytest.raises(RunError, match="after the world had run ahead"):
        world.hear(Slots(0, cancel=(Slot(1, "A", "B", 1),)))
