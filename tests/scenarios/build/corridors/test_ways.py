"""Routes go round zones and along lines. The judges see only what is exported, and share no code with the layout."""

import json

import numpy as np
import pytest
import shapely

from tests.cities import all_pairs, city, city_with_zones, line, rectangle, vertiports_at, zone
from tests.exported_tracks import Export
from tests.separation import assert_safe
from tests.support import ROOT, simulate_into
from vertisync import build
from vertisync.analysis.export.geojson import geojson_text
from vertisync.api.export import export_geojson
from vertisync.core.errors import InputError
from vertisync.scenarios.build.corridors.layout import lay_out
from vertisync.scenarios.schema import AvoidTable

SHUTTLE = ROOT / "examples" / "shuttle"
TWO = vertiports_at([(-8_000, 0), (8_000, 0)])
THERE, BACK = ("V0", "V1"), ("V1", "V0")
WALL = rectangle(-500, -6_000, 500, 7_000)
HEIGHTS = ({}, {"ceiling_m": 200}, {"floor_m": 250}, {"floor_m": 170, "ceiling_m": 240}, {"ceiling_m": 60})


def seeds(quick, in_all):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(in_all)]


def exported(scenario):
    return Export(json.loads(geojson_text(scenario.system)), scenario.system.clock.step_s)


def flown_day(scenario, folder):
    simulate_into(folder, scenario, "fcfs")
    return Export(json.loads(export_geojson(folder)))


def area_of(tracks, table):
    outline, *holes = map(np.fliplr, table.rings)
    return tracks.area(shapely.Polygon(outline, holes))


def assert_outside(tracks, zones):
    for table in zones:
        assert tracks.routes_through(area_of(tracks, table), table.floor_m, table.ceiling_m or np.inf) == []


def assert_short(tracks, areas):
    for pair, shortest_m in tracks.shortest_ways_m(areas).items():
        # The shortest way passes through no gates, which lie 420 m out, and beside a zone may lie abeam.
        assert tracks.length_m(pair) <= 1.05 * shortest_m + 2 * 420


def assert_separated(tracks):
    assert tracks.close_pairs(500, 30, 2_000) == set()
    assert tracks.close_pairs(150, 30, 300, either_outside=True) == set()
    # The judge does see pairs where no minima apply.
    assert tracks.close_pairs(500, 30, 0)


def heights(scenario):
    return [max(height for _, _, height in route.track) for route in scenario.system.network.routes]


@pytest.mark.slow
def test_the_shuttle_goes_the_short_way_round_its_zones_and_keeps_both_separations_all_day(tmp_path):
    tables = SHUTTLE / "vertiports.csv", SHUTTLE / "trips.csv"
    tracks = flown_day(build(*tables, avoid=SHUTTLE / "avoid.geojson", out=tmp_path / "shuttle.toml"), tmp_path)
    features = json.loads((SHUTTLE / "avoid.geojson").read_text())["features"]
    areas = [tracks.area(shapely.geometry.shape(feature["geometry"])) for feature in features]
    assert [tracks.routes_through(area) for area in areas] == [[], []]
    assert all(area.intersects(shapely.MultiPoint(list(tracks.vertiports.values())).convex_hull) for area in areas)
    assert_short(tracks, areas)
    assert len(tracks.flights) > 500
    assert_separated(tracks)


