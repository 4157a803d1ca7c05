"""The linear program behind the ceiling: flights per step on each route, kept up for ever."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from pyscipopt import SCIP_PARAMSETTING, quicksum

from vertisync.analysis.capacity.peak import Mix
from vertisync.analysis.capacity.solver import Scip, new_model
from vertisync.core.battery import Battery
from vertisync.core.network import Network
from vertisync.core.quantities import LinkId, Pair, VertiportId
from vertisync.core.system import System


@dataclass(frozen=True)
class Resource:
    """The fleet, the pads or chargers of a `vertiport`, or the sectors of the `links` that just these `routes` fly."""

    kind: Literal["vehicles", "pads", "chargers", "sectors"]
    vertiport: VertiportId | None = None
    links: tuple[LinkId, ...] = ()
    routes: tuple[Pair, ...] = ()


FLEET = Resource("vehicles")


class SteadyFlow:
    """Each resource has one row: use + spare <= supply."""

    def __init__(self, system: System, mix: Mix) -> None:
        self._system = system
        self.model = model = new_model()
        for set_emphasis in (model.setPresolve, model.setHeuristics, model.setSeparating):
            set_emphasis(SCIP_PARAMSETTING.OFF)
        self.requests = model.addVar()
        self.flights = {pair: model.addVar() for pair in system.network.route}
        self.use: dict[Resource, Scip] = {}
        self.spare: dict[Resource, Scip] = {}
        self.supply: dict[Resource, float] = {}
        self._rows: dict[Resource, Scip] = {}
        arriving = defaultdict(list)
        for (_, destination), flights in self.flights.items():
            arriving[destination].append(flights)
        self._landings = {vertiport: quicksum(flights) for vertiport, flights in arriving.items()}
        self._cover(mix)
        self._balance()
        self._fleet()
        self._pads()
        self._sectors()

    def maximise(self, objective: Scip) -> float | None:
        """The optimum, or None if there is no solution. Read values before changing the program."""
        self.model.freeTransform()
        self.model.setObjective(objective, "maximize")
        self.model.optimize()
        return float(self.model.getObjVal()) if self.model.getStatus() == "optimal" else None

    def set_supply(self, resource: Resource, supply: float) -> None:
        self.model.freeTransform()
        self.model.chgRhs(self._rows[resource], min(supply, self.model.infinity()))

    def require(self, requests_per_step: float) -> None:
        self.model.freeTransform()
        self.model.chgVarLb(self.requests, requests_per_step)

    def _limit(self, resource: Resource, use: Scip, supply: float) -> None:
        self.use[resource], self.spare[resource], self.supply[resource] = use, self.model.addVar(), supply
        self._rows[resource] = self.model.addCons(use + self.spare[resource] <= supply)

    def _cover(self, mix: Mix) -> None:
        """seats * flights >= share * requests, for each pair."""
        for pair, share in mix.items():
            self.model.addCons(self._system.fleet.seats * self.flights[pair] >= share * self.requests)

    def _balance(self) -> None:
        """takeoffs = landings, at each vertiport."""
        for vertiport, routes in self._system.network.routes_from.items():
            self.model.addCons(quicksum(self.flights[route.pair] for route in routes) == self._landings[vertiport])

    def _pads(self) -> None:
        """separation * landings <= pads, at each vertiport."""
        separation = self._system.rules.pad_separation_steps
        for port in self._system.network.vertiports:
            self._limit(Resource("pads", port.id), separation * self._landings[port.id], port.pads)

    def _sectors(self) -> None:
        """The flights through a sector <= 1. A link whose routes all share another needs no row of its own."""
        links = _links_by_routes(self._system.network)
        sharing = (frozenset(pair for pair, _ in members) for members in self._system.network.airspace.conflict_sets)
        for routes in dict.fromkeys(routes for routes in sharing if routes in links):
            resource = Resource("sectors", links=tuple(links[routes]), routes=tuple(sorted(routes)))
            self._limit(resource, quicksum(self.flights[pair] for pair in resource.routes), 1)

    def _fleet(self) -> None:
        """Sum of flights * (flight + turnaround) + charging beyond the turnarounds <= vehicles."""
        system = self._system
        turnaround, battery = system.rules.turnaround_steps, system.fleet.battery
        busy = quicksum((route.flight_steps + turnaround) * self.flights[route.pair] for route in system.network.routes)
        self._limit(FLEET, busy + self._charging(battery) if battery else busy, system.fleet.size)

    def _charging(self, battery: Battery) -> Scip:
        """Full recharges per step cover what flights use, at most one per landing, each on a charger throughout.

        Returns the vehicles that stand charging after their turnaround.
        """
        network, model = self._system.network, self.model
        steps, turnaround = battery.recharge_steps, self._system.rules.turnaround_steps
        recharges, standing = [], []
        for port in network.vertiports:
            here, extra = model.addVar(), model.addVar()
            model.addCons(here <= self._landings[port.id])
            if port.chargers is not None:
                # A charger that refills in no time can serve every landing that the pads allow.
                self._limit(Resource("chargers", port.id), (steps or 1 / port.pads) * here, port.chargers)
            # By power every turnaround charges; otherwise only the one in which the recharge starts.
            turnarounds = here if battery.kwh_per_step is None else self._landings[port.id]
            model.addCons(extra >= steps * here - turnaround * turnarounds)
            recharges.append(here)
            standing.append(extra)
        used = (_share_of_recharge(battery, route.energy_kwh) * self.flights[route.pair] for route in network.routes)
        model.addCons(quicksum(recharges) >= quicksum(used))
        return quicksum(standing)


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
