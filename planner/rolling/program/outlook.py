"""The demand that a cycle expects: the forecast and the bookings, as arrays by route and by vertiport."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from vertisync.core.operations import Booking
from vertisync.core.quantities import LOST_MIN, NEVER, Pair
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.forecast.rates import Forecast
from vertisync.planner.rolling.program.horizon import Horizon

# Rates keep to a scale with steps of this share, since every change costs the solver time.
RATE_STEP = 0.12
# A pair is a main one if it has this share of the requests at either end, or any share while so many passengers wait
# for each vehicle in the air. It must expect so many in a leg, and be among so many of the busiest.
DOMINANT = 0.35
CROWDED = 1.5
MAIN_REQUESTS = 0.1
MOST_MAIN = 32
# A main pair stays one until it is short of those by this factor.
MAIN_MARGIN = 1.4
# A flight is expected to take its first passenger, and those who come in this share of a leg.
POOLING_LEGS = 0.5
# A booked party counts as coming this share of a cycle later, since the flight that is held for it leaves that late.
BOOKED_LATE_CYCLES = 0.5
# A passenger who gives up counts as at least twice the patience. For requests yet to come, this share of that loss is
# spread over their patience.
IMPATIENCE = 0.15


class Outlook:
    """By route: the `rates` of requests that nobody has booked, and `all_rates` with the bookings. Both are per step.

    The `main` pairs are modelled one by one, and the others, for which `is_pooled` holds, by their origin.
    `booked` has each pair's coming parties, as their point and size. `waiting_weight` is what a step of a future
    request's waiting costs. `unseen_steps` pass between now and the first takeoff that can be announced.
    """

    def __init__(self, table: ReservationTable, horizon: Horizon) -> None:
        self._table, self._horizon, system = table, horizon, table.system
        network, fleet, patience_steps = system.network, system.fleet, system.rules.patience_steps
        # Charge that nothing replaces is kept for passengers who are really there.
        can_recharge = fleet.battery is None or any(site.chargers != 0 for site in network.vertiports)
        self._forecast = Forecast(system) if can_recharge else None
        self.ports = len(network.vertiports)
        self.origins, self.destinations = np.array(network.route_ends).T
        self.flight_steps = np.array([route.flight_steps for route in network.routes], float)
        self.energies_kwh = np.array([route.energy_kwh for route in network.routes], float)
        self.seats = fleet.total_seats / fleet.size if fleet.size else 1
        self.unseen_steps = system.rules.notice_steps - 1
        self.lost_steps = max(LOST_MIN / system.clock.minutes(1) - (patience_steps or 0), patience_steps or 0)
        self.waiting_weight = 1 + (IMPATIENCE * self.lost_steps / patience_steps if patience_steps else 0)
        self.rates = self.all_rates = np.zeros(len(network.routes))
        self.is_pooled = np.ones(len(network.routes), bool)
        self.main: dict[Pair, None] = {}
        self.booked: dict[Pair, list[tuple[int, int]]] = {}

    @property
    def steps_left(self) -> int:
        """Those in which requests may still be made."""
        return max(0, self._table.system.clock.duration_steps - self._table.step - 1)

    def renew_rates(self, waiting_per_flying: float) -> None:
        """Also sets `is_open`, by route and point. The last point is open unless the route is closed for good."""
        table, horizon, self.is_open = self._table, self._horizon, self._open_routes()
        rates = self._forecast.rates(table.snapshot) * self.is_open.any(axis=1) if self._forecast else self.rates
        on_scale = np.exp((np.log(rates + 1e-300) / RATE_STEP).round() * RATE_STEP) * (rates > 0)
        self.rates = np.where(abs(rates - self.rates) > RATE_STEP * self.rates, on_scale, self.rates)
        self.all_rates, numbers = self.rates.copy(), table.system.network.route_numbers
        for booking in self._bookings():
            self.all_rates[numbers[booking.pair]] += booking.passengers / (horizon.end + self.unseen_steps)
        if self.seats > 1 and len(table.system.fleet.present_types) == 1:
            self._choose_main_pairs(waiting_per_flying)

    def renew_bookings(self) -> None:
        horizon, now = self._horizon, self._table.first_step
        self.booked = defaultdict(list)
        for booking in self._bookings():
            if now <= booking.step:
                steps = max(horizon.cycle_steps, booking.step + 1 - now + BOOKED_LATE_CYCLES * horizon.cycle_steps)
                point, _ = max(horizon.shares(min(steps, horizon.points[-1])), key=lambda each: each[1])
                self.booked[booking.pair].append((point, booking.passengers))

    def flights_for(self, rates: np.ndarray) -> np.ndarray:
        """The flights per step that take so many requests."""
        loads = np.minimum(self.seats, 1 + POOLING_LEGS * self._horizon.leg_steps * rates)
        return np.asarray(rates / loads)

    def leaving(self, by_route: np.ndarray) -> np.ndarray:
        """The sum for each vertiport over the routes out of it."""
        return np.bincount(self.origins, by_route, self.ports)

    def arriving(self, by_route: np.ndarray) -> np.ndarray:
        """The sum for each vertiport over the routes into it."""
        return np.bincount(self.destinations, by_route, self.ports)

    def _choose_main_pairs(self, waiting_per_flying: float) -> None:
        rates, margin = self.all_rates, np.where(self.is_pooled, 1, MAIN_MARGIN)
        at_quieter_end = np.minimum(self.leaving(rates)[self.origins], self.arriving(rates)[self.destinations])
        matters = (margin * rates > DOMINANT * at_quieter_end) | (margin * waiting_per_flying > CROWDED)
        requests = margin * rates * self._horizon.leg_steps * matters
        busiest = np.argsort(-requests, kind="stable")[:MOST_MAIN]
        chosen = np.sort(busiest[requests[busiest] > MAIN_REQUESTS])
        self.is_pooled = np.bincount(chosen, minlength=len(rates)) == 0
        self.main = dict.fromkeys(self._table.system.network.routes[number].pair for number in chosen.tolist())

    def _bookings(self) -> Iterator[Booking]:
        end_step = self._table.first_step + self._horizon.end
        return takewhile(lambda booking: booking.step < end_step, self._table.snapshot.bookings)

    def _open_routes(self) -> np.ndarray:
        table, is_open = self._table, np.ones((len(self.rates), len(self._horizon)), bool)
        if any(closure.vehicle is None and closure.end_step > table.step for closure in table.snapshot.closures):
            steps = [table.first_step + round(point) for point in self._horizon.points]
            for number, route in enumerate(table.system.network.routes):
                opens = [table.timetable.open_from(route, step) for step in steps]
                is_open[number] = [opens_at == step for opens_at, step in zip(opens, steps, strict=True)]
                is_open[number, -1] = opens[-1] < NEVER
        return is_open
