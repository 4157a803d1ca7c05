"""The groups of vehicles in the ceiling's linear program: their flights, and the charging that they need."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple, TypeAlias

from vertisync.core.battery import Battery
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Network, Route, least_kwh
from vertisync.core.quantities import Pair, VertiportId
from vertisync.core.system import System
from vertisync.solver.program import Program, Row, Terms, Variable, total

# With more flights between charge levels than this, only the mean charge is followed.
MAX_LEVEL_FLIGHTS = 2_000
# With more routes than this, counted once for each type, the charge is bounded at each vertiport but not on each route.
MAX_FOLLOWED_ROUTES = 1_000
# A tapering charge is bounded by at most this many straight lines.
TAPER_LINES = 8

# A vertiport, and the charge of a vehicle that is there.
_Level: TypeAlias = tuple[VertiportId, float]


class VehicleGroup(NamedTuple):
    """The vehicles of one type that can meet, and the routes that they can reach and fly.

    Where its range splits a type into several groups, `base` is a vertiport at which this one starts.
    """

    kind: VehicleType
    size: int
    routes: tuple[Route, ...]
    base: VertiportId | None = None


def vehicle_groups(system: System) -> list[VehicleGroup]:
    """The groups of all the fleet's types."""
    return [group for kind in system.fleet.present_types for group in _groups_of(system.network, kind)]


def _stranding_routes(group: VehicleGroup, uncharged: Collection[VertiportId]) -> list[Route]:
    """The routes that lie on no way from a charger to a charger that one battery lasts."""
    if not uncharged:
        return []
    since = least_kwh([(*route.pair, route.energy_kwh) for route in group.routes], uncharged)
    until = least_kwh([(route.destination, route.origin, route.energy_kwh) for route in group.routes], uncharged)
    return [
        route
        for route in group.routes
        if not group.kind.can_fly(since.get(route.origin, 0) + route.energy_kwh + until.get(route.destination, 0))
    ]


def _groups_of(network: Network, kind: VehicleType) -> list[VehicleGroup]:
    in_range = [route for route in network.routes if kind.can_fly(route.energy_kwh)]
    if len(in_range) == len(network.routes):
        return [VehicleGroup(kind, kind.size, network.routes)]
    starts = [port for port, count in kind.start.items() if count]
    areas: list[set[VertiportId]] = []
    for start in starts:
        if not any(start in area for area in areas):
            reached = _reached(in_range, start)
            met = [area for area in areas if area & reached]
            areas = [*(area for area in areas if area not in met), reached.union(*met)]
    return [
        VehicleGroup(
            kind,
            sum(kind.start[port] for port in starts if port in area),
            tuple(route for route in in_range if route.origin in area),
            next(port for port in starts if port in area) if len(areas) > 1 else None,
        )
        for area in areas
    ]


def _reached(routes: list[Route], start: VertiportId) -> set[VertiportId]:
    reached, frontier = {start}, {start}
    while frontier := {route.destination for route in routes if route.origin in frontier} - reached:
        reached |= frontier
    return reached


