"""The paper's two bounds for a scenario, the fleets that they ask for, and whether each applies."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.costs import NECESSARY_COSTS, Cost, longest_leg_steps, sufficient_costs
from vertisync.analysis.capacity.hull import Hull, generate_hull, hull_of
from vertisync.analysis.capacity.peak import Mix
from vertisync.analysis.capacity.periodic import (
    CutShortError,
    PeriodicProgram,
    SearchBudget,
    can_be_flown,
    list_vectors,
    mark_flyable,
)
from vertisync.analysis.capacity.structure import reversibility, symmetry
from vertisync.analysis.capacity.vectors import Pattern, Vector, key_of, reverse
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.scenarios.scenario import Scenario
from vertisync.solver.program import TOLERANCE, Row, total


class FleetRange(NamedTuple):
    """The least and the most that a fleet may have to be. The two differ where the search was cut short."""

    low: int
    high: int


def theorem_fleet(system: System, listed: list[Vector] | None) -> FleetRange:
    """The fleet that Theorem 1 asks for: the greatest ratio of a vector's flights to those on its least used route.

    Dropping all but one flight from that route never lowers the ratio, so it is also the most flights in a vector that
    has a route with exactly one.
    """
    if listed is not None:
        most = max(map(_ratio, listed))
        return FleetRange(most, most)
    pattern, pairs = Pattern(system), list(system.network.route)
    while pairs := [pair for pair in pairs if pattern.add(pair)]:
        pass
    period = system.rules.pad_separation_steps
    low = _ratio(pattern.vector)
    high = sum(min(port.pads, period * len(system.network.routes_from[port.id])) for port in system.network.vertiports)
    if low < high:
        with suppress(CutShortError):
            found, bound = _most_flights_with_a_single(system)
            low, high = max(low, _ratio(found.vector) if found else 0), math.floor(min(high, bound + TOLERANCE))
    return FleetRange(low, high)


def corollary_fleet(system: System, listed: list[Vector]) -> int:
    """The fleet that Corollary 1 asks of a symmetric network, which also keeps the busiest vector flying unpaused."""
    flights = max(sum(vector.values()) for vector in listed)
    busy = math.ceil(flights * longest_leg_steps(system) / system.rules.pad_separation_steps)
    return max(theorem_fleet(system, listed).high, busy)


def _ratio(vector: Vector) -> int:
    return sum(vector.values()) - min(vector.values()) + 1


def _most_flights_with_a_single(system: System) -> tuple[Pattern | None, float]:
    program = PeriodicProgram(system, system.network.route, SearchBudget())
    period = system.rules.pad_separation_steps
    single = {pair: program.variable("single", upper=1, integer=True) for pair in program.counts}
    program.rows.append(Row("single", total(single.values()), 1, 1))
    for pair, count in program.counts.items():
        program.rows.append(Row("at_least_one", [(count, 1), (single[pair], -1)], lower=0))
        program.rows.append(Row("at_most_one", [(count, 1), (single[pair], period - 1)], upper=period))
    return program.maximise(total(program.counts.values()))


def rules_beyond_the_paper(scenario: Scenario) -> list[str]:
    """The rules in force that the paper's model lacks. With any of them, its theorems do not apply."""
    system, demand = scenario.system, scenario.demand
    is_booked = demand.booked_share and demand.lead_steps
    in_force = {
        "stands": system.network.stands,
        "pad times": system.rules.pad_times,
        "site power": any(port.power_kw is not None for port in system.network.vertiports),
        "bookings": is_booked or any(row.lead_steps for rows in demand.rows.values() for row in rows),
        "parties": system.rules.keep_parties,
        "vehicle types": system.fleet.types,
    }
    return [rule for rule, is_used in in_force.items() if is_used]


class Theorems:
    """The paper's bounds on throughput, for a scenario with no `rules_beyond_the_paper`.

    `listed` are all the service vectors and `flyable` their marks, unless they are too many.
    """

    def __init__(self, scenario: Scenario, mix: Mix) -> None:
        self._scenario, self._mix = scenario, mix
        self._system = system = scenario.system
        self.listed = list_vectors(system)
        self.flyable = mark_flyable(system, self.listed or [])
        self.reversible = reversibility(system, self.listed)
        self.symmetric = symmetry(system, self.listed, self.reversible)
        self.fleet = theorem_fleet(system, self.listed)
        self.corollary_fleet = corollary_fleet(system, self.listed) if self.listed and self.symmetric.holds else None

    @cached_property
    def necessary(self) -> Hull:
        """The bound of Theorem 2."""
        if self.listed:
            return hull_of(self._system, self._mix, NECESSARY_COSTS, self.listed)
        return generate_hull(self._system, self._mix, NECESSARY_COSTS)

    @cached_property
    def sufficient(self) -> Hull | None:
        """The bound of Theorem 1; None if there are `obstacles`.

        Dropping the vectors that extend to a symmetric one would change nothing, as the extension never costs more.
        """
        if any(self.obstacles()):
            return None
        if self.listed:
            return hull_of(self._system, self._mix, self._costs, self.listed)
        limit = min(self.necessary.high, ceiling(self._system, self._mix))
        return generate_hull(self._system, self._mix, self._costs, limit)

    @cached_property
    def sufficient_when_flyable(self) -> float | None:
        """Theorem 1 over the vectors that rule 3 lets fly, there and back.

        Where vectors are many, it is known only if those that the bound uses can all be flown.
        """
        if self.sufficient is None:
            return None
        if self.listed:
            flyable = {key_of(vector) for vector, mark in zip(self.listed, self.flyable, strict=True) if mark}
            vectors = [vector for vector in self.listed if {key_of(vector), key_of(reverse(vector))} <= flyable]
            return hull_of(self._system, self._mix, self._costs, vectors).low
        both_ways = (each for vector, _ in self.sufficient.used for each in (vector, reverse(vector)))
        budget = SearchBudget()
        with suppress(CutShortError):
            if all(can_be_flown(self._system, vector, budget) for vector in both_ways):
                return self.sufficient.low
        return None

    def obstacles(self) -> Iterator[str]:
        """Why Theorem 1 proves nothing here."""
        system, vehicles = self._system, self._system.fleet.size
        if self.reversible.holds is False:
            yield "the network is not reversible"
        if self.reversible.holds is None:
            yield "the network is not proven reversible"
        if vehicles < self.fleet.high:
            asked = f"{'' if self.fleet.low == self.fleet.high else 'up to '}{self.fleet.high:,}"
            yield f"the theorem asks for {asked} vehicles and the fleet has {vehicles:,}"
        ports = system.network.vertiports
        if system.fleet.battery and any(port.chargers is not None and port.chargers < vehicles for port in ports):
            yield "the theorem assumes a charger for every vehicle"
        if self._scenario.delays and self._scenario.delays.probability:
            yield "the theorem assumes that no departure is delayed"
        if any(closure.end_step == NEVER for closure in self._scenario.all_closures):
            yield "the theorem assumes that no closure or outage lasts for good"

    @property
    def _costs(self) -> tuple[Cost, ...]:
        return sufficient_costs(self._system)
