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


class FollowingEstimates:
    """A built-in policy that plans with the times and energies that a flight simulator has shown."""

    def __init__(self, name: PolicyChoice, system: System) -> None:
        self._name, self._estimated = name, EstimatedSystem(system)
        self._policy = make_policy(name, system)

    def decide(self, snapshot: Snapshot) -> Decision:
        if self._estimated.update(snapshot.estimates):
            # A built-in policy carries on from a snapshot alone, so it learns by being made anew.
            self._policy = make_policy(self._name, self._estimated.system)
        if snapshot.system is not self._estimated.system:
            snapshot = replace(snapshot, system=self._estimated.system)
        return self._policy.decide(snapshot)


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
        self.__policy = FollowingEstimates(name, system)
        self.__expected: NextStep | None = None

    def decide(self, snapshot: Snapshot) -> Decision:
        """The built-in policy's answer, which is yours to change."""
        if not (self.__expected and self.__expected.matches(snapshot)):
            snapshot = replace(snapshot, disturbed=True)
        decision = self.__policy.decide(snapshot)
        self.__expected = NextStep(snapshot, decision)
        return replace(decision, slots=list(decision.slots), cancel=list(decision.cancel))
