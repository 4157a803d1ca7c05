"""Whether a well-formed message makes sense where it stands in a run.

These checks keep a run's story whole, so that whoever follows it meets no unknown vehicle, route or request.
The operating rules are not judged here: the world enforces them, and `verify` checks the world.
"""

from collections.abc import Iterator
from itertools import pairwise

from vertisync.bus.messages import Setup, Slots, State, Tracks
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import ProtocolError
from vertisync.core import limits, validation
from vertisync.core.quantities import RequestId

MAX_OPEN_SLOTS = 2 * limits.MAX_REQUESTS
# A simulator that adds up its ticks ends a step a rounding error late.
CLOCK_DRIFT_S = 1e-3


def check_setup(setup: Setup) -> None:
    """Raise `ProtocolError` if the parts of the setup's system do not fit together."""
    _refuse(iter(validation.faults(setup.system)))


def check_step(run_state: RunState, message: State | Slots | Tracks) -> None:
    """Raise `ProtocolError` if a message cannot follow `run_state`, which is the run before the message's step."""
    if isinstance(message, State):
        _refuse(_state_faults(run_state, message))
    elif isinstance(message, Tracks):
        _refuse(_track_faults(run_state, message))
    elif len(run_state.slots) - len(message.cancel) + len(message.slots) > MAX_OPEN_SLOTS:
        raise ProtocolError("invalid", f"expected at most {MAX_OPEN_SLOTS:,} slots announced and not yet flown")
    elif message.charging:
        _refuse(_charging_faults(run_state, message))


def _refuse(faults: Iterator[str]) -> None:
    for fault in faults:
        raise ProtocolError("invalid", fault)


def _state_faults(run_state: RunState, state: State) -> Iterator[str]:
    settled: set[RequestId] = set()
    yield from _vehicle_faults(run_state, state)
    if state.closures:
        yield from _closure_faults(run_state, state)
    if state.takeoffs or state.landings:
        yield from _flight_faults(run_state, state)
        yield from _boarding_faults(run_state, state, settled)
    if state.requests or state.dropouts:
        yield from _request_faults(run_state, state, settled)
    if state.bookings:
        yield from _booking_faults(run_state, state)
    for report in state.winds:
        if report.vertiport not in run_state.system.network.vertiport:
            yield f"winds: {report.vertiport!r} is not in the setup"
    if state.revisions or state.estimates or state.approaches:
        yield from _control_faults(run_state, state)
    if state.done:
        flying = len(run_state.airborne) + len(state.takeoffs) - len(state.landings)
        waiting = len(run_state.unsettled) + len(state.requests) - len(settled)
        if flying or waiting:
            yield f"done, with {flying} vehicles in the air and {waiting} requests waiting; expected none"


def _vehicle_faults(run_state: RunState, state: State) -> Iterator[str]:
    size, vertiports = run_state.system.fleet.size, run_state.system.network.vertiport
    types = run_state.system.fleet.type_numbers
    for vehicle in state.vehicles:
        if vehicle.id > size:
            yield f"vehicles: found vehicle {vehicle.id}; expected 1 to {size}"
        if vehicle.stay.vertiport not in vertiports:
            yield f"vehicles: vehicle {vehicle.id} stays at the unknown vertiport {vehicle.stay.vertiport!r}"
        if vehicle.stay.vehicle_type != types.get(vehicle.id, 0):
            yield f"vehicles: vehicle {vehicle.id} has type {vehicle.stay.vehicle_type}, and another in the setup"
        if vehicle.diverted_step is not None:
            flight = run_state.airborne.get(vehicle.id)
            if not flight or (flight.destination, vehicle.stay.vertiport) not in run_state.system.network.route:
                yield f"vehicles: vehicle {vehicle.id} diverts, and no route leads on from its destination to its stay"
        if vehicle.airborne and vehicle.stay.landing_step > state.step + limits.MAX_STEPS:
            yield f"vehicles: vehicle {vehicle.id} is due to land more than {limits.MAX_STEPS:,} steps from now"
    if state.step == 0 and (listed := len({vehicle.id for vehicle in state.vehicles})) != size:
        yield f"vehicles: step 0 lists {listed} vehicles; expected all {size}"
    for telemetry in state.telemetry:
        if telemetry.vehicle > size:
            yield f"telemetry: found vehicle {telemetry.vehicle}; expected 1 to {size}"


