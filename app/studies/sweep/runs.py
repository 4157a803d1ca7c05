"""One run of a sweep, as a worker does it."""

import pickle
from dataclasses import dataclass
from functools import cache
from typing import Self, TypeAlias

import cloudpickle

from vertisync.core.errors import InputError, RunError
from vertisync.planner.policies import PolicyChoice, find_policy, is_built_in
from vertisync.scenarios.loading import load_texts
from vertisync.studies.sweep.policy_code import code_of, source_digest

# The journals of earlier releases lack these.
ADDED_MEASURES = ("solver_fallbacks", "load_factor", "holding_min")
# The figures of a run's summary that repeat exactly. Solve times do not.
MEASURES = (
    *("requests", "served", "served_by_end", "gave_up", "unservable"),
    *("mean_wait_min", "p95_wait_min", "max_wait_min", "mean_travel_min"),
    *("vehicles", "flights", "empty_flights", "flight_min", "empty_flight_min", "energy_kwh"),
    *("delayed_departures", "cancelled_slots", "charger_wait_min", "cycles", "cycles_stopped_by_clock"),
    *ADDED_MEASURES,
)

Measures: TypeAlias = dict[str, int | float | None]

# A process imports a module once, so the source that counts is the one that it first found.
_first_digest = cache(source_digest)


@dataclass(frozen=True)
class PackedPolicy:
    """A policy on its way to the workers, with digests of its `code` and of the user's `modules` that it needs."""

    name: str
    pickled: bytes
    code: str
    modules: dict[str, str]

    @classmethod
    def of(cls, name: str, policy: PolicyChoice) -> Self:
        if not is_built_in(policy):
            find_policy(policy)
        try:
            pickled = cloudpickle.dumps(policy)
        except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"policy {name!r} cannot be sent to a worker: {error}; give its class, "
                "and let that open files, locks and solvers in its __init__"
            ) from error
        return cls(name, pickled, *code_of(policy))

    def unpacked(self) -> PolicyChoice:
        """A copy for one run, so that none starts from what another has left."""
        policy: PolicyChoice = pickle.loads(self.pickled)
        return policy


def measure_run(scenario_toml: str, demand_csv: str | None, policy: PackedPolicy, seed: int) -> Measures:
    from vertisync.analysis.summary import summarise
    from vertisync.simulation import simulated_history

    find_policy(choice := policy.unpacked())
    for module, digest in policy.modules.items():
        if _first_digest(module) not in (digest, None):
            raise RunError(f"a worker has other code in {module} than the sweep began with; restart or update it")
    summary = summarise(simulated_history(load_texts(scenario_toml, demand_csv, {"seed": seed}), choice))
    return {name: summary[name] for name in MEASURES}