@pytest.mark.parametrize("seed", seeds(3, 20))
def test_a_random_city_with_concave_zones(seed, tmp_path):
    centre = [(48.1, 11.6), (-33.9, 151.2), (69.6, 18.9)][seed % 3]
    ports, zones = city_with_zones(seed, 6, 10, 25_000, centre)
    scenario = city(ports, zones=zones, demand={"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 6]]}]})
    tracks = flown_day(scenario, tmp_path)
    assert_outside(tracks, zones)
    # A gap under 100 m wide is no way for an aircraft.
    assert_short(tracks, [area_of(tracks, each).buffer(50, quad_segs=1) for each in zones])
    assert_separated(tracks)
    assert_safe(scenario.system)
    assert scenario.notes == ()


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_a_random_city_with_floors_ceilings_and_a_winding_river(seed):
    ports, zones = city_with_zones(seed, 5, 10, 25_000, heights=HEIGHTS)
    east = np.arange(-14_000, 14_000, 200)
    river = line(np.column_stack([east, 1_500 * np.sin(east / (900 + 100 * seed))]))
    scenario = city(ports, step_s=[30, 20, 60][seed % 3], zones=zones, lines=[river])
    assert_outside(exported(scenario), zones)
    assert_safe(scenario.system)


def test_time_and_energy_follow_the_way_round():
    straight, bent = (city(TWO, zones=zones) for zones in ([], [zone(WALL)]))
    extra_steps = (exported(bent).length_m(THERE) - 16_000) / 1_800
    before, after = (each.system.network.route[THERE] for each in (straight, bent))
    assert 2 < extra_steps <= after.flight_steps - before.flight_steps < extra_steps + 2
    # A way whose sides take whole steps is flown below the cruise speed, on less power than its 150 kW.
    cruise_kwh = (after.flight_steps - before.flight_steps) * 150 / 120
    assert cruise_kwh / 3 < after.energy_kwh - before.energy_kwh < cruise_kwh


@pytest.mark.parametrize(
    ("limits", "expected_m"),
    [({"ceiling_m": 250}, [300, 340]), ({"floor_m": 400}, [300, 340]), ({"ceiling_m": 350}, [380, 420])],
)
def test_a_route_passes_under_a_floor_and_over_a_ceiling(limits, expected_m):
    scenario = city(TWO, zones=[zone(WALL, **limits)])
    assert sorted(heights(scenario)) == expected_m
    assert exported(scenario).length_m(THERE) == pytest.approx(16_000, rel=0.05)


def test_a_vertiport_under_a_floor_keeps_its_routes_below_it():
    ports = vertiports_at([(0, 0), (9_000, 500), (-500, 9_000), (-9_000, -500), (500, -9_000)])
    shelf = zone(rectangle(-3_000, -3_000, 3_000, 3_000), floor_m=210)
    scenario = city(ports, zones=[shelf])
    assert_outside(exported(scenario), [shelf])
    assert_safe(scenario.system)


@pytest.mark.parametrize("limits", [{}, {"ceiling_m": 100}])
@pytest.mark.parametrize("gap_m", [10, 60, 200])
def test_a_vertiport_may_stand_close_beside_a_zone(gap_m, limits):
    beside = zone(rectangle(-8_000 + gap_m, -1_500, -6_000, 1_500), **limits)
    scenario = city(TWO, zones=[beside])
    assert_outside(exported(scenario), [beside])
    assert_safe(scenario.system)


def test_a_climb_past_a_low_zone_is_only_as_steep_as_it_must_be():
    hill = zone(rectangle(-7_000, -3_000, -6_500, 3_000), ceiling_m=280)
    scenario = city(TWO, zones=[hill])
    assert_outside(exported(scenario), [hill])
    track = scenario.system.network.route[THERE].track
    assert track[1][:2] == track[2][:2] != track[3][:2]
    assert len({point[:2] for point in track[-4:]}) == 4


def test_routes_fly_under_the_lowest_level_only_where_they_must():
    ports = vertiports_at([(-8_000, 0), (8_000, 0), (8_000, 9_000)])
    lid = zone(rectangle(-9_000, -1_000, -7_000, 1_000), floor_m=160)
    assert set(lay_out(ports, all_pairs(ports), avoid=[lid]).low) == {pair for pair in all_pairs(ports) if "V0" in pair}


def test_a_hairpin_round_a_thin_wall_is_wide_enough_for_the_vehicle_behind():
    wall = zone(rectangle(-20, -20_000, 20, 8_000))
    scenario = city(vertiports_at([(-400, 0), (400, 0)]), zones=[wall])
    assert_outside(exported(scenario), [wall])
    assert_safe(scenario.system)


def test_a_zone_may_lie_across_the_date_line():
    centre = (-16.8, 179.999)
    routes = city(
        vertiports_at([(-8_000, 0), (8_000, 0)], centre), zones=[zone(WALL, centre=centre)]
    ).system.network.routes
    assert [route.flight_steps for route in routes] == [
        route.flight_steps for route in city(TWO, zones=[zone(WALL)]).system.network.routes
    ]


def test_only_the_zones_near_the_city_are_kept():
    far, antipodes = (zone(WALL, centre=centre) for centre in ((40, -74), (-48.1, -168.4)))
    world = ((-90, -180), (-90, 180), (90, 180), (90, -180))
    all_but_the_city = AvoidTable(rings=(world, *zone(rectangle(-9_000, -9_000, 9_000, 9_000)).rings))
    assert lay_out(TWO, [THERE], avoid=[far, antipodes, all_but_the_city]).avoid == (all_but_the_city,)


def test_a_route_follows_a_line_of_twice_its_length_and_not_one_that_leads_elsewhere():
    river = line([(-8_000, 0), (-8_000, 8_000), (8_000, 8_000), (8_000, 0)])
    scenario = city(TWO, lines=[river])
    tracks = exported(scenario)
    for pair in (THERE, BACK):
        off_m = shapely.distance(tracks.area(river), shapely.points(tracks.routes[pair][:, :2]))
        assert np.median(off_m) < 150
        assert off_m.max() < 600
    assert_safe(scenario.system)
    assert lay_out(TWO, [THERE, BACK], via=[river]).following == 2
    elsewhere = lay_out(TWO, [THERE], via=[line([(0, -9_000), (0, 9_000)])])
    assert (elsewhere.following, elsewhere.routes) == (0, lay_out(TWO, [THERE]).routes)


def test_a_line_is_left_where_it_runs_through_a_zone():
    river, block = line([(-8_000, 0), (0, 5_000), (8_000, 0)]), zone(rectangle(-1_000, 3_500, 1_000, 7_000))
    assert_outside(exported(city(TWO, zones=[block], lines=[river])), [block])


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ([zone(rectangle(7_000, -500, 9_000, 500), "Park")], "vertiport 'V1' is inside the zone 'Park'"),
        ([zone(rectangle(7_000, -500, 9_000, 500), "Low", ceiling_m=50)], "vertiport 'V1' is inside the zone 'Low'"),
        ([zone(rectangle(7_000, -500, 9_000, 500), "Shelf", floor_m=120)], "'V1' is inside .* floor of at least 160 m"),
        (
            [
                zone(WALL),
                zone(rectangle(5_000, -3_000, 11_000, 3_000), "Ring", holes_m=[rectangle(7_000, -900, 9_000, 900)]),
            ],
            "vertiport 'V1' is cut off from 'V0' by the zone 'Ring';",
        ),
        (
            [
                zone(
                    [
                        (-10_000, -2_000),
                        (-6_000, -2_000),
                        (-6_000, 2_000),
                        (-7_000, 2_000),
                        (-7_000, -1_000),
                        (-10_000, -1_000),
                    ],
                    "East",
                ),
                zone(
                    [
                        (-6_500, 2_000),
                        (-10_000, 2_000),
                        (-10_000, -1_500),
                        (-9_000, -1_500),
                        (-9_000, 1_000),
                        (-6_500, 1_000),
                    ],
                    "West",
                ),
            ],
            "vertiport 'V0' is cut off from 'V1' by the zones 'East', 'West';",
        ),
    ],
)
def test_a_vertiport_that_cannot_be_reached_is_named_with_the_zone(zones, message):
    with pytest.raises(InputError, match=message):
        lay_out(TWO, [THERE, BACK], avoid=zones)
