"""The takeoffs that the program wants: from its solution in each cycle, and from its prices in between."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.bottlenecks import Bottlenecks
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.model import Model
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.queues import Load, Queues
from vertisync.planner.rolling.program.supply import Supply
from vertisync.planner.rolling.settings import RollingSettings

# The forecast is renewed so often, and as soon as the recent requests have grown by this factor.
FORECAST_MIN = 2.0
SURGE = 1.3
# A smaller fraction of a flight is passed over.
LEAST_FLIGHTS = 0.05
# A full flight that pads or its vehicle keep from leaving in the cycle is booked up to so far ahead.
FULL_REACH_LEGS = 0.9
# Where a movement keeps this many loads waiting, full ones are booked further still, so that no turn on a pad is lost.
DEAR_PAD_LOADS = 0.2
DEAR_PAD_REACH_LEGS = 1.8


class Takeoff(NamedTuple):
    """So many `flights` that are to leave as soon as they can, at the latest at `last_step`."""

    route: Route
    kind: int | None
    flights: float
    passengers: int
    last_step: int


class Cycles:
    """Keeps the program up to date with a table, and reads takeoffs from it."""

    def __init__(self, table: ReservationTable, settings: RollingSettings) -> None:
        self._table = table
        self.horizon = horizon = Horizon(table.system, settings.empty_cost)
        self.price = FlyingPrice(table.system, settings, horizon.leg_steps)
        self._outlook, self._supply = Outlook(table, horizon), Supply(table)
        self._queues = Queues(table, horizon, self._outlook, self._supply)
        self._bottlenecks = Bottlenecks(table, horizon.leg_steps)
        self._model: Model | None = None
        self._closures = self._forecast_requests = 0
        self._solved_step = self._forecast_step = -NEVER
        self._looked_at: dict[Pair, tuple[int, bool]] = {}

    def is_due(self) -> bool:
        """After a cycle's length, or on news that the last prices know nothing of.

        That is a refused slot, a surge of requests, or a party at hand on a pair where another has booked.
        """
        table, booked = self._table, self._outlook.booked
        if table.step >= self._solved_step + self.horizon.cycle_steps or table.snapshot.refusals or self._has_surged():
            return True
        states = ((pair, self._state(pair)) for pair, parties in booked.items() if len(parties) > 1)
        return any(state and state != self._looked_at.get(pair) for pair, state in states)

    def solve(self) -> list[Takeoff]:
        """Start a cycle. Raises `SolverError`."""
        table, self._solved_step = self._table, self._table.step
        model = self._fitting_model()
        is_old = table.system.clock.minutes(table.step - self._forecast_step) >= FORECAST_MIN
        if is_old or self._has_surged() or model is not self._model or len(table.snapshot.closures) != self._closures:
            self._model, self._forecast_step, self._closures = model, table.step, len(table.snapshot.closures)
            self._forecast_requests = len(table.snapshot.recent_requests)
            self._outlook.renew_rates(self.price.waiting_per_flying)
            model.follow_outlook()
        self._outlook.renew_bookings()
        self._supply.update()
        values = model.solve(self._queues)
        takeoffs = [self._takeoff(model, *each) for each in model.loads.planned(values) if any(each[-1])]
        empties = model.empties
        for route, kind, flights in empties.leaving_now(values):
            takeoffs.append(Takeoff(route, kind, flights, 0, empties.last_step(route)))
        return [takeoff for takeoff in takeoffs if takeoff.flights > LEAST_FLIGHTS]

    def changed_queues(self) -> list[Pair]:
        """The pairs that have a vehicle at hand, and another queue than when this was last asked."""
        before = self._looked_at
        self._looked_at = {pair: state for pair in self._table.seating.queues if (state := self._state(pair))}
        return [pair for pair, state in self._looked_at.items() if state != before.get(pair)]

    def by_prices(self, pairs: Sequence[Pair]) -> Iterator[Takeoff]:
        """The pairs' loads that are best flown at once, at the prices of the last cycle."""
        model, reach_steps = self._model, self.horizon.booking_steps
        if not (pairs and model and model.prices):
            return
        # Or else a party that has just come would wait for its own booking.
        self._outlook.renew_bookings()
        for pair in pairs:
            load = next(self._queues.loads(pair), None)
            if load and load.delay_steps <= reach_steps:
                for kind in model.loads.kinds_to_fly_at_once(load, model.prices):
                    yield Takeoff(load.route, kind, 1, load.size, self._table.first_step + load.delay_steps)

    def _has_surged(self) -> bool:
        """While requests are few, as at the start of a day, each changes the forecast much."""
        return len(self._table.snapshot.recent_requests) > SURGE * self._forecast_requests

    def _state(self, pair: Pair) -> tuple[int, bool] | None:
        """Those without a seat, and whether the minimum load lets them go; None if they have no vehicle."""
        table, least = self._table, self._table.system.rules.min_load
        count = table.seating.uncovered_count(pair)
        if count and any(stay.ready_step <= table.first_step + 1 for stay in table.vehicles_at[pair[0]].values()):
            return count, least == 1 or bool(table.seating.released(table.seating.uncovered(pair, least)))
        return None

    def _fitting_model(self) -> Model:
        """The one there is, unless other pads or corridors need rows."""
        busy = self._bottlenecks.busy()
        if self._model and self._model.busy == busy:
            return self._model
        return Model(self._table, self.horizon, self._outlook, self._supply, self.price, busy)

    def _takeoff(self, model: Model, load: Load, kind: int | None, by_point: list[float]) -> Takeoff:
        """A load's flights at its first point, if that is within reach."""
        horizon, system = self.horizon, self._table.system
        reach_steps, ahead = horizon.booking_steps if load.joiners else horizon.reach_steps(FULL_REACH_LEGS), 0
        ends = (system.network.vertiport_numbers[port] for port in load.route.pair)
        if not load.joiners and any(model.pads.loads_delayed(end, model.prices) >= DEAR_PAD_LOADS for end in ends):
            reach_steps = horizon.reach_steps(DEAR_PAD_REACH_LEGS)
            ahead = int(0.2 + sum(by_point[: horizon.point_before(reach_steps) + 1]))
        point = horizon.point_before(load.delay_steps)
        is_in_reach = load.delay_steps <= (reach_steps if load.size else 0) and point < len(horizon)
        flights = max(by_point[point], ahead) if is_in_reach else 0
        return Takeoff(load.route, kind, flights, load.size, self._table.first_step + reach_steps)
