"""The takeoffs that the program wants: from its solution in each cycle, and from its prices in between."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Pair
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.lookahead.program.flying_price import FlyingPrice
from vertisync.planner.lookahead.program.horizon import Horizon
from vertisync.planner.lookahead.program.model import Model
from vertisync.planner.lookahead.program.outlook import Outlook
from vertisync.planner.lookahead.program.pads import pad_use
from vertisync.planner.lookahead.program.queues import Load, Queues
from vertisync.planner.lookahead.program.supply import Supply
from vertisync.planner.settings import RollingSettings

FORECAST_MIN = 2.0
# A smaller fraction of a flight is passed over.
LEAST_FLIGHTS = 0.05
# Pads get rows once this share of their time is in use, and so do those that are near it. This is looked at so often.
BUSY_PADS = 0.3
NEARLY_BUSY_PADS = 0.2
PAD_CHECK_LEGS = 0.2
# A flight that pads or its vehicle keep from leaving in the cycle is booked up to so far ahead; a full one further.
REACH_LEGS = 0.4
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
        self.horizon = horizon = Horizon(table.system)
        self.price = FlyingPrice(table.system, settings, horizon.leg_steps)
        self._outlook, self._supply = Outlook(table, horizon), Supply(table)
        self._queues = Queues(table, horizon, self._outlook, self._supply)
        self._model: Model | None = None
        self._closures = 0
        self._solved_step = self._forecast_step = self._pad_check_step = -NEVER
        self._looked_at: dict[Pair, tuple[int, bool]] = {}

    def is_due(self) -> bool:
        """After a cycle's length, or on news that the last prices know nothing of.

        That is a refused slot, or a party at hand on a pair where another has booked.
        """
        table, booked = self._table, self._outlook.booked
        if table.step >= self._solved_step + self.horizon.cycle_steps or table.snapshot.refusals:
            return True
        states = ((pair, self._state(pair)) for pair, parties in booked.items() if len(parties) > 1)
        return any(state and state != self._looked_at.get(pair) for pair, state in states)

    def solve(self) -> list[Takeoff]:
        """Start a cycle. Raises `SolverError`."""
        table, self._solved_step = self._table, self._table.step
        model = self._fitting_model()
        is_old = table.system.clock.minutes(table.step - self._forecast_step) >= FORECAST_MIN
        if is_old or model is not self._model or len(table.snapshot.closures) != self._closures:
            self._model, self._forecast_step, self._closures = model, table.step, len(table.snapshot.closures)
            self._outlook.renew_rates(self.price.waiting_per_flying)
            model.follow_outlook()
        self._outlook.renew_bookings()
        self._supply.update()
        values = model.solve(self._queues)
        takeoffs = [self._takeoff(model, *each) for each in model.loads.planned(values) if any(each[-1])]
        last_step = table.first_step + model.empties.reach_steps
        takeoffs += (Takeoff(*each, 0, last_step) for each in model.empties.leaving_now(values))
        return [takeoff for takeoff in takeoffs if takeoff.flights > LEAST_FLIGHTS]

    def changed_queues(self) -> list[Pair]:
        """The pairs that have a vehicle at hand, and another queue than when this was last asked."""
        before = self._looked_at
        self._looked_at = {pair: state for pair in self._table.seating.queues if (state := self._state(pair))}
        return [pair for pair, state in self._looked_at.items() if state != before.get(pair)]

    def by_prices(self, pairs: Iterable[Pair]) -> Iterator[Takeoff]:
        """The pairs' loads that are best flown at once, at the prices of the last cycle."""
        model, reach_steps = self._model, self.horizon.reach_steps(REACH_LEGS)
        if not (model and model.prices):
            return
        for pair in pairs:
            load = next(self._queues.loads(pair), None)
            if load and load.delay_steps <= reach_steps:
                for kind in model.loads.kinds_to_fly_at_once(load, model.prices):
                    yield Takeoff(load.route, kind, 1, load.size, self._table.first_step + load.delay_steps)

    def _state(self, pair: Pair) -> tuple[int, bool] | None:
        """Those without a seat, and whether the minimum load lets them go; None if they have no vehicle."""
        table, least = self._table, self._table.system.rules.min_load
        count = table.seating.uncovered_count(pair)
        if count and any(stay.ready_step <= table.first_step + 1 for stay in table.vehicles_at[pair[0]].values()):
            return count, least == 1 or bool(table.seating.released(table.seating.uncovered(pair, least)))
        return None

    def _fitting_model(self) -> Model:
        """The one there is, unless other pads need rows, or far fewer do."""
        table, horizon, model = self._table, self.horizon, self._model
        if model and table.step < self._pad_check_step + PAD_CHECK_LEGS * horizon.leg_steps:
            return model
        self._pad_check_step, use = table.step, pad_use(table, horizon.leg_steps)
        busy = {port for port, share in use.items() if share > NEARLY_BUSY_PADS}
        if model and len(model.busy) <= 2 * len(busy) + 3 and all(use[port] <= BUSY_PADS for port in busy - model.busy):
            return model
        return Model(table, horizon, self._outlook, self._supply, self.price, busy)

    def _takeoff(self, model: Model, load: Load, kind: int | None, by_point: list[float]) -> Takeoff:
        """A load's flights at its first point, if that is within reach."""
        horizon, system = self.horizon, self._table.system
        reach_steps, ahead = horizon.reach_steps(REACH_LEGS if load.joiners else FULL_REACH_LEGS), 0
        ends = (system.network.vertiport_numbers[port] for port in load.route.pair)
        if not load.joiners and any(model.pads.loads_delayed(end, model.prices) >= DEAR_PAD_LOADS for end in ends):
            reach_steps = horizon.reach_steps(DEAR_PAD_REACH_LEGS)
            ahead = int(0.2 + sum(by_point[: horizon.point_before(reach_steps) + 1]))
        point = horizon.point_before(load.delay_steps)
        is_in_reach = load.delay_steps <= (reach_steps if load.size else 0) and point < len(horizon)
        flights = max(by_point[point], ahead) if is_in_reach else 0
        return Takeoff(load.route, kind, flights, load.size, self._table.first_step + reach_steps)
