"""The linear program behind the ceiling: flights per step on each route, kept up for ever."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from vertisync.analysis.capacity.peak import Mix
from vertisync.core.battery import Battery
from vertisync.core.network import Network
from vertisync.core.quantities import LinkId, Pair, VertiportId
from vertisync.core.system import System
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import Program, Row, Terms, Variable, total


@dataclass(frozen=True)
class Resource:
    """The fleet, the pads or chargers of a `vertiport`, or the sectors of the `links` that just these `routes` fly."""

    kind: Literal["vehicles", "pads", "chargers", "sectors"]
    vertiport: VertiportId | None = None
    links: tuple[LinkId, ...] = ()
    routes: tuple[Pair, ...] = ()


FLEET = Resource("vehicles")


class SteadyFlow:
    """The ceiling's linear program. Each resource has one row: use + spare <= supply."""

    def __init__(self, system: System, mix: Mix) -> None:
        self._system, self._program = system, Program()
        self.requests = self._program.variable("requests")
        self._flights = {pair: self._program.variable("flights") for pair in system.network.route}
        self.use: dict[Resource, Terms] = {}
        self.spare: dict[Resource, Variable] = {}
        self.supply: dict[Resource, float] = {}
        self._rows: dict[Resource, int] = {}
        self._landings: dict[VertiportId, list[Variable]] = defaultdict(list)
        for (_, destination), flights in self._flights.items():
            self._landings[destination].append(flights)
        self._cover(mix)
        self._balance()
        self._fleet()
        self._pads()
        self._sectors()
        self.lp = LinearProgram(self._program)

    def most_requests(self) -> float:
        return self.maximise([(self.requests, 1)]) or 0.0

    def maximise(self, objective: Terms) -> float | None:
        """The optimum, or None if there is no solution."""
        costs = [0.0] * len(self._program.costs)
        for variable, factor in objective:
            costs[variable] -= factor
        self.lp.set_costs(0, costs)
        return None if (cost := self.lp.solve()) == math.inf else -cost

    def set_supply(self, resource: Resource, supply: float) -> None:
        self.lp.set_sides(self._rows[resource], -math.inf, supply)

    def require(self, requests_per_step: float) -> None:
        self.lp.restrict(self.requests, requests_per_step, math.inf)

    def _limit(self, resource: Resource, use: Terms, supply: float) -> None:
        self.use[resource], self.spare[resource], self.supply[resource] = use, self._program.variable("spare"), supply
        self._rows[resource] = len(self._program.rows)
        self._program.rows.append(Row(resource.kind, [*use, (self.spare[resource], 1)], upper=supply))

    def _cover(self, mix: Mix) -> None:
        """seats * flights >= share * requests, for each pair."""
        for pair, share in mix.items():
            terms = [(self._flights[pair], self._system.fleet.seats), (self.requests, -share)]
            self._program.rows.append(Row("cover", terms, lower=0))

    def _balance(self) -> None:
        """takeoffs = landings, at each vertiport."""
        for vertiport, routes in self._system.network.routes_from.items():
            takeoffs = total(self._flights[route.pair] for route in routes)
            self._program.rows.append(Row("balance", takeoffs + total(self._landings[vertiport], -1), 0, 0))

    def _pads(self) -> None:
        """separation * landings <= pads, at each vertiport."""
        separation = self._system.rules.pad_separation_steps
        for port in self._system.network.vertiports:
            self._limit(Resource("pads", port.id), total(self._landings[port.id], separation), port.pads)

    def _sectors(self) -> None:
        """The flights through a sector <= 1. A link whose routes all share another needs no row of its own."""
        links = _links_by_routes(self._system.network)
        sharing = (frozenset(pair for pair, _ in members) for members in self._system.network.airspace.conflict_sets)
        for routes in dict.fromkeys(routes for routes in sharing if routes in links):
            resource = Resource("sectors", links=tuple(links[routes]), routes=tuple(sorted(routes)))
            self._limit(resource, total(self._flights[pair] for pair in resource.routes), 1)

    def _fleet(self) -> None:
        """Sum of flights * (flight + turnaround) + charging beyond the turnarounds <= vehicles."""
        system = self._system
        turnaround, battery = system.rules.turnaround_steps, system.fleet.battery
        busy: Terms = [(self._flights[route.pair], route.flight_steps + turnaround) for route in system.network.routes]
        self._limit(FLEET, busy + self._charging(battery) if battery else busy, system.fleet.size)

    def _charging(self, battery: Battery) -> Terms:
        """Full recharges per step cover what flights use, at most one per landing, each on a charger throughout.

        Returns the vehicles that stand charging after their turnaround.
        """
        network, program = self._system.network, self._program
        steps, turnaround = battery.recharge_steps, self._system.rules.turnaround_steps
        recharges, standing = [], []
        for port in network.vertiports:
            here, extra = program.variable("recharges"), program.variable("standing")
            program.rows.append(Row("recharges", [(here, 1), *total(self._landings[port.id], -1)], upper=0))
            if port.chargers is not None:
                # A charger that refills in no time can serve every landing that the pads allow.
                self._limit(Resource("chargers", port.id), [(here, steps or 1 / port.pads)], port.chargers)
            # By power every turnaround charges; otherwise only the one in which the recharge starts.
            beyond: Terms = [(here, steps - turnaround)]
            if battery.kwh_per_step is not None:
                beyond = [(here, steps), *total(self._landings[port.id], -turnaround)]
            program.rows.append(Row("standing", [*beyond, (extra, -1)], upper=0))
            recharges.append(here)
            standing.append(extra)
        used = [(self._flights[each.pair], _share_of_recharge(battery, each.energy_kwh)) for each in network.routes]
        program.rows.append(Row("energy", used + total(recharges, -1), upper=0))
        return total(standing)


def _share_of_recharge(battery: Battery, energy_kwh: float) -> float:
    """The least part of a full recharge that puts a flight's energy back."""
    if battery.kwh_per_step is None:
        return min(1.0, energy_kwh / battery.usable_kwh)
    # Charging is quickest from the reserve up. The battery counts whole steps, so up to one of them is rounding.
    tapered_steps = battery.steps_to_reach(battery.reserve_kwh, battery.reserve_kwh + energy_kwh) - 1
    return min(1.0, max(energy_kwh / battery.kwh_per_step, tapered_steps) / max(1, battery.recharge_steps))


def _links_by_routes(network: Network) -> dict[frozenset[Pair], list[LinkId]]:
    """A route flies a whole link, so all sectors of a link have the same routes."""
    users: dict[LinkId, set[Pair]] = defaultdict(set)
    for route in network.routes:
        for name in route.links:
            users[name.removeprefix("-")].add(route.pair)
    links = defaultdict(list)
    for link, pairs in users.items():
        links[frozenset(pairs)].append(link)
    return links
