"""`[aircraft]`, elevations and the places of pads in a scenario file."""

from dataclasses import replace
from itertools import combinations

import pytest
from msgspec import structs

from tests.scenarios.samples import refusal
from tests.support import shuttle
from vertisync import build, load_scenario
from vertisync.core.pad_places import apart_m, track_between


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aircraft")
    (folder / "ports.csv").write_text("id,lat,lon\nA,47,8\nB,47,8.3\n")
    return build(folder / "ports.csv", out=folder / "city.toml")


def energies(scenario):
    return [route.energy_kwh for route in scenario.system.network.routes]


def test_the_routes_energies_follow_the_aircraft_and_the_file_says_so(built):
    heavier = load_scenario(built, {"aircraft.mass_kg": 2500})
    assert all(new > 1.15 * old for new, old in zip(energies(heavier), energies(built), strict=True))
    assert [route.energy_kwh for route in heavier.document.routes] == energies(heavier)


def test_an_energy_that_is_set_for_a_route_takes_the_place_of_the_aircraft(built):
    changed = load_scenario(built, {"routes.A-B.energy_kwh": 35})
    assert (energies(changed), changed.system.aircraft) == ([35, energies(built)[1]], None)
    network = built.system.network
    routes = (structs.replace(network.routes[0], energy_kwh=35), network.routes[1])
    in_python = replace(built, system=structs.replace(built.system, network=structs.replace(network, routes=routes)))
    assert load_scenario(in_python).system == changed.system


def test_a_type_with_its_own_figures_gets_a_factor_that_covers_it(built):
    types = [
        {"name": "usual", "seats": 4, "start": {"A": 1}},
        {"name": "light", "seats": 2, "aircraft": {"mass_kg": 1200}},
    ]
    scenario = load_scenario(built, {"fleet": {"types": types}})
    usual, light = scenario.system.fleet.types
    assert (usual.energy_factor, light.aircraft.mass_kg, light.aircraft.disc_area_m2) == (1, 1200, 45)
    assert 0.4 < light.energy_factor < 0.65
    assert load_scenario(replace(scenario, delays=None, closures=())).system == scenario.system


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"aircraft.mass_kg": 4000}, "cannot hover and climb with 4 passengers. At 4,400 kg"),
        ({"aircraft.top_speed_mps": 50}, "top_speed_mps is 50; expected at least its cruise_mps, 60"),
        ({"aircraft.lift_to_drag": 2, "aircraft.cruise_efficiency": 0.5}, "above its reserve; raise capacity_kwh, or lower reserve_kwh"),
        ({"aircraft.mass": 2000}, "mass_kg"),
        (
            {"vertiports.A.pad_positions": [[47, 8], [47.0003, 8]]},
            "pads 1 and 2 are 33 m apart; expected at least 60 m",
        ),
        ({"vertiports.A.pad_positions": [[8, 47]]}, "expected at most 400 m, as [lat, lon]"),
        ({"vertiports.A.elevation_m": 100}, "vertiport 'B' has no elevation_m, and others have"),
        ({"vertiports.*.elevation_m": 900}, "expected 900 or more, since with elevations heights are above the sea"),
    ],
)
def test_what_cannot_fly_is_refused(built, overrides, message):
    assert message in refusal(lambda: load_scenario(built, overrides))


def test_an_aircraft_needs_coordinates():
    assert "has no coordinates" in refusal(lambda: shuttle({"aircraft.mass_kg": 2000}))


def test_further_pads_are_laid_out_at_least_60_m_from_the_given_ones(built):
    given = [[47.0002, 8.0005], [46.9995, 8]]
    port = load_scenario(
        built, {"vertiports.A.pads": 20, "vertiports.A.pad_positions": given}
    ).system.network.vertiports[0]
    assert (len(port.pad_positions), port.pad_positions[:2]) == (20, tuple(map(tuple, given)))
    assert min(apart_m(*pair) for pair in combinations(port.pad_positions, 2)) >= 60


def test_a_flights_track_begins_and_ends_on_its_own_pads(built):
    network = built.system.network
    track, route = track_between(network, network.routes[0], 2, 1), network.routes[0]
    assert (track[0][:2], track[-1][:2]) == (network.vertiport["A"].pad_positions[1], (47, 8.3))
    assert tuple(track[1:-1]) == route.track[1:-1]