class GroupFlow:
    """A group's `flights` per step on each route, and its `recharges` per step at each vertiport.

    A part charge counts by its share of the time of a full recharge. With `follow_charge` the batteries must last
    from one charge to the next; without, energy may be put back at any vertiport.
    """

    def __init__(self, program: Program, system: System, group: VehicleGroup, *, follow_charge: bool) -> None:
        self.group, self._program, self._turnaround = group, program, system.rules.turnaround_steps
        self.flights = {route.pair: program.variable("flights") for route in group.routes}
        self.recharges: dict[VertiportId, Variable] = {}
        self.charged_kwh: dict[VertiportId, Terms] = {}
        self._standing: dict[VertiportId, Variable] = {}
        self._leaving: dict[VertiportId, list[Route]] = {port: [] for port in system.network.vertiport}
        self._arriving: dict[VertiportId, list[Route]] = {port: [] for port in system.network.vertiport}
        for route in group.routes:
            self._leaving[route.origin].append(route)
            self._arriving[route.destination].append(route)
        self._balance()
        if battery := group.kind.battery:
            self._recharge(battery)
            if follow_charge and (levels := self._level_flights(battery)):
                self._follow_levels(battery, levels)
            elif follow_charge:
                self._charge_in_place(battery, len(system.network.routes) * len(system.fleet.present_types))
                self._bar_stranding(battery, [port.id for port in system.network.vertiports if port.chargers == 0])

    def landings(self, port: VertiportId, factor: float = 1) -> Terms:
        """The group's landings per step at a vertiport, times a factor."""
        return total((self.flights[route.pair] for route in self._arriving[port]), factor)

    def on_ground(self, port: VertiportId) -> Terms:
        """The vehicles that are turning around or charging there."""
        return self.landings(port, self._turnaround) + total([self._standing[port]] if self._standing else [])

    def busy(self) -> Terms:
        """Sum of flights * (flight + turnaround) + charging beyond the turnarounds."""
        legs: Terms = [(self.flights[each.pair], each.flight_steps + self._turnaround) for each in self.group.routes]
        return legs + total(self._standing.values())

    def _energy_kwh(self, route: Route) -> float:
        return route.energy_kwh * self.group.kind.energy_factor

    def _balance(self) -> None:
        """takeoffs = landings, at each vertiport."""
        for port, routes in self._leaving.items():
            if terms := total(self.flights[route.pair] for route in routes) + self.landings(port, -1):
                self._program.rows.append(Row("balance", terms, 0, 0))

    def _recharge(self, battery: Battery) -> None:
        """Full recharges cover what flights use, at most one per landing; `standing` is their time past turnarounds."""
        program, steps = self._program, battery.recharge_steps
        for port in self._leaving:
            here = self.recharges[port] = program.variable("recharges")
            extra = self._standing[port] = program.variable("standing")
            program.rows.append(Row("recharges", [(here, 1), *self.landings(port, -1)], upper=0))
            # By power every turnaround charges; otherwise only the one in which the recharge starts.
            beyond: Terms = [(here, steps - self._turnaround)]
            if battery.kwh_per_step is not None:
                beyond = [(here, steps), *self.landings(port, -self._turnaround)]
            program.rows.append(Row("standing", [*beyond, (extra, -1)], upper=0))
        routes = self.group.routes
        used = [(self.flights[each.pair], _share_of_recharge(battery, self._energy_kwh(each))) for each in routes]
        program.rows.append(Row("energy", used + total(self.recharges.values(), -1), upper=0))

    def _charge_in_place(self, battery: Battery, all_routes: int) -> None:
        """The charge gained at each vertiport, in shares of the usable energy, <= what its stays can give."""
        program, lines = self._program, _gain_lines(battery)
        spent = {route.pair: min(1.0, self._energy_kwh(route) / battery.usable_kwh) for route in self.group.routes}
        gained = {port: program.variable("gained") for port in self._leaving}
        (self._follow_mean_charge if all_routes <= MAX_FOLLOWED_ROUTES else self._bound_mean_charge)(spent, gained)
        for port, here in gained.items():
            self.charged_kwh[port] = [(here, battery.usable_kwh)]
            for per_landing, per_recharge in lines:
                landings = self.landings(port, -per_landing) if per_landing else []
                program.rows.append(
                    Row("gained", [(here, 1), *landings, (self.recharges[port], -per_recharge)], upper=0)
                )

    def _follow_mean_charge(self, spent: dict[Pair, float], gained: dict[VertiportId, Variable]) -> None:
        """Charge that leaves a vertiport = charge that arrives + charge gained there.

        A flight lands with between nothing and what it leaves of a full battery.
        """
        program = self._program
        left = {pair: program.variable("left") for pair in spent}
        for pair, share in spent.items():
            program.rows.append(Row("left", [(left[pair], 1), (self.flights[pair], share - 1)], upper=0))
        for port, leaving in self._leaving.items():
            taken = [(self.flights[route.pair], spent[route.pair]) for route in leaving]
            taken += total(left[route.pair] for route in leaving)
            brought = total((left[route.pair] for route in self._arriving[port]), -1)
            program.rows.append(Row("charge", [*taken, *brought, (gained[port], -1)], 0, 0))

    def _bound_mean_charge(self, spent: dict[Pair, float], gained: dict[VertiportId, Variable]) -> None:
        """All that is spent is gained, and a vertiport gives what takeoffs need beyond what landings can bring."""
        rows, flights = self._program.rows, self.flights
        rows.append(Row("charge", [(flights[pair], spent[pair]) for pair in spent] + total(gained.values(), -1), 0, 0))
        for port, leaving in self._leaving.items():
            needed = [(flights[route.pair], spent[route.pair]) for route in leaving]
            brought = [(flights[route.pair], spent[route.pair] - 1) for route in self._arriving[port]]
            rows.append(Row("charge", [*needed, *brought, (gained[port], -1)], upper=0))

    def _bar_stranding(self, battery: Battery, uncharged: list[VertiportId]) -> None:
        """Routes that would strand a vehicle are flown only as far as it charges where there is no charger yet.

        A mean charge would let others' spare energy carry them. A step of charging serves at most the battery that
        ends there and the one that starts there, so this holds also for the one more charger of a bottleneck.
        """
        if routes := _stranding_routes(self.group, uncharged):
            spent = [(self.flights[each.pair], self._energy_kwh(each) / battery.usable_kwh) for each in routes]
            charging = total((self.recharges[port] for port in uncharged), -2 * max(1, battery.recharge_steps))
            self._program.rows.append(Row("stranding", spent + charging, upper=0))

    def _level_flights(self, battery: Battery) -> list[tuple[_Level, Pair, _Level]]:
        """Every flight between the charge levels that a recharge of fixed length allows; none if they are too many."""
        if battery.kwh_per_step is not None:
            return []
        # Levels are told apart after rounding, but followed without it, so that errors do not add up.
        levels = [(port, battery.capacity_kwh) for port in self._leaving]
        known, found = {_rounded(level): level for level in levels}, []
        for port, charge_kwh in levels:
            for route in self._leaving[port]:
                if battery.allows(charge_kwh, energy_kwh := self._energy_kwh(route)):
                    after = route.destination, charge_kwh - energy_kwh
                    if known.setdefault(_rounded(after), after) is after:
                        levels.append(after)
                    found.append(((port, charge_kwh), route.pair, known[_rounded(after)]))
            if len(found) > MAX_LEVEL_FLIGHTS:
                return []
        return found

    def _follow_levels(self, battery: Battery, level_flights: list[tuple[_Level, Pair, _Level]]) -> None:
        """At each charge level of a vertiport as many vehicles leave or recharge as come."""
        program = self._program
        balances: dict[_Level, dict[Variable, float]] = defaultdict(lambda: defaultdict(float))
        parts: dict[Variable, list[Variable]] = {whole: [] for whole in self.flights.values()}
        parts |= {whole: [] for whole in self.recharges.values()}

        def move(whole: Variable, before: _Level, after: _Level) -> None:
            parts[whole].append(part := program.variable("level"))
            balances[before][part] -= 1
            balances[after][part] += 1

        for before, pair, after in level_flights:
            move(self.flights[pair], before, after)
        for port, charge_kwh in list(balances):
            if charge_kwh < battery.capacity_kwh:
                move(self.recharges[port], (port, charge_kwh), (port, battery.capacity_kwh))
        program.rows += (Row("levels", [(whole, -1), *total(each)], 0, 0) for whole, each in parts.items())
        program.rows += (Row("level", list(terms.items()), 0, 0) for terms in balances.values())


