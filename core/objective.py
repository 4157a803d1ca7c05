"""The weights of a cycle's objective."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Self

from vertisync.core.errors import InputError
from vertisync.core.policy import LARGEST_SETTING

# Below this, weights are lost in the solvers' tolerances.
LEAST_WEIGHT = 1e-6


@dataclass(frozen=True, kw_only=True)
class CycleObjective:
    """What a cycle minimises: a weighted sum of four figures. The default is the paper's, flight time alone.

    `plan`, `vertisync` and `vertisync-rebalancing` read it from a scenario's `[policy]` table, where the weight `wait`
    is the key `cycle_wait_weight`, and so on.

    Raises:
        InputError: A weight is not a number from 0 to 10,000, or all are 0.
    """

    flight: float = 1.0
    """The cost of a minute flown, with or without passengers."""
    empty: float = 0.0
    """What a minute flown without passengers costs beyond that."""
    wait: float = 0.0
    """The cost of a minute that one passenger waits."""
    energy: float = 0.0
    """The cost of a kWh flown."""

    def __post_init__(self) -> None:
        for name, weight in asdict(self).items():
            if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 <= float(weight) <= LARGEST_SETTING:
                raise InputError(
                    f"the objective's weight `{name}` (policy.{_key(name)}) is {weight!r}; "
                    f"expected a number from 0 to {LARGEST_SETTING:,}"
                )
            object.__setattr__(self, name, float(weight))
        if (largest := max(asdict(self).values())) < LEAST_WEIGHT:
            raise InputError(
                f"the objective's largest weight is {largest:g}, which leaves nothing to minimise; expected at least "
                f"{LEAST_WEIGHT:f} for one of {', '.join(f'policy.{key}' for key in OBJECTIVE_SETTINGS)}"
            )

    @classmethod
    def from_options(cls, policy_options: Mapping[str, object]) -> Self:
        """The objective that a `[policy]` table sets, such as a system's `policy_options`."""
        names = (each.name for each in fields(cls))
        return cls(**{name: policy_options[key] for name in names if (key := _key(name)) in policy_options})  # type: ignore[arg-type]

    def overrides(self) -> dict[str, float]:
        """The weights by dotted key, as `load_scenario`, `Simulation` and the studies take them."""
        return {f"policy.{_key(name)}": weight for name, weight in asdict(self).items()}


def checked_objective(given: object) -> CycleObjective:
    """An argument that is to be an objective."""
    if not isinstance(given, CycleObjective):
        raise InputError(f"`objective` is {given!r}; expected one such as vertisync.CycleObjective(flight=1, wait=0.5)")
    return given


def _key(name: str) -> str:
    return f"cycle_{name}_weight"


OBJECTIVE_SETTINGS = tuple(_key(each.name) for each in fields(CycleObjective))
FLIGHT_TIME = CycleObjective()
