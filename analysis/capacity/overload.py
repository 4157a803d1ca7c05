"""Measuring the rate that a policy sustains: offer it more than the ceiling, and see how fast it serves."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from vertisync.analysis.capacity.costs import longest_leg_steps
from vertisync.analysis.capacity.peak import Mix
from vertisync.core.errors import InputError
from vertisync.core.parties import cut
from vertisync.core.quantities import Pair
from vertisync.core.site_power import kwh_per_step
from vertisync.core.system import System
from vertisync.core.words import option
from vertisync.scenarios.demand import Demand, Row
from vertisync.scenarios.scenario import Scenario

OVERLOAD = 1.1
WARM_UP_SHARE = 0.25
# A run is long enough for each of these, so that the vehicles' starting places hardly matter.
ROUND_TRIPS = 12
FLEET_LOADS = 8
LEAST_REQUESTS = 160
MAX_STEPS = 100_000
MAX_REQUESTS = 100_000


class Overload(NamedTuple):
    """The requests of a run, and the steps over which they are made. `at_once` of them wait from the start."""

    requests: int
    steps: int
    at_once: int = 0


def overload_size(scenario: Scenario, mix: Mix, ceiling_per_step: float) -> Overload:
    """The size of a run that is long enough to measure a rate. Raises `InputError` if that is too large."""
    system, per_step = scenario.system, OVERLOAD * ceiling_per_step
    if per_step <= 0:
        raise InputError(f"{option('measure')}: the ceiling is 0, so there is no rate to measure")
    round_trips = per_step * ROUND_TRIPS * 2 * longest_leg_steps(system)
    at_once = _head_start(system, mix, ceiling_per_step)
    requests = math.ceil(max(LEAST_REQUESTS, FLEET_LOADS * max(system.fleet.total_seats, at_once), round_trips))
    steps = math.ceil((requests - at_once) / per_step)
    if requests > MAX_REQUESTS or steps > MAX_STEPS:
        raise InputError(
            f"{option('measure')} needs runs of {requests:,} requests over {steps:,} steps; expected at most the "
            f"limits of {MAX_REQUESTS:,} and {MAX_STEPS:,}. Try a smaller fleet"
        )
    return Overload(requests, steps, at_once)


def _head_start(system: System, mix: Mix, ceiling_per_step: float) -> int:
    """The requests that can be served past the vertiports' limits, as vehicles start landed and charged.

    A slight overload would use that up too slowly for the warm-up, and so be sustained above the ceiling.
    """
    network, types = system.network, system.fleet.present_types
    landed = system.fleet.total_seats if system.rules.pad_times or network.stands else 0
    site_kwh = min(kwh_per_step(system, port) for port in network.vertiports)
    if site_kwh == math.inf:
        return landed
    stored_kwh = sum(each.size * each.battery.usable_kwh for each in types if each.battery)
    route_kwh = sum(share * network.route[pair].energy_kwh for pair, share in mix.items())
    # A request costs at least its seat's energy and, if power binds, its share of the weakest site's.
    request_kwh = max(route_kwh * min(each.energy_factor / each.seats for each in types), site_kwh / ceiling_per_step)
    return landed + math.ceil(stored_kwh / request_kwh)


def overloaded(scenario: Scenario, mix: Mix, size: Overload, seed: int) -> Scenario:
    """The scenario with the demand of a measuring run.

    Requests at random times, in the mix as nearly as whole numbers allow, and in parties like the scenario's. Only the
    wind closes anything, nobody books and nobody gives up.
    """
    generator, (requests, steps, at_once) = np.random.default_rng(seed), size
    marks = (np.arange(requests) + generator.random()) / requests
    chosen = np.searchsorted(np.cumsum(list(mix.values()))[:-1], generator.permutation(marks))
    pairs, times = list(mix), [0] * at_once + np.sort(generator.integers(steps, size=requests - at_once)).tolist()
    system = scenario.system
    demand = Demand(listed=tuple((step, pairs[index]) for step, index in zip(times, chosen, strict=True)))
    if system.rules.keep_parties:
        demand = demand.with_rows(_in_parties(demand, _party_sizes(scenario), generator), keep_parties=True)
    return replace(
        scenario,
        document=structs.replace(scenario.document, seed=seed),
        system=structs.replace(
            system,
            clock=structs.replace(system.clock, duration_steps=steps),
            rules=structs.replace(system.rules, patience_steps=None),
        ),
        demand=demand,
        closures=(),
        weather=replace(scenario.weather, closures=()),
    )


def _party_sizes(scenario: Scenario) -> dict[Pair, Counter[int]]:
    """How many parties of each size the scenario has on each pair. Random requests travel alone."""
    system, demand = scenario.system, scenario.demand
    sizes: dict[Pair, Counter[int]] = defaultdict(Counter)
    for row in demand.stated_rows():
        sizes[row.pair].update(cut(row.passengers, system.fleet.seats_on(system.network.route[row.pair].energy_kwh)))
    for rate in demand.rates:
        sizes[rate.pair][1] += math.ceil(rate.expected(system.clock.duration_steps))
    return sizes


def _in_parties(demand: Demand, sizes: dict[Pair, Counter[int]], generator: np.random.Generator) -> Iterator[Row]:
    """The same requests, with each party made at the step of its first."""
    steps: dict[Pair, list[int]] = defaultdict(list)
    for step, pair in demand.listed:
        steps[pair].append(step)
    for pair, made in steps.items():
        counts, first = +sizes[pair] or Counter([1]), 0
        shares = [count / counts.total() for count in counts.values()]
        for size in generator.choice(list(counts), len(made), p=shares).tolist():
            if first < len(made):
                yield Row(made[first], pair, min(size, len(made) - first))
            first += size


def sustained_rate(takeoff_steps: Sequence[int]) -> float:
    """Requests per step from the end of the warm-up until the last has left, given each one's takeoff in order.

    Waiting for the last keeps a policy from looking fast by serving only the easy pairs.
    """
    warm = takeoff_steps[int(WARM_UP_SHARE * len(takeoff_steps))]
    return sum(step > warm for step in takeoff_steps) / max(1, takeoff_steps[-1] - warm)
