"""A cycle's slots played out in order of time, with the true charges and the queues for chargers and power."""

from collections.abc import Sequence

from vertisync.core.operations import Slot
from vertisync.core.stay import earliest_departure, safe_departure, stay_after_flight
from vertisync.planner.booking.charger_forecast import ChargerForecast
from vertisync.planner.cycle.parking import parking_after
from vertisync.planner.cycle.problem import Problem


def charger_forecast(problem: Problem) -> ChargerForecast:
    chargers = ChargerForecast(problem.system, problem.first_step - problem.system.rules.notice_steps)
    if chargers.has_queues:
        for vehicle, stay in problem.stays.items():
            chargers.arrive(vehicle, stay)
    return chargers


def can_be_flown(problem: Problem, slots: Sequence[Slot]) -> bool:
    """Whether every vehicle is in place, ready and charged, and finds its airspace, its pads and a stand."""
    system, timetable = problem.system, problem.timetable.copy()
    stays, chargers = dict(problem.stays), charger_forecast(problem)
    for slot in slots:
        route, stay = system.network.route[slot.pair], chargers.expected(slot.vehicle, stays[slot.vehicle])
        if (
            stay.vertiport != slot.origin
            or slot.step < earliest_departure(system, stay, route.energy_kwh)
            or (not problem.may_strand and slot.step < safe_departure(system, stay, route))
            or slot.step < timetable.in_service_from(slot.vehicle, slot.step)
            or timetable.obstacle(route, slot.step)
        ):
            return False
        timetable.add(route, slot.step)
        stays[slot.vehicle] = stay_after_flight(system, stay, route, slot.step)
        chargers.leave(slot.vehicle, slot.step)
        chargers.arrive(slot.vehicle, stays[slot.vehicle])
    return not (problem.stands and parking_after(problem, slots)[0].overflows())