def _closure_faults(run_state: RunState, state: State) -> Iterator[str]:
    network = run_state.system.network
    links = {link.id for link in network.links}
    for closure in state.closures:
        port = network.vertiport.get(closure.vertiport or "")
        named = [each for each in (closure.vertiport, closure.link, closure.route, closure.vehicle) if each is not None]
        is_vehicle = closure.vehicle in range(1, run_state.system.fleet.size + 1)
        if len(named) != 1:
            yield "closures: expected exactly one of vertiport, link, route and vehicle"
        elif not (port or closure.link in links or closure.route in network.route or is_vehicle):
            yield f"closures: {named[0]!r} is not in the setup"
        elif closure.pads and max(closure.pads) > (port.pads if port else 0):
            yield f"closures: there is no pad {max(closure.pads)} to close"


def _flight_faults(run_state: RunState, state: State) -> Iterator[str]:
    network, size = run_state.system.network, run_state.system.fleet.size
    landed, left = set(), set()
    for landing in state.landings:
        flight = run_state.airborne.get(landing.vehicle)
        if flight is None or landing.vehicle in landed:
            yield f"landings: vehicle {landing.vehicle} is not in the air"
        elif (port := network.vertiport.get(landing.diverted_to or flight.destination)) is None:
            yield f"landings: vehicle {landing.vehicle} lands at the unknown vertiport {landing.diverted_to!r}"
        elif landing.pad > port.pads:
            yield f"landings: vertiport {port.id!r} has no pad {landing.pad}"
        landed.add(landing.vehicle)
    for takeoff in state.takeoffs:
        if takeoff.vehicle > size:
            yield f"takeoffs: found vehicle {takeoff.vehicle}; expected 1 to {size}"
        elif takeoff.vehicle in left or (takeoff.vehicle in run_state.airborne and takeoff.vehicle not in landed):
            yield f"takeoffs: vehicle {takeoff.vehicle} is already in the air"
        elif (takeoff.origin, takeoff.destination) not in network.route:
            yield f"takeoffs: there is no route from {takeoff.origin!r} to {takeoff.destination!r}"
        elif takeoff.pad > network.vertiport[takeoff.origin].pads:
            yield f"takeoffs: vertiport {takeoff.origin!r} has no pad {takeoff.pad}"
        left.add(takeoff.vehicle)


def _boarding_faults(run_state: RunState, state: State, settled: set[RequestId]) -> Iterator[str]:
    for takeoff in state.takeoffs:
        for number in takeoff.requests:
            request = run_state.unsettled.get(number)
            if request is None or number in settled or request.pair != (takeoff.origin, takeoff.destination):
                yield f"takeoffs: vehicle {takeoff.vehicle} boards request {number}, which does not wait for its route"
            settled.add(number)


def _request_faults(run_state: RunState, state: State, settled: set[RequestId]) -> Iterator[str]:
    last = run_state.last_request
    for request in state.requests:
        if request.id <= last:
            yield f"requests: found id {request.id} after {last}; expected rising ids"
        elif request.step != state.step:
            yield f"requests: request {request.id} has step {request.step}; expected {state.step}"
        elif request.pair not in run_state.system.network.route:
            yield f"requests: there is no route from {request.origin!r} to {request.destination!r}"
        elif request.again is not None and request.again > run_state.last_request:
            yield f"requests: request {request.id} repeats request {request.again}, which was not made before"
        last = request.id
    made = {request.id for request in state.requests} if state.dropouts else set()
    for dropout in state.dropouts:
        if dropout.request in settled or not (dropout.request in run_state.unsettled or dropout.request in made):
            yield f"dropouts: request {dropout.request} is not waiting"
        settled.add(dropout.request)


