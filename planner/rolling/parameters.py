"""The keys of the scenario's `[policy]` table that the rolling policy reads."""

from dataclasses import dataclass, fields

from vertisync.core.errors import InputError
from vertisync.core.system import System

LARGEST = 10_000


@dataclass(frozen=True)
class Settings:
    # The minutes of waiting that one minute of empty flying must save.
    empty_cost: float = 0.2
    # The wait that a batch of requests is not to exceed.
    deadline_min: float = 20.0

    @classmethod
    def of(cls, system: System) -> "Settings":
        values = {}
        for field in fields(cls):
            value = system.policy_options.get(field.name, field.default)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST:
                raise InputError(f"policy.{field.name}: found {value!r}; expected a number from 0 to {LARGEST:,}")
            values[field.name] = float(value)
        return cls(**values)
