"""The linear program behind the ceiling: flights per step on each route, kept up for ever."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from vertisync.analysis.capacity.group_flow import GroupFlow, vehicle_groups
from vertisync.analysis.capacity.peak import Mix
from vertisync.core.network import Network
from vertisync.core.quantities import LinkId, Pair, VertiportId
from vertisync.core.system import System
from vertisync.scenarios.fleet import spread
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import Program, Row, Terms, Variable

# Site power is counted in units of this, so it is also what "one more" of it means.
POWER_UNIT_KW = 100


@dataclass(frozen=True)
class Resource:
    """Something that flights use up: vehicles, the equipment of a `vertiport`, or sectors.

    Vehicles are the fleet or those of a `vehicle_type`; with a `vertiport`, only those of it that can get there.
    Sectors are those of the `links` that just these `routes` fly.
    """

    kind: Literal["vehicles", "pads", "stands", "power", "chargers", "sectors"]
    vertiport: VertiportId | None = None
    links: tuple[LinkId, ...] = ()
    routes: tuple[Pair, ...] = ()
    vehicle_type: str | None = None


class SteadyFlow:
    """The ceiling's linear program. Each resource has one row: use + spare <= supply.

    `vehicles` are the resources that make up the fleet, with their sizes.
    """

    def __init__(self, system: System, mix: Mix) -> None:
        self._system, self._program = system, Program()
        self.requests = self._program.variable("requests")
        follow_charge = _place_of_charging_matters(system)
        self._groups = [
            GroupFlow(self._program, system, group, follow_charge=follow_charge) for group in vehicle_groups(system)
        ]
        self.vehicles: dict[Resource, int] = {}
        self.use: dict[Resource, Terms] = {}
        self.spare: dict[Resource, Variable] = {}
        self.supply: dict[Resource, float] = {}
        self._rows: dict[Resource, int] = {}
        self._cover(mix)
        self._stands()
        self._power()
        self._chargers()
        self._fleet()
        self._pads()
        self._sectors()
        self.lp = LinearProgram(self._program)

    def most_requests(self) -> float:
        """The most requests per step that the present supplies carry."""
        return self.maximise([(self.requests, 1)]) or 0.0

    def fewest_busy(self, requests_per_step: float) -> float | None:
        """The fewest vehicles that a demand keeps busy; None if it is above the ceiling. It stays required."""
        self.require(requests_per_step)
        saved = self.maximise([(variable, -factor) for each in self.vehicles for variable, factor in self.use[each]])
        return None if saved is None else -saved

    def maximise(self, objective: Terms) -> float | None:
        """The optimum, or None if there is no solution."""
        costs = [0.0] * len(self._program.costs)
        for variable, factor in objective:
            costs[variable] -= factor
        self.lp.set_costs(0, costs)
        return None if (cost := self.lp.solve()) == math.inf else -cost

    def set_supply(self, resource: Resource, supply: float) -> None:
        """Change how much there is of a resource in later solves. `supply` keeps the system's own figure."""
        self.lp.set_sides(self._rows[resource], -math.inf, supply)

    def set_fleet(self, size: float) -> None:
        """Another number of vehicles, shared among the types as the scenario's `fleet.size` would share it."""
        is_shared = len(self.vehicles) > 1 and size < math.inf
        sizes = spread(int(size), self.vehicles) if is_shared else dict.fromkeys(self.vehicles, size)
        for resource, supply in sizes.items():
            self.set_supply(resource, supply)

    def require(self, requests_per_step: float) -> None:
        """Make later solves carry at least this demand."""
        self.lp.restrict(self.requests, requests_per_step, math.inf)

    def _limit(self, resource: Resource, use: Terms, supply: float) -> None:
        self.use[resource], self.spare[resource], self.supply[resource] = use, self._program.variable("spare"), supply
        self._rows[resource] = len(self._program.rows)
        self._program.rows.append(Row(resource.kind, [*use, (self.spare[resource], 1)], upper=supply))

    def _cover(self, mix: Mix) -> None:
        """Sum over the groups of seats * flights >= share * requests, for each pair."""
        for pair, share in mix.items():
            flying = (each for each in self._groups if pair in each.flights)
            seats: Terms = [(each.flights[pair], each.group.kind.seats) for each in flying]
            self._program.rows.append(Row("cover", [*seats, (self.requests, -share)], lower=0))

    def _fleet(self) -> None:
        """The vehicles that are flying, turning around or charging <= vehicles, in each group."""
        for each in self._groups:
            resource = Resource("vehicles", each.group.base, vehicle_type=each.group.kind.name or None)
            self.vehicles[resource] = each.group.size
            self._limit(resource, each.busy(), each.group.size)

    def _pads(self) -> None:
        """(separation, or both pad times) * landings <= pads, at each vertiport."""
        steps = self._system.rules.pad_steps_per_visit
        for port in self._system.network.vertiports:
            use = [term for each in self._groups for term in each.landings(port.id, steps)]
            self._limit(Resource("pads", port.id), use, port.pads)

    def _stands(self) -> None:
        """The vehicles that are turning around or charging <= stands, at each vertiport."""
        for port, stands in self._system.network.stands.items():
            use = [term for each in self._groups for term in each.on_ground(port)]
            self._limit(Resource("stands", port), use, stands)

    def _power(self) -> None:
        """The energy charged in a step <= what the site gives, at each vertiport."""
        unit_kwh = POWER_UNIT_KW * self._system.clock.step_s / 3600
        for port in self._system.network.vertiports:
            if port.power_kw is not None:
                charged = (term for each in self._groups for term in each.charged_kwh.get(port.id, ()))
                use = [(variable, kwh / unit_kwh) for variable, kwh in charged]
                self._limit(Resource("power", port.id), use, port.power_kw / POWER_UNIT_KW)

    def _chargers(self) -> None:
        """Recharge time * recharges <= chargers, at each vertiport."""
        batteries = [(each, battery) for each in self._groups if (battery := each.group.kind.battery)]
        for port in self._system.network.vertiports:
            if batteries and port.chargers is not None:
                # A charger that refills in no time can serve every landing that the pads allow.
                use = [
                    (each.recharges[port.id], battery.recharge_steps or 1 / port.pads) for each, battery in batteries
                ]
                self._limit(Resource("chargers", port.id), use, port.chargers)

    def _sectors(self) -> None:
        """The flights through a sector <= 1. A link whose routes all share another needs no row of its own."""
        links = _links_by_routes(self._system.network)
        sharing = (frozenset(pair for pair, _ in members) for members in self._system.network.airspace.conflict_sets)
        for routes in dict.fromkeys(routes for routes in sharing if routes in links):
            resource = Resource("sectors", links=tuple(links[routes]), routes=tuple(sorted(routes)))
            flights = (each.flights.get(pair) for pair in resource.routes for each in self._groups)
            self._limit(resource, [(variable, 1) for variable in flights if variable is not None], 1)


def _place_of_charging_matters(system: System) -> bool:
    """Chargers, power and stands are used up where a vehicle charges, and a type's range decides where it can work."""
    network = system.network
    return network.has_charging_limits or bool(network.stands) or len(system.fleet.present_types) > 1


def _links_by_routes(network: Network) -> dict[frozenset[Pair], list[LinkId]]:
    """A route flies a whole link, so all sectors of a link have the same routes."""
    links = defaultdict(list)
    for link, pairs in network.pairs_by_link.items():
        links[pairs].append(link)
    return links
