"""The figures that the rolling policy is tuned by, beside its weights."""

from vertisync.core.quantities import Amount, PositiveAmount, PositiveCount, Share
from vertisync.core.system import System
from vertisync.planner.legs import NEAREST_ROUTES
from vertisync.planner.settings import RollingSettings

# The highest flight weight and empty cost for which the weights were fitted.
DEAREST_FITTED = 8.0


class RollingParameters(RollingSettings, frozen=True):
    """The rolling policy's parameters, beside the settings of a scenario. A leg is a flight and the stop after it."""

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
    nearest_routes: PositiveCount = NEAREST_ROUTES
    # A network is quiet while passengers take less than these shares of the fleet, and of any vertiport's pads.
    quiet_fleet_share: Share = 0.6
    quiet_pad_share: Share = 0.5
    # Bookings hold a flight as much as random requests would that come at this share of their pace.
    booking_weight: Amount = 0.4

    # The forecast is renewed so often.
    forecast_min: PositiveAmount = 2.0

    @property
    def fitted_costs(self) -> tuple[float, float]:
        """What loaded and empty flying count for, as far as the weights know such settings."""
        loaded = min(self.flight_weight, DEAREST_FITTED)
        return loaded, loaded + min(self.empty_cost, DEAREST_FITTED)

    def forecast_steps(self, system: System) -> int:
        return max(1, round(self.forecast_min / system.clock.minutes(1)))