def _rounded(level: _Level) -> _Level:
    return level[0], round(level[1], 10)


def _share_of_recharge(battery: Battery, energy_kwh: float) -> float:
    """The least part of a full recharge that puts a flight's energy back."""
    if battery.kwh_per_step is None:
        return min(1.0, energy_kwh / battery.usable_kwh)
    # Charging is quickest from the reserve up. The battery counts whole steps, so up to one of them is rounding.
    tapered_steps = battery.steps_to_reach(battery.reserve_kwh, battery.reserve_kwh + energy_kwh) - 1
    return min(1.0, max(energy_kwh / battery.kwh_per_step, tapered_steps) / max(1, battery.recharge_steps))


def _gain_lines(battery: Battery) -> list[tuple[float, float]]:
    """Pairs (a, b) such that no stay gains more of the usable energy than a + b * its share of a full recharge.

    Each step from the reserve up gains no more than the one before, so the line through any two lies above all.
    """
    if battery.kwh_per_step is None:
        return [(0, 1)]
    steps, reserve_kwh = max(1, battery.recharge_steps), battery.reserve_kwh
    knee = max(0, battery.steps_to_reach(reserve_kwh, battery.taper_from * battery.capacity_kwh) - 1)
    lines = []
    for step in sorted({0, *range(knee, steps, max(1, math.ceil((steps - knee) / TAPER_LINES)))}):
        before, after = ((battery.charged(reserve_kwh, n) - reserve_kwh) / battery.usable_kwh for n in (step, step + 1))
        lines.append((before - step * (after - before), steps * (after - before)))
    return lines
