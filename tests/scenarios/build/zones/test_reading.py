"""Zones in the heights of a scenario: the stored zone covers the real one, and the notes say how."""

import pytest

from tests.scenarios.build.zones.samples import LEVEL, box, spans, zone
from tests.scenarios.samples import refusal

HILLY = (400, 550.5, 900)
ROUND_W = box(7.98)


@pytest.mark.parametrize(
    ("floor", "ceiling", "with_elevations", "without"),
    [
        ("SFC", "300 m AGL", (0, 850.5), (0, 300)),
        ("400 ft", "2000 ft", (521.9, 1160.1), (121.9, 609.6)),
        ("700 m AMSL", "1500 m AMSL", (700, 1500), (0, None)),
        ("200 m AGL", "1500 m AMSL", (600, 1500), (200, None)),
        ("FL50", "FL100", (1224, 3348), (0, None)),
        ("700 m WGS84", "900 m WGS84", (590, 1010), (0, None)),
        ("1500 m AMSL", "300 m AGL", (1500, None), (0, 300)),
        ("900 m AGL", "1200 m AMSL", (0, 1200), (900, None)),
        ("0 m AMSL", "UNL", (0, None), (0, None)),
    ],
)
def test_limits_are_placed_by_the_nearest_vertiports(read, floor, ceiling, with_elevations, without):
    between = zone(floor=floor, ceiling=ceiling)
    assert spans(read(between, HILLY)[0]) == [with_elevations]
    assert spans(read(between)[0]) == [without]


def test_a_vertiport_in_a_zone_gives_its_ground(read):
    assert spans(read(zone(ROUND_W, floor=300, ceiling=500), HILLY)[0]) == [(700, 900)]


def test_below_the_sea_a_zone_is_stretched_to_what_a_scenario_can_hold(read):
    assert spans(read(zone(floor=50, ceiling=100), (-390, -390, -390))[0]) == [(0, 0.1)]


@pytest.mark.parametrize("ceiling", [0, "0 ft AMSL", "GND"])
def test_a_ceiling_of_nothing_would_open_the_zone(read, ceiling):
    assert "found a ceiling of 0 m" in refusal(read, zone(ceiling=ceiling), LEVEL)


def test_of_two_floors_the_lower_counts(read):
    assert spans(read(zone(floor_agl=300, floor_msl=650), LEVEL)[0]) == [(650, None)]


def test_the_notes_say_how_heights_were_read(read):
    zones = [zone(name="R1", floor="200 m", ceiling="FL65"), zone(name="R2", height=90)]
    assert (
        "read above the ground, taken to be at the elevation of the nearest vertiports, in 1 zone; "
        "as flight levels, with a margin of 300 m, in 1 zone"
    ) in read(zones, HILLY)[1]
    found, notes = read(zones)
    assert "cannot be placed in 1 zone, such as 'R1'" in notes
    assert "an elevation column" in notes
    assert "not read as a floor or a ceiling: 'height'" in notes
    assert spans(found) == [(200, None), (0, None)]


def test_a_vertiport_under_a_floor_above_the_sea_needs_its_elevation(read):
    shelf = zone(ROUND_W, name="TMA 2", floor="5000 ft AMSL")
    message = refusal(read, shelf, skip_bad=True)
    assert "zones: vertiport 'W' is inside the zone 'TMA 2'" in message
    assert "an elevation column in the table of vertiports would place it" in message
    assert spans(read(shelf, HILLY)[0]) == [(1524, None)]


def test_what_is_wrong_with_a_zone_matters_only_near_the_city(read):
    point = {"type": "Point", "coordinates": [2, 48]}
    zones, notes = read([zone(), zone(box(10), floor="by NOTAM"), zone(point), zone(box(-172, -47))])
    assert len(zones) == 1
    assert "left out 3 zones far from the vertiports" in notes
    near = [zone(), zone(box(8.8), floor="by NOTAM")]
    assert "unusable floor or ceiling: 1 (feature 2: found 'floor' = 'by NOTAM'" in refusal(read, near)
    assert "skipped 1 feature" in read(near, skip_bad=True)[1]


def test_a_zone_whose_corners_are_all_far_away_may_still_hold_the_city(read):
    assert spans(read(zone(box(0, 40, 20), floor=900))[0]) == [(900, None)]
