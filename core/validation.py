"""Whether the parts of a system fit together. Faults are named by their keys in the scenario file."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from vertisync.core import limits
from vertisync.core.errors import suggest
from vertisync.core.fleet import Fleet, VehicleType
from vertisync.core.network import Network, VertiportSite
from vertisync.core.pad_places import LEAST_APART_M, apart_m
from vertisync.core.system import System
from vertisync.core.words import counted, route_text


def faults(system: System) -> list[str]:
    """Every fault of the first kind of check that finds any, since later checks rely on earlier ones."""
    return layout_faults(system) or list(range_faults(system))


def layout_faults(system: System) -> list[str]:
    """The `faults` that do not depend on the routes' energies."""
    for check in (_sizes, _names, _routes, _types, _fleet, _ground, _places, _reachability):
        if found := list(check(system)):
            return found
    return []


def range_faults(system: System) -> Iterator[str]:
    """The routes that no battery can fly. With types, that is no fault as long as nobody asks for the route."""
    battery, fleet = system.fleet.battery, system.fleet
    remedy = "raise capacity_kwh, or lower " + ("reserve_kwh" if system.aircraft else "energy_kwh")
    for route in system.network.routes if battery and not fleet.types else ():
        if battery and not battery.allows_when_full(route.energy_kwh):
            yield (
                f"{route_text(*route.pair)} needs {route.energy_kwh:g} kWh of energy, but the battery has "
                f"{battery.usable_kwh:g} kWh above its reserve; {remedy}"
            )


def pad_faults(port: VertiportSite) -> Iterator[str]:
    """What is wrong with the places that a vertiport gives for its pads."""
    label, places = f"vertiport {port.id!r}", port.pad_positions
    if places and port.position is None:
        yield f"{label} has pad_positions without lat and lon; expected those too"
    elif len(places) > limits.MAX_PADS:
        yield f"{label} has {len(places):,} pad_positions; expected at most the limit of {limits.MAX_PADS:,}"
    elif port.position:
        for number, place in enumerate(places, 1):
            if (away_m := apart_m(port.position[:2], place)) > limits.MAX_PAD_DISTANCE_M:
                yield (
                    f"{label}: pad {number} is {away_m:,.0f} m from it; expected at most "
                    f"{limits.MAX_PAD_DISTANCE_M:,} m, as [lat, lon]"
                )
                return
        for (first, one), (second, other) in combinations(enumerate(places, 1), 2):
            # Half a metre is left for the rounding of coordinates.
            if (between_m := apart_m(one, other)) < LEAST_APART_M - 0.5:
                pads = f"pads {first} and {second} are {between_m:.0f} m apart"
                yield f"{label}: {pads}; expected at least {LEAST_APART_M:g} m"
                return


def _sizes(system: System) -> Iterator[str]:
    network = system.network
    for key, found, least, most in (
        ("vertiports", len(network.vertiports), 2, limits.MAX_VERTIPORTS),
        ("routes", len(network.routes), 0, limits.MAX_ROUTES),
        ("sectors", sum(route.flight_steps - 1 for route in network.routes), 0, limits.MAX_TOTAL_SECTORS),
        ("vehicles", system.fleet.size, 0, limits.MAX_VEHICLES),
        ("seats", max(each.seats for each in system.fleet.all_types), 1, limits.MAX_SEATS),
        ("vehicle types", len(system.fleet.types), 0, limits.MAX_TYPES),
        ("steps", system.clock.duration_steps, 1, limits.MAX_STEPS),
        ("steps of pad separation", system.rules.pad_separation_steps, 1, limits.MAX_SEPARATION_STEPS),
    ):
        if found < least:
            yield f"found {found:,} {key}; expected at least {least}"
        elif found > most:
            yield f"found {found:,} {key}; expected at most the limit of {most:,}"
    for port in network.vertiports:
        if not 1 <= port.pads <= limits.MAX_PADS:
            yield f"vertiport {port.id!r} has {port.pads or 'no'} pads; expected 1 to {limits.MAX_PADS:,}"


