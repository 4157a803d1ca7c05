"""The lock-step of a run in one process, with no sockets. It gives the same flights, for many runs at a time."""

import time
from collections.abc import Callable, Iterator

from vertisync.agents.world import World
from vertisync.bus.messages import End, RunMessage, Setup, Slots, Source, State, Tracks
from vertisync.bus.run_state import RunState
from vertisync.core.policy import Policy
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario


def simulate(
    scenario: Scenario, policy: str | Policy, flight: Callable[[State], Tracks] | None = None
) -> Iterator[RunMessage]:
    """`flight` takes the place of a flight simulator."""
    name = policy if isinstance(policy, str) else type(policy).__name__
    if isinstance(policy, str):
        from vertisync.planner.policies import make_policy

        policy = make_policy(policy, scenario.system)
        assert not isinstance(policy, str)
    scenario_toml, demand_csv = scenario_texts(scenario)
    yield Source(scenario_toml, scenario.seed, demand_csv)
    yield Setup(scenario.system, name, "direct" if flight else None)
    world, run_state = World(scenario, outside_flight=flight is not None), RunState(scenario.system)
    while True:
        state = world.advance()
        yield state
        if state.done:
            yield End("done")
            return
        run_state.apply_state(state)
        started = time.perf_counter()
        decision = policy.decide(run_state.snapshot())
        solve_s = time.perf_counter() - started
        slots = Slots(state.step, tuple(decision.slots), tuple(decision.cancel), decision.cycle, solve_s)
        run_state.apply_slots(slots)
        world.accept(slots)
        yield slots
        if flight:
            tracks = flight(state)
            world.follow(tracks)
            yield tracks
