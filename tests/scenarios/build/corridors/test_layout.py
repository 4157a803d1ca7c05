"""The layout promises that rule 2 alone keeps vehicles apart. A judge that shares no code with it checks that."""

import math
import re
from itertools import combinations, pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from tests.cities import city, random_vertiports, vertiports_at
from tests.separation import assert_safe, near_collisions, on_the_ground, unsafe_takeoffs
from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import InputError
from vertisync.core.network import Link
from vertisync.scenarios.build.corridors import laying
from vertisync.scenarios.build.corridors.layout import Design, lay_out
from vertisync.scenarios.schema import SeparationTable, VertiportTable

CENTRES = [(48.1, 11.6), (0, 0), (-33.9, 151.2), (78.2, 15.6), (-16.8, 179.99), (89.95, 40)]

AWKWARD = {
    "collinear": [(0, north) for north in range(0, 42_000, 6_000)],
    "almost collinear": [(index % 2 * 300, index * 5_500) for index in range(7)],
    "very close": [(0, 0), (0, 0), (40, 0), (900, 300), (3_700, 0), (3_800, 0), (4_100, 0), (20_000, 9_000)],
    "grid": [(east, north) for east in (0, 9_000, 18_000) for north in (0, 9_000, 18_000)],
    "far apart": [(0, 0), (3_000, 1_000), (300_000, 0), (302_000, 4_000), (150_000, 250_000), (151_000, 245_000)],
}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed not in (0, 1, 6, 7))) for seed in range(20)]
)
def test_any_plan_that_keeps_rule_2_keeps_the_minima_and_has_no_near_collision(seed):
    pick = np.random.default_rng(seed).choice
    ports = random_vertiports(seed, pick([4, 8, 12]), pick([9_000, 25_000, 70_000]), CENTRES[seed % len(CENTRES)])
    aircraft = Aircraft(cruise_mps=float(pick([45, 60, 90])), climb_mps=float(pick([2.5, 5, 10])))
    separation = SeparationTable(
        horizontal_m=float(pick([150, 500, 900])),
        vertical_m=float(pick([15, 30, 100])),
        terminal_radius_m=float(pick([1_000, 2_000, 3_500])),
        terminal_horizontal_m=pick([None, 80.0, 250.0]),
        inner_radius_m=pick([None, 150.0, 500.0]),
    )
    assert_safe(city(ports, aircraft, int(pick([30, 45, 60, 120])), separation).system, aircraft.cruise_mps)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in ("far apart", "very close"))) for name in AWKWARD]
)
def test_awkward_cities_are_safe_too(name):
    assert_safe(city(vertiports_at(AWKWARD[name])).system)


def test_the_judge_objects_when_the_shared_links_are_taken_away():
    system = city(random_vertiports(1, 12)).system
    routes = tuple(replace(route, links=(str(route.pair),)) for route in system.network.routes)
    links = tuple(Link(route.links[0], route.flight_steps - 1) for route in routes)
    unshared = replace(system, network=replace(system.network, links=links, routes=routes))
    en_route, terminal = (set(unsafe_takeoffs(unshared, minima=each)) for each in (None, system.separation.terminal))
    assert en_route - terminal
    assert terminal - en_route


@pytest.mark.slow
def test_thirty_vertiports_are_safe_and_few_of_their_routes_constrain_each_other():
    system = city(random_vertiports(0, 30)).system
    assert_safe(system)
    sets = system.network.airspace.conflict_sets
    gaps = {(one, other, i - j) for members in sets for (one, i), (other, j) in combinations(members, 2)}
    assert len(system.network.routes) == 870
    # Some of these vertiports are close neighbours. A route and another have about 40 gaps at which both are flying.
    assert len(gaps) < 0.01 * 40 * 870 * 869 / 2


def test_opposite_and_crossing_routes_share_nothing():
    ports = vertiports_at([(-9_000, 500), (9_000, -500), (500, 9_000), (-500, -9_000)])
    laid = lay_out(ports, [("V0", "V1"), ("V1", "V0"), ("V2", "V3"), ("V3", "V2")])
    assert [route.links for route in laid.routes] == [("V0>V1",), ("V1>V0",), ("V2>V3",), ("V3>V2",)]


@pytest.mark.parametrize("step_s", [15, 30, 120])
def test_no_leg_asks_more_than_the_vehicle_can_do(step_s):
    for route in city(random_vertiports(2, 8), step_s=step_s).system.network.routes:
        lat, lon, height = np.array(route.track).T
        speeds = [np.linalg.norm(end - start) / step_s for start, end in pairwise(on_the_ground(lat, lon))]
        assert max(speeds) < 60.2
        assert max(speeds[0], speeds[-1]) < 30.2
        assert abs(np.diff(height)).max() / step_s <= 5.001


def _out_m(route):
    """How far each point of a track is from its start."""
    places = on_the_ground(*np.array(route.track).T[:2])
    return np.linalg.norm(places - places[0], axis=1)


