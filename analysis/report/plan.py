"""The report of a plan, from its tables: a plan has no recording."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct, structs

from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog, RequestLog
from vertisync.analysis.report.day import day_page
from vertisync.analysis.report.page import checked_summary
from vertisync.analysis.summary import summarise
from vertisync.analysis.tables import FlightRow, RequestRow, read_flights, read_requests
from vertisync.bus.messages import Setup, Source
from vertisync.core.errors import InputError
from vertisync.core.operations import VehicleState
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.site_power import Draw, draw_of, with_shared_power
from vertisync.core.stay import Stay, first_stays, stay_after_landing
from vertisync.core.system import System


class PlanSummary(Struct):
    """What the page needs of a plan's summary."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    flight_min: float | None = None
    bound_min: float | None = None
    objective: float | None = None
    objective_bound: float | None = None
    solve_s: float | None = None
    reason: str | None = None
    shortest_horizon_min: float | None = None


def plan_page(folder: Path, summary: Mapping[str, Any]) -> str:
    """The page of a plan, or of the finding that there is none."""
    plan = checked_summary(folder, summary, PlanSummary)
    history = _history(folder, has_schedule=plan.status in ("optimal", "feasible"))
    return day_page("plan", history, summary=summary, plan=plan, service=summarise(history))


def _history(folder: Path, has_schedule: bool) -> History:
    """The plan as if flown. Without a schedule, that is step 0 with everybody waiting."""
    # Runs have no need of it, and it is slow to import.
    from vertisync.scenarios.loading import load_scenario
    from vertisync.scenarios.saving import scenario_texts

    scenario = load_scenario(folder / "scenario.toml")
    system = scenario.system
    history = History(Source(scenario_texts(scenario)[0], scenario.seed), Setup(system))
    history.last_step, history.closures = 0, list(scenario.all_closures)
    for vehicle, stay in first_stays(system).items():
        history.states[vehicle].append((0, VehicleState(vehicle, "parked", stay)))
    if has_schedule:
        _fly(folder, history, read_flights(folder), read_requests(folder))
    else:
        waiting = (request for request in scenario.requests() if request.step == 0)
        history.requests = {request.id: RequestLog(request.id, *request.pair, 0, request.party) for request in waiting}
    for vehicle in {closure.vehicle for closure in history.closures if closure.vehicle is not None}:
        _mark_outages(history, vehicle)
    return history


def _mark_outages(history: History, vehicle: VehicleId) -> None:
    outages = [closure for closure in history.closures if closure.vehicle == vehicle]
    changes = dict(history.states[vehicle])
    edges = {step for outage in outages for step in (outage.start_step, outage.end_step) if step <= history.last_step}
    state, history.states[vehicle] = changes[0], []
    for step in sorted(changes.keys() | edges):
        state = changes.get(step, state)
        is_out = not state.airborne and any(outage.covers(step) for outage in outages)
        history.states[vehicle].append((step, structs.replace(state, status="out_of_service") if is_out else state))


def _fly(folder: Path, history: History, flights: Sequence[FlightRow], requests: Sequence[RequestRow]) -> None:
    system = history.system
    on_board: dict[tuple[int | None, int | None], list[int]] = defaultdict(list)
    rows: list[FlightRow | RequestRow] = [*flights, *requests]
    for row in rows:
        if row.pair not in system.network.route or (row.vehicle is not None and row.vehicle not in history.states):
            raise InputError(
                f"{folder}: its tables name vehicle {row.vehicle} from {row.origin!r} to {row.destination!r}; "
                "expected a vehicle and a route of its scenario.toml"
            )
    for request in requests:
        history.requests[request.request] = RequestLog(
            request.request, *request.pair, request.request_step, request.party
        )
        on_board[request.vehicle, request.takeoff_step].append(request.request)
    flights = sorted(flights, key=lambda row: row.takeoff_step)
    if flights and (takeoff := flights[-1].takeoff_step) > system.clock.duration_steps:
        raise InputError(f"{folder / 'flights.csv'}: found a takeoff at step {takeoff}, after the plan's horizon")
    for row, after in zip(flights, _stays_after(system, flights), strict=True):
        takeoff, states = row.takeoff_step, history.states[row.vehicle]
        states += [
            (takeoff, VehicleState(row.vehicle, "flying", after)),
            (after.landing_step, VehicleState(row.vehicle, "parked", after)),
        ]
        flight = FlightLog(
            *(row.vehicle, *row.pair, takeoff, after.landing_step, row.takeoff_pad),
            announced_step=0,
            requests=tuple(on_board[row.vehicle, takeoff]),
            takeoff_kwh=row.takeoff_kwh,
            landing_pad=row.landing_pad,
            landing_kwh=row.landing_kwh,
            planned_kwh=row.planned_kwh,
        )
        history.takeoffs.append(flight)
        history.last_step = max(history.last_step, after.landing_step)
        for number in flight.requests:
            carried = history.requests[number]
            carried.outcome, carried.settled_step, carried.flight = "served", takeoff, flight


def _stays_after(system: System, flights: Sequence[FlightRow]) -> list[Stay]:
    """The stay that follows each flight, with the charger and the power that earlier arrivals leave it."""
    stays: list[Stay] = []
    leaving, last = [NEVER] * len(flights), dict[VehicleId, int]()
    for index, row in enumerate(flights):
        landing_step = row.takeoff_step + system.network.route[row.pair].flight_steps
        kind = system.fleet.type_numbers[row.vehicle]
        stays.append(stay_after_landing(system, row.destination, landing_step, row.landing_kwh or 0.0, kind))
        if row.vehicle in last:
            leaving[last[row.vehicle]] = row.takeoff_step
        last[row.vehicle] = index
    draws: dict[VertiportId, list[Draw]] = defaultdict(list)
    for index in sorted(range(len(flights)), key=lambda index: (stays[index].landing_step, flights[index].vehicle)):
        stay = stays[index]
        site = system.network.vertiport[stay.vertiport]
        if site.chargers != 0 and (site.chargers or site.power_kw):
            stays[index] = with_shared_power(system, stay, draws[site.id], stay.landing_step)
            draws[site.id].append(draw_of(system, stays[index], leaving[index]))
    return stays