def _names(system: System) -> Iterator[str]:
    network = system.network
    for key, names in (
        ("vertiports", [repr(port.id) for port in network.vertiports]),
        ("links", [repr(link.id) for link in network.links]),
        ("routes", [route_text(*route.pair) for route in network.routes]),
        ("fleet.types", [repr(each.name) for each in system.fleet.types]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                yield f"{key}: {name} is defined {count} times; expected once"
    for link in network.links:
        if link.id.startswith("-"):
            yield f"links: the id {link.id!r} starts with '-', which in a route means backwards; rename it"
    used = [(route_text(*route.pair), end) for route in network.routes for end in route.pair]
    starts = [(f"{_key(each)}.start", name) for each in system.fleet.all_types for name in each.start]
    for where, name in (*used, *starts):
        if name not in network.vertiport:
            yield f"{where}: unknown vertiport {name!r}; {suggest(name, network.vertiport)}"


def _routes(system: System) -> Iterator[str]:
    lengths = {link.id: link.sectors for link in system.network.links}
    for route in system.network.routes:
        links = [name.removeprefix("-") for name in route.links]
        sectors, label = sum(lengths.get(link, 0) for link in links), route_text(*route.pair)
        if route.origin == route.destination:
            yield f"{label} ends where it starts; expected two different vertiports"
        elif unknown := [link for link in links if link not in lengths]:
            yield f"{label}: unknown link {unknown[0]!r}; {suggest(unknown[0], lengths)}"
        elif len(set(links)) < len(links):
            yield f"{label} flies a link twice; expected each link at most once"
        elif not 1 <= sectors <= limits.MAX_ROUTE_SECTORS:
            yield f"{label} has {sectors:,} sectors; expected 1 to {limits.MAX_ROUTE_SECTORS:,}"
        elif route.flight_steps != sectors + 1 or len(route.track) not in (0, sectors + 2):
            yield f"{label} has {sectors} sectors; expected {sectors + 1} steps and {sectors + 2} points"


def _types(system: System) -> Iterator[str]:
    fleet = system.fleet
    for each in fleet.all_types:
        if each.battery and each.battery.usable_kwh <= 0:
            yield f"{_key(each)}.battery.reserve_kwh is {each.battery.reserve_kwh:g}; expected less than capacity_kwh"
    if fleet.types and fleet != Fleet.of_types(fleet.types):
        yield "fleet: its seats, start or battery differ from what its types give; change the types"


def _fleet(system: System) -> Iterator[str]:
    fleet = system.fleet
    if not fleet.size:
        yield f"fleet.{'types' if fleet.types else 'start'}: found no vehicles; expected at least one"
    if system.rules.min_load > fleet.seats:
        seats = "the seats of the smallest type" if fleet.types else "fleet.seats"
        yield f"rules.min_load is {system.rules.min_load}; expected at most {seats}, {fleet.seats}"


def _ground(system: System) -> Iterator[str]:
    fleet, rules = system.fleet, system.rules
    if (rules.pad_takeoff_steps is None) != (rules.pad_landing_steps is None):
        given, missing = ("takeoff", "landing") if rules.pad_takeoff_steps else ("landing", "takeoff")
        yield f"rules.pad_{given}_min is set without rules.pad_{missing}_min; expected both pad times or neither"
    elif rules.pad_times and rules.pad_separation_steps != max(rules.pad_times):
        yield "rules: with pad times, expected the longer of them as the steps of pad separation"
    for port, stands in system.network.stands.items():
        if fleet.start.get(port, 0) > stands:
            yield (
                f"{counted(fleet.start[port], 'vehicle')} start at vertiport {port!r}, which has "
                f"{counted(stands, 'stand')}; expected no more vehicles than stands"
            )
    yield from _power(system)


def _power(system: System) -> Iterator[str]:
    powered = {port.id: port.power_kw for port in system.network.vertiports if port.power_kw is not None}
    if not powered:
        return
    types = system.fleet.all_types
    batteries = [each.battery for each in types if each.battery]
    timed = [each for each in types if each.battery and each.battery.kwh_per_step is None]
    if timed or not batteries:
        yield (
            f"vertiport {next(iter(powered))!r} has power_kw, which needs charging by power; "
            f"set {_key((timed or types)[0])}.battery.charge_kw, or leave power_kw out"
        )
        return
    least_kw = max(each.capacity_kwh for each in batteries) * 3600 / system.clock.step_s / limits.MAX_THROTTLED_STEPS
    for port, power_kw in powered.items():
        if power_kw < least_kw:
            yield (
                f"vertiport {port!r} has power_kw = {power_kw:g}, at which a charge would pass the limit of "
                f"{limits.MAX_THROTTLED_STEPS:,} steps; expected kilowatts, or chargers = 0 for no charging"
            )


def _places(system: System) -> Iterator[str]:
    ports = system.network.vertiports
    for port in ports:
        yield from pad_faults(port)
    level = [port.id for port in ports if port.elevation_m is None]
    if 0 < len(level) < len(ports):
        yield f"vertiport {level[0]!r} has no elevation_m, and others have; expected one for all or for none"


def _reachability(system: System) -> Iterator[str]:
    network = system.network
    for port in network.vertiports:
        if not network.routes_from[port.id]:
            yield f"vehicles can never leave vertiport {port.id!r}: no route starts there; add one"
            return
    first = network.vertiports[0].id
    outward, inward = _reached(network, first, backwards=False), _reached(network, first, backwards=True)
    for port in network.vertiports:
        if port.id not in outward or port.id not in inward:
            origin, destination = (port.id, first) if port.id in outward else (first, port.id)
            yield f"vehicles at vertiport {origin!r} can never reach {destination!r}; add routes that lead there"
            return


def _reached(network: Network, start: str, *, backwards: bool) -> set[str]:
    neighbours: dict[str, list[str]] = {port.id: [] for port in network.vertiports}
    for route in network.routes:
        here, there = route.pair[::-1] if backwards else route.pair
        neighbours[here].append(there)
    reached, frontier = {start}, {start}
    while frontier := {there for here in frontier for there in neighbours[here]} - reached:
        reached |= frontier
    return reached


def _key(vehicle_type: VehicleType) -> str:
    return f"fleet.types.{vehicle_type.name}" if vehicle_type.name else "fleet"
