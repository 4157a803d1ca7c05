"""Zones as ED-269, ED-318 and openAIP write them."""

import pytest

from tests.scenarios.build.zones.samples import LEVEL, box, holds_circle, spans, zone
from tests.scenarios.samples import refusal

CENTRE = [8.1, 47.05]
CIRCLE = {"type": "Circle", "center": CENTRE, "radius": 1500}


def volume(outline, lower, upper, unit="M", reference="AGL"):
    limits = {"lowerLimit": lower, "upperLimit": upper, "uomDimensions": unit, "horizontalProjection": outline}
    return limits | dict.fromkeys(("lowerVerticalReference", "upperVerticalReference"), reference)


def layer(lower, upper, **more):
    return {"layer": {"lower": lower, "upper": upper, "lowerReference": "AGL", "upperReference": "AMSL"} | more}


@pytest.mark.parametrize("key", ["features", "UASZoneList", None])
def test_an_ed_269_zone_has_several_volumes(read, key):
    listed = [{"identifier": "Q1", "geometry": [volume(box(), 500, 2000, "FT"), volume(CIRCLE, 0, 900, "M", "AMSL")]}]
    zones, _ = read({"title": "Zones", key: listed} if key else listed, LEVEL)
    assert [each.name for each in zones] == ["Q1", "Q1"]
    assert spans(zones) == [(552.4, 1009.6), (0, 900)]
    assert holds_circle(zones[1], CENTRE, 1500)


def test_a_radius_that_may_be_in_feet_is_taken_in_metres(read):
    zones, notes = read({"geometry": [volume(CIRCLE, 0, 400, "FT")]})
    assert holds_circle(zones[0], CENTRE, 1500)
    assert "the radius of a circle is read in metres" in notes


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (volume(box(), 100, 400, None), "(feature 2: found 'lowerLimit' = '100'; expected a unit"),
        (volume(CIRCLE | {"radius": "wide"}, 0, 90), "(feature 2: found the radius 'wide'; expected a number"),
        (volume(CIRCLE | {"radius": 1e9}, 0, 90), "at most 1,000 km"),
        (volume(CIRCLE | {"center": []}, 0, 90), "no readable shape: 1 (feature 2)"),
    ],
)
def test_a_bad_volume_is_named_by_its_zone(read, bad, words):
    assert words in refusal(read, [{"geometry": [volume(box(), 0, 50)] * 2}, {"geometry": [bad]}])


def test_ed_318_has_its_limits_in_the_geometry(read):
    disc = {"type": "Point", "coordinates": CENTRE, "extent": {"subType": "Circle", "radius": 300}}
    stack = {"type": "GeometryCollection", "geometries": [box() | layer(1000, 5000, uom="ft"), disc]} | layer(50, 800)
    zones, _ = read(zone(stack, name=[{"text": "Shelf", "lang": "en"}]), LEVEL)
    assert [each.name for each in zones] == ["Shelf", "Shelf"]
    assert spans(zones) == [(704.8, 1524), (450, 800)]
    assert holds_circle(zones[1], CENTRE, 300)


def test_openaip_numbers_its_units_and_datums(read):
    limits = {
        "lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 0},
        "upperLimit": {"value": 100, "unit": 6, "referenceDatum": 2},
    }
    for document in (zone(**limits), {"limit": 1000, "items": [{"type": 4, "geometry": box(), **limits}]}):
        assert spans(read(document, LEVEL)[0]) == [(704.8, 3348)]


@pytest.mark.parametrize("content", [[{"id": "A"}], "id,lat,lon\n"])
def test_a_file_without_zones_is_told_the_forms(read, content):
    assert "holds no usable polygons; expected zones as GeoJSON, ED-269" in refusal(read, content)
