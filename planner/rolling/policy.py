"""Each step: fill free seats, keep the deadlines, and book the takeoffs that are worth flying now."""

from vertisync.core.policy import Decision, Snapshot
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.forecast.rates import Forecast, Rates
from vertisync.planner.pad_rhythm import PadRhythm
from vertisync.planner.recharging import send_to_recharge
from vertisync.planner.rolling.bookings import Bookings
from vertisync.planner.rolling.deadlines import Deadlines
from vertisync.planner.rolling.dispatch import Dispatcher
from vertisync.planner.rolling.expected_demand import ExpectedDemand
from vertisync.planner.rolling.firm_slots import book_firm_slots
from vertisync.planner.rolling.parameters import RollingParameters
from vertisync.planner.rolling.scales import Scales
from vertisync.planner.rolling.supply import Supply
from vertisync.planner.vehicle_choice import Standbys


class RollingPolicy:
    """The `vertisync-rolling` policy. It keeps only what it soon learns again: a forecast, and that delays occur."""

    def __init__(self, system: System, parameters: RollingParameters | None = None) -> None:
        parameters = parameters or RollingParameters.of(system)
        self._table = table = ReservationTable(system)
        self._scales = scales = Scales(system, parameters, table.travel_steps)
        self._forecast, self._demand = Forecast(system), ExpectedDemand(system, scales)
        self._forecast_steps, self._forecast_step = parameters.forecast_steps(system), -NEVER
        supply = Supply(table, scales.leg_steps)
        self._bookings = Bookings(table, parameters, scales, self._demand)
        self._deadlines = Deadlines(table, parameters, supply, scales.leg_steps)
        self._dispatcher = Dispatcher(table, parameters, scales, supply, self._demand, self._bookings)
        self._rhythm, self._standbys = PadRhythm(table), Standbys(table)

    def decide(self, snapshot: Snapshot) -> Decision:
        table = self._table
        table.update(snapshot)
        self._rhythm.update()
        if snapshot.step >= self._forecast_step + self._forecast_steps:
            self._look_ahead(snapshot)
        for pair in table.seating.queues:
            near_steps = round(self._bookings.seat_steps(table.system.network.route[pair]))
            table.seating.fill_free_seats(pair, table.first_step + near_steps)
        self._deadlines.keep()
        lack_stands = self._dispatcher.dispatch()
        send_to_recharge(table, self._bookings.earmarked)
        if table.stands or table.system.fleet.types:
            book_firm_slots(table, lack_stands, self._demand.requests / self._scales.leg_steps)
        for pair in table.seating.queues:
            table.seating.fill_free_seats(pair)
        self._bookings.send_vehicles()
        return self._standbys.added_to(table.decision(), self._bookings.earmarked)

    def _look_ahead(self, snapshot: Snapshot) -> None:
        table, rates = self._table, self._forecast.rates(snapshot)
        if snapshot.closures:
            # A vehicle sent now arrives in a leg, and is of no use to a route that is then closed for another.
            leg_steps, routes = round(self._scales.leg_steps), table.system.network.routes
            step, open_from = table.first_step + leg_steps, table.timetable.open_from
            is_open = [open_from(routes[number], step) <= step + leg_steps for number in rates.routes]
            rates = Rates(rates.routes[is_open], rates.per_step[is_open])
        self._demand.expect(rates, snapshot)
        self._bookings.look()
        self._forecast_step = snapshot.step
