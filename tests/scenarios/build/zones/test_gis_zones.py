"""Zones in KML, whose heights are in their data or in how they are drawn."""

from importlib.util import find_spec
from itertools import pairwise

import pytest

from tests.scenarios.build.zones.samples import LEVEL, area_of, spans

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not find_spec("pyogrio"), reason="needs the gis extra")]

RING = [(8.08, 46.98), (8.12, 46.98), (8.12, 47.02), (8.08, 46.98)]
DATA = '<ExtendedData><Data name="Base"><value>2000 FT AMSL</value></Data></ExtendedData>'


def face(corners, mode="absolute", extrude=0):
    ring = " ".join(",".join(map(str, corner)) for corner in corners)
    return (
        f"<Polygon><extrude>{extrude}</extrude><altitudeMode>{mode}</altitudeMode>"
        f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
    )


def sheet(altitude_m, *how):
    return face([(*corner, altitude_m) for corner in RING], *how)


def several(*faces):
    return f"<MultiGeometry>{''.join(faces)}</MultiGeometry>"


WALLS = [face([(*a, 700), (*b, 700), (*b, 900), (*a, 900), (*a, 700)]) for a, b in pairwise(RING)]


@pytest.mark.parametrize(
    ("placemark", "expected", "is_unread"),
    [
        (sheet(900, "absolute", 1), (0, 900), False),
        (sheet(120, "relativeToGround", 1), (0, 520), False),
        (sheet(120, "clampToGround", 1), (0, None), False),
        (face(RING), (0, None), False),
        (sheet(900), (0, None), True),
        (several(sheet(900), sheet(700), *WALLS), (700, 900), False),
        (several(*WALLS), (700, 900), False),
        (several(sheet(700), sheet(900, "relativeToGround")), (0, None), True),
        (DATA + sheet(900, "absolute", 1), (609.6, None), False),
    ],
    ids=["extruded", "relative", "clamped", "flat", "sheet", "box", "walls", "mixed", "data"],
)
def test_a_placemark_is_one_zone_with_the_heights_that_can_be_told(read, placemark, expected, is_unread):
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>R</name>{placemark}</Placemark></kml>'
    zones, notes = read(kml, LEVEL)
    assert spans(zones) == [expected]
    assert (zones[0].name, area_of(zones[0]).area) == ("R", pytest.approx(0.0008))
    assert ("not read as a floor or a ceiling: 'altitude'" in notes) == is_unread
