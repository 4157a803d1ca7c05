"""The bounds on random networks: against brute force, against each other and against simulation."""

from collections import Counter
from itertools import combinations, product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.strategies import scenarios
from tests.support import simulate
from vertisync.analysis.capacity.ceiling import ceiling, least_fleet
from vertisync.analysis.capacity.costs import NECESSARY_COSTS, sufficient_costs
from vertisync.analysis.capacity.hull import generate_hull, hull_of
from vertisync.analysis.capacity.overload import Overload, overloaded, sustained_rate
from vertisync.analysis.capacity.peak import peak_demand
from vertisync.analysis.capacity.periodic import list_vectors
from vertisync.analysis.capacity.structure import reversibility
from vertisync.analysis.capacity.theorems import theorem_fleet
from vertisync.analysis.capacity.vectors import key_of
from vertisync.analysis.history import History
from vertisync.core.site_power import kwh_per_step
from vertisync.planner.policies import BUILT_IN


def is_small(scenario):
    """Whether all of its timetables can be tried."""
    return len(scenario.system.network.routes) * scenario.system.rules.pad_separation_steps in range(6, 13)


def vectors_by_brute_force(system):
    """Every set of takeoffs in a period, judged from the routes' sectors alone."""
    network, period = system.network, system.rules.pad_separation_steps

    def clash(one, other):
        moves = []
        for pair, step in (one, other):
            path = network.sectors[pair]
            moves.append(
                [((step + j) % period, *move) for j, move in enumerate(zip(path, [*path[1:], None], strict=True))]
            )
        return any(t == u and (a == c or (a, b) == (d, c)) for (t, a, b), (u, c, d) in product(*moves))

    takeoffs = list(product(network.route, range(period)))
    clashes = {both for both in combinations(takeoffs, 2) if clash(*both)}
    found = set()
    for size in range(1, len(takeoffs) + 1):
        for chosen in combinations(takeoffs, size):
            uses = Counter((end, pair[end]) for pair, _ in chosen for end in (0, 1))
            has_pads = all(count <= network.vertiport[name].pads for (_, name), count in uses.items())
            if has_pads and clashes.isdisjoint(combinations(chosen, 2)):
                found.add(key_of(Counter(pair for pair, _ in chosen)))
    return found


@settings(max_examples=25)
@given(scenarios().filter(is_small))
def test_the_listed_vectors_are_those_of_all_timetables(scenario):
    listed = list_vectors(scenario.system)
    assume(listed is not None)
    assert set(map(key_of, listed)) == vectors_by_brute_force(scenario.system)


@settings(max_examples=25)
@given(scenarios().filter(is_small))
def test_searching_for_vectors_agrees_with_listing_them(scenario):
    system, mix, listed = scenario.system, peak_demand(scenario).mix, list_vectors(scenario.system)
    assume(listed is not None)
    for costs in (NECESSARY_COSTS, sufficient_costs(system)):
        generated = generate_hull(system, mix, costs)
        assert generated.exact
        assert generated.low == pytest.approx(hull_of(system, mix, costs, listed).low, rel=1e-4)
    assert theorem_fleet(system, None) == theorem_fleet(system, listed)
    assert reversibility(system, None).holds in (None, reversibility(system, listed).holds)


@settings(max_examples=20)
@given(scenarios(disturbed=True) | scenarios(disturbed=True, real=True), st.floats(0.2, 3))
def test_the_least_fleet_is_the_first_whose_ceiling_is_enough(scenario, multiple):
    system, mix = scenario.system, peak_demand(scenario).mix
    demand = multiple * ceiling(system, mix)
    assume(demand)
    if (least := least_fleet(system, mix, demand)) is None:
        assert ceiling(system, mix, 10**6) < demand
    else:
        assert ceiling(system, mix, least - 1) < demand <= ceiling(system, mix, least) * (1 + 1e-5)


def check_run_against_ceiling(scenario, policy, loads):
    """Offer twice the ceiling, for so many loads of the fleet."""
    system, mix = scenario.system, peak_demand(scenario).mix
    most, load = ceiling(system, mix), system.fleet.size * system.fleet.most_seats
    requests = loads * load
    assume(most and requests / most < 5_000)
    run = overloaded(scenario, mix, Overload(requests, 1 + int(requests / most / 2)), scenario.seed)
    history = History.from_messages(simulate(run, policy))
    served = Counter(request.pair for request in history.requests.values() if request.flight)
    assume(served.total() == requests)
    in_the_mix = min(served[pair] / share for pair, share in mix.items())
    assert in_the_mix <= most * (history.last_step + steps_to_restore(system))


def steps_to_restore(system):
    """Vehicles start full and need not come home. With the time for that, the run could repeat for ever."""
    fleet, rules, ports = system.fleet, system.rules, system.network.vertiports
    stop = max(rules.turnaround_steps, rules.pad_separation_steps, fleet.longest_recharge_steps)
    longest = max(route.flight_steps for route in system.network.routes)
    one_by_one = fleet.size * rules.pad_separation_steps
    stored_kwh = sum(each.size * each.battery.usable_kwh for each in fleet.all_types if each.battery)
    refilling = stored_kwh / min(kwh_per_step(system, port) for port in ports)
    return stop + (len(ports) - 1) * (longest + stop) + one_by_one + refilling


@settings(max_examples=10)
@given(scenarios())
def test_no_long_run_passes_the_ceiling(scenario):
    check_run_against_ceiling(scenario, "fcfs", loads=40)


@pytest.mark.slow
@pytest.mark.parametrize("policy", BUILT_IN)
@settings(max_examples=6)
@given(scenarios(disturbed=True))
def test_no_policy_passes_the_ceiling_with_part_charges_or_few_chargers(policy, scenario):
    check_run_against_ceiling(scenario, policy, loads=30)


@pytest.mark.slow
@pytest.mark.parametrize("policy", BUILT_IN)
@settings(max_examples=3)
@given(scenarios(real=True))
def test_no_policy_passes_the_ceiling_of_real_vertiports_and_fleets(policy, scenario):
    check_run_against_ceiling(scenario, policy, loads=15)


def test_the_sustained_rate_leaves_out_a_quick_start_and_counts_a_slow_end():
    steady = [0] * 10 + list(range(4, 364, 4))
    assert sustained_rate(steady) == 1 / 4
    assert sustained_rate([*steady[:-1], 660]) < 1 / 8