def test_a_flight_climbs_and_descends_on_its_way_to_a_level_of_300_m():
    there, back = city(vertiports_at([(0, 0), (0, 20_000)])).system.network.routes
    assert [height for *_, height in there.track] == [0, 150, *[300] * 10, 180, 60, 0]
    assert max(height for *_, height in back.track) == 340
    assert _out_m(there)[1:3].tolist() == pytest.approx([420, 1_950], abs=15)
    assert (there.links, back.links) == (("V0>V1",), ("V1>V0",))


def test_levels_lie_above_the_higher_vertiport_however_short_the_route():
    ports = vertiports_at([(0, 0), (0, 2_000), (20_000, 0), (0, -20_000)])
    ports = [replace(port, elevation_m=each) for port, each in zip(ports, (400, 1_300, 450, -20), strict=True)]
    system = city(ports).system
    assert_safe(system)
    for route in system.network.routes:
        heights_m = np.array(route.track)[:, 2]
        assert abs(np.diff(heights_m)).max() <= 150.001
        if _out_m(route)[-1] > 15_000:
            assert heights_m.max() >= max(heights_m[[0, -1]]) + 300


def test_the_judge_finds_near_collisions_where_departures_and_arrivals_share_a_way():
    system = city(vertiports_at([(0, 0), (0, 9_000)])).system
    there, back = system.network.routes
    reversed_back = replace(back, track=there.track[::-1])
    system = replace(system, network=replace(system.network, routes=(there, reversed_back)))
    # The one lands a step after the other has left.
    assert any(abs(lead) == there.flight_steps - 1 for *_, lead in near_collisions(system))


@pytest.mark.parametrize("slope", [1, 2])
def test_the_steeper_slopes_of_large_networks_are_safe_too(slope, monkeypatch):
    monkeypatch.setattr(laying, "MOST_ROUTES_BY_SLOPE", (0, 1_000 * (2 - slope)))
    system = city(random_vertiports(5, 5)).system
    assert_safe(system)
    for route in system.network.routes:
        heights_m, out_m = np.array(route.track)[:, 2], _out_m(route)
        assert out_m[heights_m.argmax()] < (1_900, 210)[slope - 1]


def test_keeping_to_a_gates_line_makes_no_short_route_much_longer(monkeypatch):
    monkeypatch.setattr(laying, "MOST_ROUTES_BY_SLOPE", (0, 1_000))
    ring = [(4_000 * math.cos(turn), 4_000 * math.sin(turn)) for turn in np.arange(7) * math.tau / 7]
    for route in city(vertiports_at([(0, 0), *ring])).system.network.routes:
        places = on_the_ground(*np.array(route.track).T[:2])
        between_gates_m = np.linalg.norm(np.diff(places[1:-1], axis=0), axis=1).sum()
        assert between_gates_m <= 1.101 * np.linalg.norm(places[-2] - places[1])


def test_a_shared_link_is_named_by_where_it_is():
    ports = vertiports_at([(-9_000, 0), (9_000, 500), (0, -9_000), (400, 9_000), (-2_000, -2_000)])
    one, other = lay_out(ports, [("V0", "V1"), ("V2", "V3")]).routes
    (shared,) = set(one.links) & set(other.links)
    assert re.fullmatch(r"[23]km-NE-of-V4@300m", shared)


def test_link_ids_stay_distinct_whatever_the_vertiports_are_called():
    names = ["a", "-a", "a>b", "b>c", "c", "c.2"]
    ports = [replace(port, id=name) for port, name in zip(random_vertiports(3, 6), names, strict=True)]
    assert_safe(city(ports).system)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": Design(step_s=10)}, "a step of at least 14 s"),
        ({"design": Design(separation=SeparationTable(horizontal_m=2_000))}, "a step of at least 41 s"),
        (
            {"design": Design(separation=SeparationTable(terminal_radius_m=0))},
            "terminal radius is 0 m; expected at least 240 m",
        ),
        ({"pairs": [("V0", "V7")]}, "unknown vertiport 'V7'"),
        ({"pairs": [("V0", "V0")]}, "starts and ends at 'V0'"),
        ({"vertiports": vertiports_at([(0, 0), (0, 120)])}, "pads of 'V0' and 'V1' are too close .* found 120 m"),
        ({"pairs": []}, "found 0 routes"),
        ({"vertiports": [VertiportTable(id=name, pads=1) for name in ("V0", "V1")]}, "'V0' has no coordinates"),
        ({"vertiports": vertiports_at([(0, 0), (0, 9_000), (5e6, 0)])}, "'V2' at lat .* km from the middle"),
    ],
)
def test_what_cannot_be_laid_out_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        lay_out(**{"vertiports": vertiports_at([(0, 0), (0, 9_000)]), "pairs": [("V0", "V1")]} | change)
