"""A built-in policy as an object: in the planner, and as `vertisync.BuiltInPolicy` inside a user's own."""

from dataclasses import replace

from msgspec import structs

from vertisync.core.errors import InputError, suggest
from vertisync.core.estimates import EstimatedSystem
from vertisync.core.objective import OBJECTIVE_SETTINGS, CycleObjective, checked_objective
from vertisync.core.policy import Decision, Snapshot
from vertisync.core.system import System
from vertisync.planner.next_step import NextStep
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY, PolicyChoice, is_built_in, make_policy, readers_of

# A policy has long since placed the vehicles for whoever comes next.
IDLE_AFTER_MIN = 60


class BuiltInRunner:
    """Runs a built-in policy, with the times and energies that a flight simulator has shown.

    While the network is idle, as at night, the policy is not asked.
    """

    def __init__(self, name: PolicyChoice, system: System) -> None:
        self._name, self._estimated = name, EstimatedSystem(system)
        self._policy = make_policy(name, system)
        self.is_idle = False

    def decide(self, snapshot: Snapshot) -> Decision:
        was_idle, self.is_idle = self.is_idle, _is_idle(snapshot)
        if self.is_idle:
            return Decision()
        if self._estimated.update(snapshot.estimates):
            # A built-in policy carries on from a snapshot alone, so it learns by being made anew.
            self._policy = make_policy(self._name, self._estimated.system)
        if was_idle or snapshot.system is not self._estimated.system:
            snapshot = replace(snapshot, system=self._estimated.system, disturbed=snapshot.disturbed or was_idle)
        return self._policy.decide(snapshot)


def _is_idle(snapshot: Snapshot) -> bool:
    """Whether nothing is under way or booked, and nobody has come for a long time. Only news can end that."""
    if snapshot.waiting or snapshot.slots or snapshot.flights or snapshot.bookings:
        return False
    last_step = snapshot.recent_requests[-1].step if snapshot.recent_requests else 0
    return snapshot.system.clock.minutes(snapshot.step - last_step) >= IDLE_AFTER_MIN


class BuiltInPolicy:
    """A built-in policy, to use inside your own or to subclass. Left alone, it flies as it does by its name.

    You may drop, change or add to the slots that it answers, and leave out steps. It sees that in the next snapshot
    and plans on from the slots that really stand, as after a disturbance.

    Args:
        system: The system that your policy was made with.
        name: A built-in policy's name, such as `"fcfs"`.
        objective: For `vertisync` and `vertisync-rebalancing`, the weights in place of the scenario's.

    Raises:
        InputError: There is no such policy, or it has no use for an objective.
    """

    def __init__(self, system: System, name: str = DEFAULT_POLICY, *, objective: CycleObjective | None = None) -> None:
        if not isinstance(system, System):
            raise InputError(f"BuiltInPolicy: found a {type(system).__name__} first; expected the system, then a name")
        if not is_built_in(name):
            raise InputError(f"BuiltInPolicy: unknown policy {name!r}; {suggest(str(name), BUILT_IN)}")
        if objective is not None:
            if name not in (readers := readers_of(OBJECTIVE_SETTINGS[0])):
                raise InputError(f"BuiltInPolicy: found an objective for {name}; expected {' or '.join(readers)}")
            weights = checked_objective(objective).overrides().values()
            options = system.policy_options | dict(zip(OBJECTIVE_SETTINGS, weights, strict=True))
            system = structs.replace(system, policy_options=options)
        # Two underscores, so that no attribute of a subclass can take their place.
        self.__policy = BuiltInRunner(name, system)
        self.__expected: NextStep | None = None

    def decide(self, snapshot: Snapshot) -> Decision:
        """The built-in policy's answer, which is yours to change."""
        if not (self.__expected and self.__expected.matches(snapshot)):
            snapshot = replace(snapshot, disturbed=True)
        decision = self.__policy.decide(snapshot)
        self.__expected = NextStep(snapshot, decision)
        return replace(decision, slots=list(decision.slots), cancel=list(decision.cancel))
