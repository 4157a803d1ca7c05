"""Every request is accounted for, rides a real flight in its turn, and adds up to the summary."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from vertisync.analysis.tables import RequestRow
from vertisync.analysis.verify.parties import NextParties
from vertisync.analysis.verify.result_files import ResultFiles, label
from vertisync.core.quantities import NEVER, Pair


def accounting(files: ResultFiles) -> Iterator[str]:
    """Every request is there once, and either flew or has an outcome that says why not."""
    demand, requests = files.scenario.demand, files.requests
    if sorted(request.request for request in requests) != list(range(1, len(requests) + 1)):
        yield "requests: one is missing or appears twice; expected each number from 1 on, once"
    expected = Counter(demand.listed if files.summary.get("kind") != "plan" else ())
    for pair, count in demand.waiting:
        expected[0, pair] += count
    last_step = max((request.request_step for request in requests), default=-1) if files.unfinished else NEVER
    for (step, pair), count in (expected - Counter((each.request_step, each.pair) for each in requests)).items():
        if step <= last_step:
            yield f"requests: {count} made at step {step} from {pair[0]!r} to {pair[1]!r} are missing"
    endings = {"gave_up", "unservable", *(("waiting", "airborne") if files.unfinished else ())}
    for request in requests:
        if request.takeoff_step is None and not (request.outcome in endings and _has_reason(request)):
            yield f"requests: request {request.request} never flew, and has no outcome that says why"
        elif request.takeoff_step is not None and request.outcome not in ("", "served"):
            yield f"requests: request {request.request} flew, but its outcome is {request.outcome!r}"


def boarding(files: ResultFiles) -> Iterator[str]:
    """Each flight carries the requests that name it, within its seats and the minimum load."""
    system, aboard = files.system, defaultdict(list)
    for request in files.requests:
        if request.takeoff_step is not None:
            aboard[request.vehicle, request.last_queue[0], request.takeoff_step, request.landing_step].append(request)
    set_down = sum(flight.passengers for flight in files.flights if flight.site != flight.destination)
    if (missed := sum(request.missed_flights for request in files.requests)) != set_down:
        yield f"requests: {set_down} passengers were on flights that landed elsewhere, but {missed} are recorded so"
    next_parties = NextParties(files) if system.rules.keep_parties else None
    for flight in files.flights:
        seats = system.fleet.type_of(flight.vehicle).seats
        riders = aboard.pop((flight.vehicle, flight.pair, flight.takeoff_step, flight.landing_step), [])
        if flight.site != flight.destination:
            if flight.passengers > seats:
                yield f"seats: {label(flight)} carries {flight.passengers}, more than it seats"
            if riders:
                yield f"requests: request {riders[0].request} counts as served, but {label(flight)} did not arrive"
        elif len(riders) != flight.passengers or len(riders) > seats:
            yield f"seats: {label(flight)} carries {len(riders)}, not as recorded or more than it seats"
        elif 0 < len(riders) < system.rules.min_load and flight.takeoff_step < system.clock.duration_steps:
            held_steps = flight.takeoff_step - min(rider.last_queue[1] for rider in riders)
            is_early = system.rules.max_hold_steps is None or held_steps < system.rules.max_hold_steps
            if is_early and not (next_parties and next_parties.fill(flight, riders)):
                yield f"minimum load: {label(flight)} leaves with {len(riders)} after a hold of {held_steps} steps"
    for riders in aboard.values():
        yield f"requests: request {riders[0].request} rides a flight that was not flown"


def order(files: ResultFiles) -> Iterator[str]:
    """The requests of each pair leave in the order in which they were made."""
    queues: dict[Pair, list[tuple[int, int, int, bool]]] = defaultdict(list)
    for request in files.requests:
        pair, queued_step = request.last_queue
        if request.takeoff_step is not None and request.takeoff_step <= queued_step:
            yield f"requests: request {request.request} leaves before the step after it was made"
        # One that ended on a flight which landed elsewhere did leave its queue, but the tables do not say when.
        if request.outcome not in ("gave_up", "airborne") and (request.takeoff_step or not request.missed_flights):
            # A party that no vehicle is left to seat is turned away alone, and is in the way only until then.
            is_turned_away = request.outcome == "unservable" and request.settled_step is not None
            left_step = (request.settled_step or 0) + 1 if is_turned_away else request.takeoff_step or NEVER
            queues[pair].append((queued_step, left_step, request.request, request.takeoff_step is not None))
    for queue in queues.values():
        last_step, early = 0, 0
        for _, left_step, request_id, is_served in sorted(queue):
            if is_served and left_step < last_step:
                yield f"order: request {request_id} is served before request {early}, which was made earlier"
            if is_served or left_step > last_step:
                last_step, early = left_step, request_id


def patience(files: ResultFiles) -> Iterator[str]:
    """A passenger gives up exactly when their patience runs out, and does not fly after that."""
    steps = files.system.rules.patience_steps
    for request in files.requests:
        last_chance = request.last_queue[1] + (steps or NEVER)
        if request.outcome == "gave_up" and request.settled_step != last_chance:
            yield f"patience: request {request.request} gives up at step {request.settled_step}, not when it runs out"
        if (request.takeoff_step or 0) > last_chance:
            yield f"patience: request {request.request} flies after it would have given up"


def figures(files: ResultFiles) -> Iterator[str]:
    """The summary's figures are those of the tables."""
    clock = files.system.clock
    served = [(each.request_step, each.takeoff_step) for each in files.requests if each.takeoff_step is not None]
    waited_steps = sum(takeoff - made for made, takeoff in served)
    seats = sum(files.system.fleet.type_of(flight.vehicle).seats for flight in files.flights)
    energies_kwh = [flight.energy_kwh for flight in files.flights]
    # The tables give neither a flight simulator's holds on the way, nor those of flights that never landed.
    holding = [("holding_min", clock.minutes(sum(map(files.held_steps, files.flights))))]
    for key, value in (
        ("diversions", sum(flight.diverted_step is not None for flight in files.flights)),
        ("pad_waits", sum(flight.pad_wait_steps > 0 for flight in files.flights)),
        ("requests", len(files.requests)),
        ("served", len(served)),
        ("served_by_end", sum(takeoff <= clock.duration_steps for _, takeoff in served)),
        ("mean_wait_min", clock.minutes(waited_steps / max(1, len(served)))),
        ("flight_min", clock.minutes(sum(flight.landing_step - flight.takeoff_step for flight in files.flights))),
        ("load_factor", sum(flight.passengers for flight in files.flights) / max(1, seats)),
        *(() if files.simulated_flight or files.unfinished else holding),
        *([] if None in energies_kwh else [("energy_kwh", math.fsum(filter(None, energies_kwh)))]),
    ):
        stated = files.summary.get(key)
        # Each row's energy is rounded to six decimals.
        rounding = 5e-7 * len(files.flights) * (key == "energy_kwh")
        if stated is not None and not (isinstance(stated, int | float) and abs(stated - value) <= 1e-3 + rounding):
            yield f"summary: {key} is {stated!r}, but the tables give {value:g}"


def _has_reason(request: RequestRow) -> bool:
    return request.outcome != "unservable" or bool(request.reason)
