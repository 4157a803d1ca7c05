"""Airspace in OpenAir text."""

import math
from contextlib import suppress

import pytest
import shapely
from hypothesis import given, seed
from hypothesis import strategies as st

from tests.scenarios.build.zones.samples import EARTH, LEVEL, area_of, holds_circle, spans
from tests.scenarios.samples import refusal
from vertisync.core.errors import InputError
from vertisync.scenarios.build.zones import openair
from vertisync.scenarios.build.zones.openair import openair_volumes

CENTRE = "V X=47:06:00 N 008:06:00 E"
FILE = f"""\
* Made up
AC R
SP 0,1,255,0,0

AC R
AN Prés du lac  * a comment
AF 123.450
AL 500ft AGL
AH 4500 MSL
DP 46:58:48 N 008:04:48 E
DP 46:58.8N 8:07.2E
DP 47.02N,8.12E
TO a river
DP 47:00:00 N 008:00:00 E
AC Q
AL SFC
AH 300m AGL/FL 45
{CENTRE}
DC 1.5
AC D
AN Far and faulty
AH by NOTAM
DP 43:00:00 N 001:00:00 E
DP 43:10:00 N
"""


def written(degrees, hemispheres):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:07.4f} {hemispheres[degrees < 0]}"


def position(lon, lat):
    return f"{written(lat, 'NS')} {written(lon, 'EW')}"


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("cp1252", "\r\n"), ("utf-8-sig", "\r")])
def test_a_file_of_airspace(read, encoding, line_end):
    zones, notes = read(FILE.replace("\n", line_end).encode(encoding), LEVEL)
    assert [each.name for each in zones] == ["Prés du lac", "line 15"]
    assert spans(zones) == [(552.4, 1371.6), (0, 1671.6)]
    assert zones[0].rings == (((46.98, 8.08), (46.98, 8.12), (47.02, 8.12)),)
    assert holds_circle(zones[1], (8.1, 47.1), 2778)
    assert "left out 1 zone far" in notes


def test_an_airway_has_its_width(read):
    (zone,), _ = read("AC A\nV W=2\nDY 47:06N 8:00E\nDY 47:06N 8:12E")
    _, south, _, north = area_of(zone).bounds
    assert (south, north) == pytest.approx((47.1 - 1 / 60, 47.1 + 1 / 60), abs=2e-4)


@seed(17)
@given(
    st.tuples(st.floats(-179.9, 179.9), st.floats(-80, 80)),
    st.integers(1, 30),
    st.integers(0, 359),
    st.integers(20, 340),
    st.sampled_from([1, -1]),
    st.booleans(),
)
def test_a_sector_has_the_area_of_its_turn(centre, miles, start, turn, sense, by_ends):
    bearings, radius_m = (start, (start + sense * turn) % 360), 1852 * miles
    ends = [position(*EARTH.fwd(*centre, bearing, radius_m)[:2]) for bearing in bearings]
    arc = f"DB {', '.join(ends)}" if by_ends else "DA {},{},{}".format(miles, *bearings)
    text = f"AC R\nV X={position(*centre)}\nV D={'+-'[sense < 0]}\nDP {position(*centre)}\n{arc}"
    (volume,) = openair_volumes(text)
    area_m2, _ = EARTH.polygon_area_perimeter(*shapely.get_coordinates(volume.shape).T)
    assert -sense * area_m2 == pytest.approx(math.radians(turn) * radius_m**2 / 2, rel=0.005)


@seed(17)
@given(st.data())
def test_a_damaged_file_gives_zones_or_faults(data):
    text = FILE + f"AC A\n{CENTRE}\nV W=1\nDY 47N 8E\nDY 47N 9E\nDA 1,0,90\nDB 47N 8E, 47N 9E"
    for at in data.draw(st.lists(st.integers(0, len(text)), max_size=12)):
        text = text[:at] + data.draw(st.sampled_from(["", "\n", "0", "999", "-", ":", ",", " ", "."])) + text[at + 1 :]
    for volume in openair_volumes(text):
        assert volume.fault or volume.shape.envelope.area > 0
        with suppress(InputError):
            volume.limits()


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ("DC 2", "found 'DC 2' in line 2; expected a centre before it"),
        (f"{CENTRE}\nDC 2 km", "found 'DC 2 km' in line 3; expected a radius in nautical miles"),
        (f"{CENTRE}\nDC 0", "expected a radius above 0"),
        (f"{CENTRE}\nDC 1\nAL 3000 yd", "(line 1: found 'AL 3000 yd' in line 4; expected a height"),
        ("DP 47:61:00 N 008:00:00 E", "in line 2; expected a position such as"),
        ("DP 47:01:00 N 008:00:00 E", "found 1 corner; expected at least 3"),
        ("DX 47N 8E", "expected a record such as"),
    ],
)
def test_a_fault_is_named_by_its_line(read, records, words):
    assert words in refusal(read, f"AC R\n{records}")


def test_arcs_cannot_make_corners_without_end(read, monkeypatch):
    monkeypatch.setattr(openair, "MAX_CORNERS", 1000)
    assert "more corners than the limit of 1,000" in refusal(read, f"AC R\n{CENTRE}\n" + "DC 500\n" * 10_000)
