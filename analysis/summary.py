"""The figures of `summary.json`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from vertisync.analysis.costs import money_figures
from vertisync.analysis.history import History
from vertisync.analysis.legs import legs_of
from vertisync.analysis.logs import FlightLog
from vertisync.analysis.planned_energy import PlannedEnergy, with_hold
from vertisync.analysis.weather_losses import weather_figures
from vertisync.core.battery import TOLERANCE_KWH, Battery
from vertisync.core.estimates import RouteEstimate
from vertisync.core.quantities import LOST_MIN, NEVER

if TYPE_CHECKING:
    from vertisync.analysis.flown import FlownRun

RESULT_FORMAT = 1


def summarise(history: History, *, for_study: bool = False) -> dict[str, Any]:
    """The contents of a run's summary.

    Waits and travel times are those of the served requests; None where there are none. A summary `for_study` leaves
    out the near collisions, which no study shows.
    """
    figures = {
        "format": RESULT_FORMAT,
        "kind": "run",
        "scenario": history.system.name,
        "policy": history.setup.policy,
        "seed": history.source.seed,
        "status": history.status,
        "reason": history.end.reason if history.end else "the recording is cut short",
        **({"start": history.system.clock.dated_text(0)} if history.system.clock.date else {}),
        "last_step": history.last_step,
        **_service(history),
        **_flying(history),
        **_planning(history),
        **_disturbances(history),
        **weather_figures(history),
        **({} if for_study else _near_collisions(history)),
        "flight_simulator": _flight_simulator(history, history.flown) if history.flown else None,
    }
    return figures | money_figures(history, figures)


def all_wait_min(history: History) -> float | None:
    """The mean wait over all the requests of a finished run; None if there are none.

    One that was never served counts with the time that it waited, and with `LOST_MIN` at least.
    """
    minutes = history.system.clock.minutes
    waits = [
        max(0 if request.outcome == "served" else LOST_MIN, minutes((request.settled_step or 0) - request.step))
        for request in history.requests.values()
    ]
    return round(math.fsum(waits) / len(waits), 6) if waits else None


def took_simulator_on_trust(summary: Mapping[str, Any]) -> bool:
    """Whether a summary is from a release that measured nothing of what its flight simulator flew."""
    flown = summary.get("flight_simulator")
    return isinstance(flown, dict) and "separation_from" not in flown


def energy_kwh(history: History, flight: FlightLog) -> float:
    """What a flight used: its planned energy, and that of any hold and diversion, unless it reported otherwise."""
    planned_kwh = flight.planned_kwh
    if planned_kwh is None:
        route = history.system.network.route[flight.pair]
        planned_kwh = route.energy_kwh * history.system.fleet.type_of(flight.vehicle).energy_factor
    if flight.takeoff_kwh is None or flight.landing_kwh is None:
        first, *onward = legs_of(history.system.network, flight)
        if flight.flown:
            first_kwh = planned_kwh if flight.flown.energy_kwh is None else flight.flown.energy_kwh
        else:
            first_kwh = with_hold(first, planned_kwh)
        varies = flight.planned_kwh is not None
        return first_kwh + sum(
            with_hold(leg, PlannedEnergy(history.system, history.winds).kwh(leg, varies=varies)) for leg in onward
        )
    used_kwh = flight.takeoff_kwh - flight.landing_kwh
    return used_kwh if history.setup.flight or abs(used_kwh - planned_kwh) > 1e-6 else planned_kwh


def load_factor(history: History) -> float | None:
    """Passengers over seats flown, empty flights included; None if no flight has landed."""
    flights, fleet = history.flights, history.system.fleet
    seats = sum(fleet.type_of(flight.vehicle).seats for flight in flights)
    return round(sum(len(flight.requests) for flight in flights) / seats, 4) if seats else None


def _service(history: History) -> dict[str, Any]:
    clock, requests = history.system.clock, history.requests.values()
    served = [(request, request.flight) for request in requests if request.outcome == "served" and request.flight]
    waits = sorted(clock.minutes(flight.takeoff_step - request.step) for request, flight in served)
    outcomes = Counter(request.outcome for request in requests)
    return {
        "requests": len(requests),
        "served": len(served),
        "served_by_end": sum(flight.takeoff_step <= clock.duration_steps for _, flight in served),
        "gave_up": outcomes["gave_up"],
        "unservable": outcomes["unservable"],
        "unservable_reasons": dict(Counter(request.reason for request in requests if request.outcome == "unservable")),
        "unsettled": outcomes["waiting"] + outcomes["airborne"],
        "mean_wait_min": _mean(waits),
        "p95_wait_min": round(waits[math.ceil(0.95 * len(waits)) - 1], 3) if waits else None,
        "max_wait_min": round(waits[-1], 3) if waits else None,
        "mean_travel_min": _mean([clock.minutes(flight.landing_step - request.step) for request, flight in served]),
    }


def _flying(history: History) -> dict[str, Any]:
    flights = history.flights
    empty = [flight for flight in flights if not flight.requests]

    def minutes(some: Sequence[FlightLog]) -> float:
        return round(history.system.clock.minutes(sum(each.landing_step - each.takeoff_step for each in some)), 6)

    return {
        "vehicles": history.system.fleet.size,
        "flights": len(flights),
        "empty_flights": len(empty),
        "flight_min": minutes(flights),
        "empty_flight_min": minutes(empty),
        "energy_kwh": round(math.fsum(energy_kwh(history, flight) for flight in flights), 3),
        "load_factor": load_factor(history),
        "holding_min": _holding_min(history),
    }


def _holding_min(history: History) -> float:
    steps = 0
    if history.has_held:
        periods = history.state_periods(history.last_step)
        steps = sum(end - start for start, end, state in periods if state.status == "holding")
    return round(history.system.clock.minutes(steps), 3)


def _planning(history: History) -> dict[str, Any]:
    times_s = [seconds for _, seconds in history.solve_times_s]
    return {
        "cycles": len(history.cycles),
        "cycles_stopped_by_clock": sum(cycle.clock_stopped for _, cycle in history.cycles),
        "solver_fallbacks": history.solver_fallbacks,
        "solve_s": round(math.fsum(times_s), 4),
        "slowest_decision_s": round(max(times_s, default=0), 4),
        "planner_restarts": history.end.planner_restarts if history.end else 0,
    }


def _disturbances(history: History) -> dict[str, Any]:
    refused = Counter(refusal.reason for _, refusal in history.refusals)
    outages = sum(closure.vehicle is not None for closure in history.closures)
    return {
        "closures": sum(not closure.weather for closure in history.closures) - outages,
        "outages": outages,
        "delayed_departures": refused.pop("delayed", 0),
        "refused_slots": dict(refused),
        "cancelled_slots": history.cancelled_slots,
        "charger_wait_min": round(history.system.clock.minutes(_charger_wait_steps(history)), 3),
        "charge_orders": history.charge_orders,
        **_costly_holds(history),
        "part_charge_takeoffs": _part_charge_takeoffs(history),
        "flights_below_min_load": sum(0 < len(f.requests) < history.system.rules.min_load for f in history.flights),
    }


def _costly_holds(history: History) -> dict[str, Any]:
    """How holds for a stand ended, if not well, and the passengers whom a flight left short of their destination."""
    flights = history.flights if history.system.network.stands else []
    # One that lands off the vertiport as soon as it arrives is never reported as holding.
    held = [
        each for each in flights if each.awaited_stand or (each.site is None and (not each.flown or each.flown.site))
    ]
    landed = _with_batteries(history, ((flight, flight.landing_kwh) for flight in held))
    return {
        "holds_into_reserve": sum(not battery.allows(charge, 0) for battery, charge in landed),
        "holds_to_empty": sum(charge < -TOLERANCE_KWH for _, charge in landed),
        "holds_in_vain": sum(flight.site is None for flight in held),
        "pad_waits": sum(flight.pad_wait_steps > 0 for flight in held),
        "pad_wait_min": round(history.system.clock.minutes(sum(flight.pad_wait_steps for flight in held)), 3),
        "diversions": sum(flight.diverted_step is not None for flight in held),
        "stranded_passengers": sum(
            bool(each.missed) and each.outcome in ("gave_up", "unservable") for each in history.requests.values()
        ),
    }


def _near_collisions(history: History) -> dict[str, Any]:
    found = None
    if history.flown or any(route.track for route in history.system.network.routes):
        # It needs NumPy, which a run without coordinates can do without.
        from vertisync.analysis.near_collisions import near_collisions

        found = near_collisions(history)
    return {
        "near_collisions": len(found.pairs) if found else None,
        "closest_approach_m": round(found.closest_m, 1) if found and found.closest_m is not None else None,
        "near_collisions_from": found.source if found else None,
    }


def _charger_wait_steps(history: History) -> int:
    """From each landing until the vehicle got a charger or left, at vertiports that have some."""
    vertiports, total = history.system.network.vertiport, 0
    if not any(port.chargers for port in vertiports.values()):
        return 0
    for start, end, state in history.state_periods(history.last_step):
        port = vertiports.get(state.stay.vertiport)
        if not state.airborne and port and port.chargers and state.stay.charger_step < NEVER:
            total += max(0, min(end, state.stay.charger_step, state.stay.unplug_step) - start)
    return total


def _part_charge_takeoffs(history: History) -> int:
    charges = _with_batteries(history, ((flight, flight.takeoff_kwh) for flight in history.flights))
    return sum(charge < battery.capacity_kwh - 1e-6 for battery, charge in charges)


def _with_batteries(history: History, charges: Iterable[tuple[FlightLog, float | None]]) -> list[tuple[Battery, float]]:
    """The charges that are known, each with the battery of its flight."""
    type_of = history.system.fleet.type_of
    return [
        (battery, kwh) for flight, kwh in charges if kwh is not None and (battery := type_of(flight.vehicle).battery)
    ]


def _flight_simulator(history: History, flown: "FlownRun") -> dict[str, Any]:
    flights, routes, clock = history.flights, history.system.network.route, history.system.clock
    errors_s = [abs(flight.timing_error_s) for flight in flights if flight.timing_error_s is not None]
    return {
        "name": history.setup.flight,
        "restarts": history.end.flight_restarts if history.end else 0,
        "late_landings": sum(f.landing_step - f.takeoff_step > routes[f.pair].flight_steps for f in flights),
        "mean_timing_error_s": _mean(errors_s),
        "max_timing_error_s": round(max(errors_s), 3) if errors_s else None,
        "diverted_landings": sum(flight.diverted_to is not None for flight in flights),
        "landings_off_vertiport": sum(flight.site is None for flight in flights),
        "requeued_requests": sum(request.requeued is not None for request in history.requests.values()),
        **_batteries(history),
        **_separation(flown),
        "revised_flights": sum(bool(flight.flown and flight.flown.was_revised) for flight in flights),
        "holding_min": _holding_min(history),
        "unresolved_conflicts": flown.unresolved_conflicts,
        "route_estimates": [
            {
                "from": estimate.origin,
                "to": estimate.destination,
                "flight_min": round(clock.minutes(estimate.flight_steps), 3),
                "energy_kwh": round(estimate.energy_kwh, 3),
            }
            for estimate in _learned(history, flown)
        ],
    }


def _learned(history: History, flown: "FlownRun") -> Iterator[RouteEstimate]:
    """The routes that the simulator has shown to be slower or costlier than planned, as they are in calm air."""
    system, weather = history.system, None
    # Releases that wrote no flight's planned energy added no wind to the estimates either.
    is_added = all(flight.planned_kwh is not None for flight in history.takeoffs[-1:])
    if is_added and (system.wind.speed_mps or history.winds) and all(route.track for route in system.network.routes):
        from vertisync.scenarios.route_weather import RouteWeather

        weather = RouteWeather(system, tuple(history.winds))
    factors = {
        step: weather.factors(step) if weather else {} for step in {step for step, _ in flown.estimates.values()}
    }
    for pair, (step, estimate) in sorted(flown.estimates.items()):
        route, calm_kwh = system.network.route[pair], estimate.energy_kwh / factors[step].get(pair, 1)
        if estimate.flight_steps != route.flight_steps or not math.isclose(calm_kwh, route.energy_kwh):
            yield RouteEstimate(*pair, estimate.flight_steps, calm_kwh)


def _batteries(history: History) -> dict[str, Any]:
    """Over the flights whose energy was reported. If there were flights and none was, nothing is known."""
    flights = history.flights
    measured = [flight for flight in flights if flight.flown and flight.flown.energy_kwh is not None]
    landed = _with_batteries(history, ((flight, flight.landing_kwh) for flight in measured))
    charges = [charge for _, charge in landed]
    is_known = bool(measured) or not (flights and history.system.fleet.battery)
    below_reserve = sum(not battery.allows(charge, 0) for battery, charge in landed)
    return {
        "landings_below_reserve": below_reserve if is_known else None,
        "empty_batteries": sum(charge < -TOLERANCE_KWH for charge in charges) if is_known else None,
        "lowest_landing_kwh": round(min(charges), 3) if charges else None,
        "flights_without_energy": len(flights) - len(measured),
    }


def _separation(flown: "FlownRun") -> dict[str, Any]:
    source = flown.separation_from
    closest_m = flown.watch.closest_m if source == "positions" else flown.own_closest_m
    terminal = flown.terminal_watch if source == "positions" else None
    return {
        "losses_of_separation": len(flown.losses) if source else None,
        "closest_approach_m": None if closest_m is None else round(closest_m, 1),
        "terminal_losses": len(terminal.losses) if terminal else None,
        "separation_from": source,
        "share_with_positions": round(flown.watch.watched_s / flown.flown_s, 4) if flown.flown_s else None,
        "losses_by_simulator": len(flown.own_losses) if flown.counts_for_itself else None,
    }


def _mean(values: Sequence[float]) -> float | None:
    return round(math.fsum(values) / len(values), 3) if values else None
