"""What a scenario's `[policy]` table sets for the rolling policy."""

from typing import Self

import msgspec

from vertisync.core.errors import InputError
from vertisync.core.policy import LARGEST_SETTING, ROLLING_SETTINGS, Setting
from vertisync.core.system import System

# With one seat most flying cannot be saved, so a percent of it is a far larger share of what can.
SINGLE_SEAT_FLIGHT_WEIGHT = 0.2


class RollingSettings(msgspec.Struct, frozen=True):
    """The three settings of a scenario. They check themselves, since an outside world's never pass the loader."""

    # The percent by which waiting must fall to be worth one percent more flying.
    flight_weight: Setting = 0.6
    # The minutes of waiting that one minute of empty flying must save beyond that.
    empty_cost: Setting = 0.0
    # The wait that a request is not to exceed.
    deadline_min: Setting = 20.0

    def __post_init__(self) -> None:
        for field in msgspec.structs.fields(self):
            try:
                msgspec.convert(value := getattr(self, field.name), field.type)
            except msgspec.ValidationError:
                expected = f"expected a number from 0 to {LARGEST_SETTING:,}"
                raise InputError(f"policy.{field.name}: found {value!r}; {expected}") from None

    @classmethod
    def from_system(cls, system: System) -> Self:
        """The defaults, with what the scenario sets."""
        options = system.policy_options
        if system.fleet.most_seats == 1:
            options = {"flight_weight": SINGLE_SEAT_FLIGHT_WEIGHT, **options}
        return cls(**{name: options[name] for name in ROLLING_SETTINGS if name in options})  # type: ignore[arg-type]
