"""The price of flying, in steps of waiting."""

from vertisync.core.policy import Snapshot
from vertisync.core.system import System
from vertisync.planner.rolling.settings import RollingSettings

MEMORY_LEGS = 20
# The first guesses of the passengers who wait and of the vehicles in the air, per vehicle. They weigh as one leg.
FIRST_WAITING = 0.09
FIRST_FLYING = 0.15
# Each new price changes most of the program's costs, so smaller changes than this share are passed over.
PRICE_STEP = 0.15
# An empty flight is a bet on a forecast. It must promise this share of its price again, and more steps for each step:
# a few always, and more with the `flight_weight`.
DOUBT_SHARE = 0.2
DOUBT_STEPS = 0.05
WEIGHTED_DOUBT_STEPS = 0.06
# In a longer queue nearly every flight is full, and a higher price would only make it longer still.
MOST_WAITING = 2.0
# Where passengers give up, those who wait are not all that is lost.
IMPATIENT_WEIGHT = 1.5


class FlyingPrice:
    """What a step of flying costs: `flight_weight` times the run's own ratio of waiting to flying.

    So one percent more flying is worth just `flight_weight` percent less waiting, in any city.
    """

    def __init__(self, system: System, settings: RollingSettings, leg_steps: float) -> None:
        self._settings, self._fade = settings, 1 - 1 / (MEMORY_LEGS * leg_steps)
        self._weight = IMPATIENT_WEIGHT if system.rules.patience_steps else 1
        fleet_steps = max(1, system.fleet.size) * leg_steps
        self._waited, self._least_flown = FIRST_WAITING * fleet_steps, FIRST_FLYING * fleet_steps
        self._flown = self._least_flown
        self.per_step = settings.flight_weight * self.waiting_per_flying

    @property
    def waiting_per_flying(self) -> float:
        """The passengers who have waited of late, for each vehicle in the air."""
        return self._waited / self._flown

    @property
    def empty_extra(self) -> float:
        """What a step costs beyond `per_step` if the flight is empty."""
        doubt = DOUBT_SHARE * self.per_step + DOUBT_STEPS + WEIGHTED_DOUBT_STEPS * self._settings.flight_weight
        return self._settings.empty_cost + doubt

    def observe(self, snapshot: Snapshot) -> None:
        airborne = sum(flight.landing_step > snapshot.step for flight in snapshot.flights)
        self._waited = self._waited * self._fade + self._weight * sum(map(len, snapshot.waiting.values()))
        self._flown = max(self._flown * self._fade + airborne, self._least_flown)
        price = self._settings.flight_weight * min(MOST_WAITING, self.waiting_per_flying)
        if abs(price - self.per_step) > PRICE_STEP * self.per_step:
            self.per_step = price