def _booking_faults(run_state: RunState, state: State) -> Iterator[str]:
    if len(run_state.bookings) + len(state.bookings) > limits.MAX_REQUESTS:
        yield f"bookings: expected at most {limits.MAX_REQUESTS:,} at a time"
    for booking in state.bookings:
        if booking.pair not in run_state.system.network.route:
            yield f"bookings: there is no route from {booking.origin!r} to {booking.destination!r}"
        elif booking.step <= state.step:
            yield f"bookings: found one for step {booking.step}; expected a step after {state.step}"
        elif booking.passengers > run_state.system.fleet.most_seats:
            yield f"bookings: found a party of {booking.passengers}; expected at most the seats of a vehicle"


def _control_faults(run_state: RunState, state: State) -> Iterator[str]:
    landed = {landing.vehicle for landing in state.landings}
    flying = {vehicle: flight.destination for vehicle, flight in run_state.airborne.items() if vehicle not in landed}
    flying |= {takeoff.vehicle: takeoff.destination for takeoff in state.takeoffs}
    for revision in state.revisions:
        in_order = all(t0 < t1 and p0 <= p1 for (t0, p0), (t1, p1) in pairwise(revision.times))
        if revision.vehicle not in flying:
            yield f"revisions: vehicle {revision.vehicle} is not in the air"
        elif len(revision.times) < 2 or not in_order:
            yield f"revisions: vehicle {revision.vehicle}: expected two or more rising times, and no progress lost"
    for approach in state.approaches:
        if approach.vehicle not in flying:
            yield f"approaches: vehicle {approach.vehicle} is not in the air"
        elif approach.pad > run_state.system.network.vertiport[flying[approach.vehicle]].pads:
            yield f"approaches: the destination of vehicle {approach.vehicle} has no pad {approach.pad}"
    most = limits.MAX_STEPS
    for estimate in state.estimates:
        if (route := run_state.system.network.route.get(estimate.pair)) is None:
            yield f"estimates: there is no route from {estimate.origin!r} to {estimate.destination!r}"
        elif not route.flight_steps <= estimate.flight_steps <= most:
            yield f"estimates: found {estimate.flight_steps} steps; expected from the route's own to {most:,}"


def _charging_faults(run_state: RunState, slots: Slots) -> Iterator[str]:
    size, vehicles = run_state.system.fleet.size, [order.vehicle for order in slots.charging]
    if max(vehicles) > size:
        yield f"charging: found vehicle {max(vehicles)}; expected 1 to {size}"
    if len(set(vehicles)) < len(vehicles):
        yield "charging: expected each vehicle at most once"


def _track_faults(run_state: RunState, tracks: Tracks) -> Iterator[str]:
    size, vertiports = run_state.system.fleet.size, run_state.system.network.vertiport
    step_s = run_state.system.clock.step_s
    for track in tracks.tracks:
        times_s = [sample[0] for sample in track.samples]
        if times_s and (times_s[-1] > step_s + CLOCK_DRIFT_S or any(t0 >= t1 for t0, t1 in pairwise(times_s))):
            yield f"tracks: the samples of vehicle {track.vehicle}: expected rising seconds from 0 to {step_s:g}"
        if track.diverted_to is not None and track.diverted_to not in vertiports:
            yield f"tracks: vehicle {track.vehicle} lands at the unknown vertiport {track.diverted_to!r}"
    tracked = [track.vehicle for track in tracks.tracks]
    if len(set(tracked)) < len(tracked):
        yield "tracks: expected each vehicle at most once"
    for vehicle in (*tracked, *(vehicle for pair in tracks.losses for vehicle in pair)):
        if vehicle > size:
            yield f"found vehicle {vehicle}; expected 1 to {size}"
