"""The vehicles at each vertiport as rows of the program, and what an idle one is worth."""

import math

import numpy as np

from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.rows import Balance, Trip
from vertisync.planner.rolling.program.supply import Supply
from vertisync.solver.linear import Entries, LinearProgram

RESERVE_LEVELS = 3
RESERVE_WORTH = 0.85
# Chance adds up from a little before now, for as long as it takes other flights to make up for it.
LEAD_LEGS = 0.5
RECOVERY_LEGS = 2.5
# The share of a landing's variance that counts, and the error of the forecast as a share of itself.
LANDING_VARIANCE = 0.4
FORECAST_ERROR = 0.5
# A level holds so many standard deviations of the takeoffs, but at least so many vehicles.
LEVEL_DEVIATIONS = 0.8
LEAST_LEVEL = 0.8
# At the end, a reserve where more leave than land saves this share of an empty flight; each level less by a factor.
SAVED_FLIGHT = 0.8
SAVED_FADE = 0.6


class Vehicles:
    """For each vertiport and point: takeoffs + idle = idle before + those that become ready.

    With a `kind`, only the vehicles of that type count.
    """

    def __init__(
        self, lp: LinearProgram, horizon: Horizon, supply: Supply, ports: int, kind: int | None = None
    ) -> None:
        self._horizon, self._supply, self._kind = horizon, supply, kind
        self.balance = Balance(lp, horizon, "vehicles", range(ports))
        self.balance.add_variables(self.balance.stock)

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        return self.balance.at(origin, trip.point, 1) if self._kind in (None, trip.kind) else []

    def landing(self, destination: int, trip: Trip) -> Entries:
        ready_steps = self._horizon.points[trip.point] + trip.flight_steps + self._horizon.stop_steps(trip.energy_kwh)
        return self.balance.around(destination, ready_steps, -1) if self._kind in (None, trip.kind) else []

    def observe(self) -> None:
        supply, ports = self._supply, len(self.balance.places)
        counted = 1 if self._kind is None else supply.kinds == self._kind
        self.balance.set_amounts(self._horizon.count(supply.places, supply.ready_steps, ports, counted))


class Reserves:
    """Idle vehicles that stand by for the takeoffs that chance adds to those expected.

    With no reserve, a variance v of the takeoffs leaves about v / sqrt(1 + 2 pi v) loads without a vehicle: v where
    demand is thin, and the normal loss where it is not. Each level of vehicles saves the same share of what is left.
    """

    def __init__(self, lp: LinearProgram, horizon: Horizon, outlook: Outlook, vehicles: Vehicles) -> None:
        self._lp, self._horizon, self._outlook = lp, horizon, outlook
        self._levels = [vehicles.balance.add_variables(vehicles.balance.stock) for _ in range(RESERVE_LEVELS)]

    def follow_outlook(self, empty_price: float) -> None:
        horizon, outlook, leg = self._horizon, self._outlook, self._horizon.leg_steps
        flights = outlook.flights_for(outlook.all_rates) * outlook.rates / (outlook.all_rates + 1e-12)
        leaving, arriving = outlook.leaving(flights), outlook.arriving(flights)
        ahead = horizon.middles + outlook.unseen_steps + LEAD_LEGS * leg
        takeoffs = np.outer(leaving, np.minimum(ahead, RECOVERY_LEGS * leg))
        landings = np.outer(arriving * (leaving > 0), (ahead - leg).clip(0, RECOVERY_LEGS * leg))
        variance = takeoffs + (FORECAST_ERROR * takeoffs) ** 2 + LANDING_VARIANCE * landings
        variance *= np.array(horizon.points) + outlook.unseen_steps < outlook.steps_left
        # On a coarse scale, fewer costs change.
        variance = np.exp((np.log(variance + 1e-9) * 6).round() / 6)
        load = (outlook.leaving(outlook.rates) / (leaving + 1e-12)).round(1)[:, None]
        waiting = load * variance / np.sqrt(1 + 2 * math.pi * variance) * horizon.periods
        spread = LEVEL_DEVIATIONS * np.sqrt(variance)
        size = np.maximum(LEAST_LEVEL, spread)
        left = np.exp(-size / spread)
        lack = (leaving - arriving).clip(0) / (leaving + 1e-12) * (horizon.end < outlook.steps_left)
        fetch_steps = outlook.leaving(flights * outlook.flight_steps) / (leaving + 1e-12)
        saved = np.outer(SAVED_FLIGHT * empty_price * fetch_steps * lack, np.arange(len(horizon)) == len(horizon) - 1)
        first_worth = RESERVE_WORTH * outlook.waiting_weight * waiting * (1 - left) / size
        self._worths, self._shares = first_worth, flights / (leaving + 1e-12)[outlook.origins]
        for level, first in enumerate(self._levels):
            worth = first_worth * left**level + saved * SAVED_FADE**level
            self._lp.set_uppers(first, size.ravel().tolist())
            self._lp.set_costs(first, (-worth).round(4).ravel().tolist())

    def worth_for(self, route: int) -> list[float]:
        """By point, a route's share of what the first vehicle in reserve at its origin is worth."""
        worths: list[float] = (self._shares[route] * self._worths[self._outlook.origins[route]]).tolist()
        return worths
