"""A Gymnasium environment: `gymnasium.make("vertisync.env:VertiSync-v0", scenario=...)`."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.core.errors import InputError, missing_extra
from vertisync.core.limits import MAX_REQUESTS
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import LOST_MIN, Amount, Pair, PositiveCount
from vertisync.core.system import System
from vertisync.planner.reservations import Reservations
from vertisync.scenarios.loading import ScenarioSource, load_scenario
from vertisync.scenarios.parsing import parse_as
from vertisync.simulation import Simulation

try:
    import gymnasium
except ImportError:
    raise missing_extra("vertisync.env needs Gymnasium", "gym") from None

Observation: TypeAlias = NDArray[np.float32]
Action: TypeAlias = NDArray[np.int64]

FEATURES = ("waiting", "idle", "inbound", "recent_requests")
RECENT_MIN = 15
_SEEDS = 2**31


class VertiSyncEnv(gymnasium.Env[Observation, Action]):
    """A scenario in which the learner moves the idle vehicles, and passengers are served first come, first served.

    An action gives, for each of the `routes`, how many idle vehicles to send along it empty. Those that can leave
    safely before the next action do. An observation holds four counts for each of the `vertiports` in turn: waiting
    passengers, idle vehicles, inbound vehicles and recent requests. Last comes the share of the time for requests that
    has passed. The reward is minus the minutes waited, and minus the costs below.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        overrides: New values for the scenario, by dotted key, such as `{"fleet.size": 40}`.
        period_steps: The steps of the simulation from one action to the next.
        most_sent: The most vehicles that an action can send along one route.
        empty_cost: The cost of each minute flown empty, in minutes of waiting.
        lost_min: The cost of each request that is never served, in minutes of waiting.

    Attributes:
        routes: The origin and destination for each entry of an action.
        vertiports: Their ids, in the order of an observation.
        simulation: The present episode's `Simulation`; None before `reset`.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "la-morning",
        overrides: Mapping[str, object] | None = None,
        *,
        period_steps: int = 4,
        most_sent: int = 4,
        empty_cost: float = 0.2,
        lost_min: float = LOST_MIN,
    ) -> None:
        self._scenario = load_scenario(scenario, overrides)
        self._period_steps = parse_as(period_steps, PositiveCount, "period_steps")
        self._empty_cost, self._lost_min = (
            parse_as(empty_cost, Amount, "empty_cost"),
            parse_as(lost_min, Amount, "lost_min"),
        )
        network = self._scenario.system.network
        self.routes, self.vertiports = list(network.route), list(network.vertiport)
        choices = parse_as(most_sent, PositiveCount, "most_sent") + 1
        self.action_space = gymnasium.spaces.MultiDiscrete([choices] * len(self.routes))
        most = np.array([MAX_REQUESTS] * len(FEATURES) * len(self.vertiports) + [1], np.float32)
        self.observation_space = gymnasium.spaces.Box(np.zeros_like(most), most)
        self.simulation: Simulation | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the day that `seed` draws; without one, another day each time."""
        super().reset(seed=seed)
        self.close()
        self._policy = Learner(self._scenario.system, self._period_steps)
        seed = int(self.np_random.integers(_SEEDS)) if seed is None else seed
        self.simulation = Simulation(self._scenario, self._policy, seed, collect=False)
        return self._observe(self.simulation.snapshot()), {"step": 0}

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Send the vehicles of an action, and move on by `period_steps`.

        Returns:
            The observation, the reward, whether the run has ended, False, and `info`. That has the `step`, the vehicles
            `sent` and, at the end, the run's `summary`.
        """
        if (simulation := self.simulation) is None:
            raise gymnasium.error.ResetNeeded("call reset() before step()")
        counts = np.asarray(action)
        if counts.shape != (len(self.routes),) or counts.dtype.kind not in "biuf" or not self._is_allowed(counts):
            raise InputError(
                f"found the action {action!r}; expected a whole number for each route, in {self.action_space}"
            )
        self._policy.wanted, cost = dict(zip(self.routes, map(int, counts), strict=True)), 0.0
        for _ in range(self._period_steps):
            if simulation.running:
                cost += self._advance(simulation)
        info: dict[str, Any] = {"step": simulation.now, "sent": self._policy.sent}
        info |= {} if simulation.running else {"summary": simulation.summary()}
        return self._observe(simulation.snapshot()), -cost, not simulation.running, False, info

    def close(self) -> None:
        """Let go of the present episode's simulation."""
        if self.simulation:
            self.simulation.close()
            self.simulation = None

    def _is_allowed(self, counts: NDArray[Any]) -> bool:
        return bool(np.all(counts % 1 == 0)) and self.action_space.contains(counts.astype(np.int64))

    def _advance(self, simulation: Simulation) -> float:
        """Take one step of the run, and return what it cost."""
        system, waiting = simulation.system, sum(vertiport.waiting for vertiport in simulation.vertiports)
        simulation.step()
        state, routes = simulation.state, system.network.route
        empty_steps = sum(
            routes[each.origin, each.destination].flight_steps for each in state.takeoffs if not each.requests
        )
        return system.clock.minutes(waiting + self._empty_cost * empty_steps) + self._lost_min * len(state.dropouts)

    def _observe(self, snapshot: Snapshot) -> Observation:
        clock, counts = snapshot.system.clock, {feature: Counter[str]() for feature in FEATURES}
        for (origin, _), queue in snapshot.waiting.items():
            counts["waiting"][origin] += len(queue)
        bound_for = {slot.vehicle: slot.destination for slot in sorted(snapshot.slots.values(), key=lambda s: s.step)}
        for number, vehicle in snapshot.vehicles.items():
            if number not in bound_for and vehicle.stay.ready_step <= snapshot.first_slot_step:
                counts["idle"][vehicle.stay.vertiport] += vehicle.status != "out_of_service"
            else:
                counts["inbound"][bound_for.get(number, vehicle.stay.vertiport)] += 1
        recent = (each for each in snapshot.recent_requests if clock.minutes(snapshot.step - each.step) < RECENT_MIN)
        counts["recent_requests"].update(request.origin for request in recent)
        figures = [counts[feature][port] for port in self.vertiports for feature in FEATURES]
        return np.array([*figures, min(1, snapshot.step / clock.duration_steps)], np.float32).clip(max=MAX_REQUESTS)


class Learner:
    """The policy behind the environment: it serves the passengers, and then sends the vehicles that are `wanted`."""

    def __init__(self, system: System, period_steps: int) -> None:
        self._reservations, self._period_steps = Reservations(system), period_steps
        self.wanted: dict[Pair, int] = {}
        self.sent = 0

    def decide(self, snapshot: Snapshot) -> Decision:
        reservations, last_step = self._reservations, snapshot.first_slot_step + self._period_steps - 1
        reservations.update(snapshot)
        reservations.serve()
        if self.wanted:
            self.sent = 0
            for (origin, destination), count in self.wanted.items():
                idle = reservations.idle_at(origin) if count else ()
                slots = (reservations.send(vehicle, destination, by_step=last_step) for vehicle in idle)
                self.sent += len(list(islice(filter(None, slots), count)))
            self.wanted = {}
        return reservations.decision()


gymnasium.register("VertiSync-v0", entry_point="vertisync.env:VertiSyncEnv")
