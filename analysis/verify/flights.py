"""Routes, airspace, pads, closures, notice and each vehicle's tour.

Sectors are judged at the times for which a flight was cleared.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from vertisync.analysis.legs import Leg, legs_of
from vertisync.analysis.tables import FlightRow
from vertisync.analysis.verify.result_files import ResultFiles, label
from vertisync.core.airspace import Sector
from vertisync.core.closures import Closure
from vertisync.core.quantities import Pair


def impossible(files: ResultFiles) -> Iterator[str]:
    """Flights that the other checks could not even read."""
    fleet_size = files.system.fleet.size
    for flight in files.flights:
        route = files.system.network.route.get(flight.pair)
        steps = flight.landing_step - flight.takeoff_step
        if route is None:
            yield f"route: {label(flight)} flies no route of the scenario"
        elif (flight.diverted_step is not None or flight.alternate) and not _can_divert(files, flight):
            yield f"diversion: {label(flight)} cannot reach {flight.alternate!r} from step {flight.diverted_step}"
        elif flight.site != flight.destination and not _may_land_elsewhere(files, flight):
            yield f"route: {label(flight)} does not land there"
        elif flight.site is not None and flight.site not in files.system.network.vertiport:
            yield f"route: {label(flight)} lands at {flight.site!r}, which is no vertiport of the scenario"
        elif not 1 <= flight.vehicle <= fleet_size:
            yield f"fleet: {label(flight)} is not one of the {fleet_size} vehicles"
        elif flight.takeoff_step < 1 or steps < 1 or not _may_take_its_time(files, flight):
            expected = sum(leg.route.flight_steps for leg in legs_of(files.system.network, flight))
            yield f"route: {label(flight)} takes {steps} steps; expected {expected}, from step 1 on"


def airspace(files: ResultFiles) -> Iterator[str]:
    """No two flights share a sector in a step, or meet head-on."""
    occupants: dict[tuple[Sector, int], FlightRow] = {}
    moves: dict[tuple[Sector, Sector, int], FlightRow] = {}
    for flight, leg in ((each, leg) for each in files.flights for leg in files.legs[each]):
        # A flight that is down early holds no more sectors.
        chain = files.system.network.sectors[leg.route.pair][: leg.end_step - leg.start_step - 1]
        for step, sector in enumerate(chain, leg.start_step + 1):
            if (other := occupants.setdefault((sector, step), flight)) is not flight:
                yield f"airspace: {label(flight)} shares a sector of {sector[0]!r} with {label(other)}"
                break
        for step, (here, there) in enumerate(pairwise(chain), leg.start_step + 1):
            moves[here, there, step] = flight
            if oncoming := moves.get((there, here, step)):
                yield f"airspace: {label(flight)} meets {label(oncoming)} head-on in {here[0]!r}"


def pads(files: ResultFiles) -> Iterator[str]:
    """Each pad exists, and rests for long enough between two movements."""
    rules = files.system.rules
    uses: dict[tuple[str, int], list[tuple[int, bool]]] = defaultdict(list)
    for flight in files.flights:
        uses[flight.origin, flight.takeoff_pad].append((flight.takeoff_step, False))
        if flight.site is not None:
            uses[flight.site, flight.landing_pad].append((flight.landing_step, True))
    for (vertiport, pad), movements in uses.items():
        if not 1 <= pad <= files.system.network.vertiport[vertiport].pads:
            yield f"pads: vertiport {vertiport!r} has no pad {pad}"
        for (first, was_landing), (second, is_landing) in pairwise(sorted(movements)):
            if rules.pad_times:
                least = rules.pad_times[was_landing]
            else:
                least = rules.pad_separation_steps if was_landing or not is_landing else 0
            if second - first < least:
                yield f"pads: pad {pad} of {vertiport!r} is used at step {first} and again at {second}"


def closures(files: ResultFiles) -> Iterator[str]:
    """No flight runs into a closure or an outage that was known at its takeoff. A diversion heeds none."""
    by_pair: dict[Pair, list[FlightRow]] = defaultdict(list)
    for flight in filter(files.feels_weather, files.flights):
        by_pair[flight.pair].append(flight)
    for closure in files.scenario.all_closures:
        for flight in by_pair[closure.route] if closure.route else files.flights:
            if closure.known_step <= flight.takeoff_step and (fault := _runs_into(files, flight, closure)):
                yield f"{'weather' if closure.weather else 'closure'}: {label(flight)} {fault}"


def notice(files: ResultFiles) -> Iterator[str]:
    """Each takeoff was announced early enough."""
    least = files.system.rules.notice_steps
    for flight in files.flights:
        if flight.takeoff_step - (flight.announced_step or 0) < least:
            yield f"notice: {label(flight)} was announced under {least} steps before"


def _can_divert(files: ResultFiles, flight: FlightRow) -> bool:
    network = files.system.network
    is_in_flight = flight.takeoff_step < (flight.diverted_step or 0) < flight.landing_step
    # A simulator may have brought it to another vertiport than its own, and it held there.
    has_route = (flight.destination, flight.alternate) in network.route and flight.destination in network.stands
    return is_in_flight and (has_route or files.simulated_flight)


def _may_land_elsewhere(files: ResultFiles, flight: FlightRow) -> bool:
    if flight.site is None:
        return files.simulated_flight or (flight.alternate or flight.destination) in files.system.network.stands
    return files.simulated_flight or flight.site == flight.alternate


def _may_take_its_time(files: ResultFiles, flight: FlightRow) -> bool:
    """Only where stands are limited can a flight be late. `stands.holds` asks why it was."""

    def is_possible(leg: Leg) -> bool:
        if files.simulated_flight:
            return not leg.is_diversion or leg.held_steps >= 0
        return not leg.held_steps or (leg.held_steps > 0 and leg.route.destination in files.system.network.stands)

    return all(map(is_possible, legs_of(files.system.network, flight)))


def _runs_into(files: ResultFiles, flight: FlightRow, closure: Closure) -> str | None:
    chain = files.system.network.sectors[flight.pair]
    if closure.vehicle == flight.vehicle and closure.covers(flight.takeoff_step):
        return "is out of service"
    if closure.route:
        return "flies a route that the wind has closed" if closure.covers(flight.takeoff_step) else None
    if closure.link is not None:
        steps = (step for step, (link, _) in enumerate(chain, flight.takeoff_step + 1) if link == closure.link)
        return f"flies the closed link {closure.link!r}" if any(map(closure.covers, steps)) else None
    if closure.vertiport == flight.origin and closure.covers(flight.takeoff_step):
        return "leaves from a closed pad" if not closure.pads or flight.takeoff_pad in closure.pads else None
    if closure.vertiport == flight.destination and closure.covers(flight.takeoff_step + len(chain) + 1):
        # Off their times, or beside a blocked pad, flights finish on whichever pad is free.
        is_upset = files.simulated_flight or files.held_steps(flight) or flight.alternate
        stops = files.stops[flight.destination]
        on_closed_pad = (
            flight.landing_pad in closure.pads
            and not is_upset
            and not any(each.start_step <= flight.landing_step < each.stand_step for each in stops)
        )
        return "lands on a closed pad" if not closure.pads or on_closed_pad else None
    return None


def tours(files: ResultFiles) -> Iterator[str]:
    """Each vehicle leaves from where it started or last landed, and only after its turnaround."""
    places = files.system.fleet.starting_places()
    for vehicle, tour in files.tours.items():
        if tour[0].origin != places[vehicle]:
            yield f"fleet: {label(tour[0])} starts the day at {places[vehicle]!r}"
        for before, after in pairwise(tour):
            if before.site != after.origin:
                where = f"at {before.site!r}" if before.site else "off any vertiport"
                yield f"fleet: {label(after)} last landed {where}"
            if after.takeoff_step - before.landing_step < files.system.rules.turnaround_steps:
                yield f"turnaround: {label(after)} leaves too soon after landing at step {before.landing_step}"


def delays(files: ResultFiles) -> Iterator[str]:
    """No vehicle leaves while it is delayed."""
    for refusal in files.refusals:
        if refusal.delayed_until_step is not None:
            for flight in files.tours.get(refusal.vehicle, ()):
                if refusal.slot_step <= flight.takeoff_step < refusal.delayed_until_step:
                    yield f"delay: {label(flight)} is held until step {refusal.delayed_until_step}"


def types(files: ResultFiles) -> Iterator[str]:
    """Each flight has the type of its vehicle."""
    for flight in files.flights:
        if flight.type != (name := files.system.fleet.type_of(flight.vehicle).name):
            yield f"type: {label(flight)} has the type {flight.type!r}, but that vehicle starts the day as {name!r}"
