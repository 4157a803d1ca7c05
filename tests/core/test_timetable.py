"""The timetable's short cuts must agree with the rules as they are written."""

from itertools import pairwise, product

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import scenarios
from tests.support import shuttle
from vertisync.core.closures import Closure
from vertisync.core.pads import PadCounts, PadNames
from vertisync.core.quantities import NEVER
from vertisync.core.system import Rules
from vertisync.core.timetable import Timetable


def collide(first_chain, second_chain, lag):
    first, second = dict(enumerate(first_chain)), dict(enumerate(second_chain, lag))
    swapped = any(
        second.get(t) == there and second.get(t + 1) == here for t, (here, there) in enumerate(pairwise(first_chain))
    )
    return swapped or any(second.get(step) == sector for step, sector in first.items())


@settings(max_examples=25)
@given(scenarios())
def test_conflict_sets_find_exactly_the_shared_sectors_and_swaps(scenario):
    system = scenario.system
    sectors = system.network.sectors
    for first in system.network.routes:
        timetable = Timetable(system)
        timetable.add(first, 50)
        for second, lag in product(system.network.routes, range(-12, 13)):
            blocked = timetable.obstacle(second, 50 + lag) == "airspace"
            assert blocked == collide(sectors[first.pair], sectors[second.pair], lag)


def can_be_named(movements, pads, separation):
    """Try every naming."""

    def is_safe(on_pad):
        return all(b - a >= separation or (not a_lands and b_lands) for (a, a_lands), (b, b_lands) in pairwise(on_pad))

    ordered = sorted(movements)
    return any(
        all(is_safe([m for m, used in zip(ordered, naming, strict=True) if used == pad]) for pad in range(pads))
        for naming in product(range(pads), repeat=len(ordered))
    )


@settings(max_examples=60)
@given(st.integers(1, 3), st.integers(1, 6), st.lists(st.tuples(st.integers(0, 10), st.booleans()), max_size=7))
def test_counts_allow_a_movement_exactly_when_pads_can_be_named_and_greed_names_them(pads, separation, tried):
    counts, movements = PadCounts(pads, separation), []
    for step, lands in tried:
        allowed = counts.allows_landing(step) if lands else counts.allows_takeoff(step)
        assert allowed == can_be_named([*movements, (step, lands)], pads, separation)
        if allowed:
            movements.append((step, lands))
            counts.takeoffs = sorted(step for step, lands in movements if not lands)
            counts.landings = sorted(step for step, lands in movements if lands)
    names = PadNames(pads, Rules(separation, 0))
    for step, lands in sorted(movements):
        free = names.free_for_landing(step) if lands else names.free_for_takeoff(step)
        assert free
        (names.land if lands else names.take_off)(free, step)


def test_the_papers_two_splits_are_not_enough():
    counts = PadCounts(2, 10)
    counts.landings, counts.takeoffs = [0], [1]
    assert not counts.allows_takeoff(2)


def test_earliest_skips_closures_and_knows_when_there_is_no_step():
    system = shuttle().system
    there = system.network.route["A", "B"]
    assert Timetable(system, [Closure(0, 0, 20, vertiport="B")]).earliest(there, 1) == 16
    assert Timetable(system, [Closure(0, 10, 20, link="lane")]).earliest(there, 7) == 19
    assert Timetable(system, [Closure(0, 0, 9, vehicle=1)]).earliest(there, 1, vehicle=1) == 9
    assert Timetable(system, [Closure(0, 5, link="lane")]).earliest(there, 2) == NEVER
    assert Timetable(system, [Closure(0, 0, vertiport="A", pads=(pad,)) for pad in (1, 2)]).earliest(there, 1) == NEVER


def test_removing_a_flight_frees_it_and_leaves_copies_alone():
    system = shuttle().system
    there, back = system.network.routes
    timetable = Timetable(system)
    timetable.add(there, 5, landing_step=12)
    twin = timetable.copy()
    timetable.remove(there, 5, landing_step=12)
    assert timetable.earliest(back, 5) == 5
    assert twin.earliest(back, 5) == 11
