"""The figures that the rolling policy is tuned by, beside its weights."""

from typing import Self

import msgspec

from vertisync.core.errors import InputError
from vertisync.core.policy import LARGEST_SETTING, ROLLING_SETTINGS, Setting
from vertisync.core.quantities import Amount, PositiveAmount, PositiveCount, Share
from vertisync.core.system import System

# The highest flight weight and empty cost for which the weights were fitted.
DEAREST_FITTED = 8.0
# With one seat most flying cannot be saved, so a percent of it is a far larger share of what can.
SINGLE_SEAT_FLIGHT_WEIGHT = 0.2


class RollingParameters(msgspec.Struct, frozen=True):
    """The rolling policy's parameters. A scenario sets the first three. A leg is a flight and the stop after it."""

    # The percent by which waiting must fall to be worth one percent more flying.
    flight_weight: Setting = 0.6
    # The minutes of waiting that one minute of empty flying must save beyond that.
    empty_cost: Setting = 0.0
    # The wait that a request is not to exceed.
    deadline_min: Setting = 20.0

    # A deadline stretches by this many times the fleet's work on the queue, up to a multiple of itself.
    stretch: Amount = 1.5
    most_stretch: Amount = 5.0
    # Once it has stretched to this multiple of itself, a pair gets one slot at a time.
    backlog_deadlines: Amount = 2.0
    # Where vehicles queue to charge, deadlines tie up no more than this share of the fleet.
    tied_share: PositiveAmount = 0.25
    # While a vehicle has stood idle for so long, no deadline stretches, or exceeds this share of the patience.
    idle_min: Amount = 10.0
    patience_share: Share = 0.65
    # Pads are slow if a visit takes this many times the fleet's time for a round trip.
    slow_pads: PositiveAmount = 2.0
    # A queue at slow pads is booked ahead once it has this many loads, and by so many in a step.
    long_queue_loads: PositiveAmount = 1.5
    loads_at_once: PositiveCount = 2

    # In a dense network, empty flights on a guess keep to each vertiport's shortest routes in and out.
    nearest_routes: PositiveCount = 6
    # A network is quiet while passengers take less than these shares of the fleet, and of any vertiport's pads.
    quiet_fleet_share: Share = 0.6
    quiet_pad_share: Share = 0.5
    # Bookings hold a flight as much as random requests would that come at this share of their pace.
    booking_weight: Amount = 0.4
    # Where it cannot charge, a vehicle stays only while it has the charge for this share of the routes from there.
    useful_share: Share = 0.5

    # The forecast is renewed so often.
    forecast_min: PositiveAmount = 2.0

    # Under pad times, a vertiport of few pads keeps a beat once visits take this share of their time, and its queue is
    # so many minutes' work for them, unless a neighbour is busy too.
    beat_from_load: Share = 0.55
    beat_from_queue_min: Amount = 10.0
    beat_neighbour_load: Share = 0.45
    beat_most_pads: PositiveCount = 2
    beat_half_life_min: PositiveAmount = 15.0

    def __post_init__(self) -> None:
        for field in msgspec.structs.fields(self):
            try:
                msgspec.convert(value := getattr(self, field.name), field.type)
            except msgspec.ValidationError as error:
                expected = (
                    f"expected a number from 0 to {LARGEST_SETTING:,}" if field.name in ROLLING_SETTINGS else error
                )
                raise InputError(f"policy.{field.name}: found {value!r}; {expected}") from None

    @property
    def fitted_costs(self) -> tuple[float, float]:
        """What loaded and empty flying count for, as far as the weights know such settings."""
        loaded = min(self.flight_weight, DEAREST_FITTED)
        return loaded, loaded + min(self.empty_cost, DEAREST_FITTED)

    def forecast_steps(self, system: System) -> int:
        return max(1, round(self.forecast_min / system.clock.minutes(1)))

    @classmethod
    def of(cls, system: System) -> Self:
        """The defaults, with what the scenario's `[policy]` table sets."""
        options = system.policy_options
        if system.fleet.most_seats == 1:
            options = {"flight_weight": SINGLE_SEAT_FLIGHT_WEIGHT, **options}
        return cls(**{name: options[name] for name in ROLLING_SETTINGS if name in options})  # type: ignore[arg-type]
