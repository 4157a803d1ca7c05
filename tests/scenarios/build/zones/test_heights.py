"""Floors and ceilings, as text and as properties. One that is misread lets routes cross a zone."""

import math
from contextlib import suppress

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from tests.scenarios.samples import refusal
from vertisync.core.errors import InputError
from vertisync.scenarios.build.zones.heights import Datum, Implied, parse_height
from vertisync.scenarios.build.zones.properties import stated_limits

GROUND, SEA, PRESSURE, ELLIPSOID = Datum


def limits_of(properties):
    limits = stated_limits(properties)
    return [(round(each.metres, 2), each.datum) for each in (*limits.floors, *limits.ceilings)]


@seed(17)
@given(
    st.integers(1, 60_000),
    st.sampled_from([("m", 1), ("Meters", 1), ("FT", 0.3048), ("feet", 0.3048), ("F", 0.3048)]),
    st.sampled_from([("AGL", GROUND), ("sfc", GROUND), ("GND", GROUND), ("MSL", SEA), ("amsl", SEA)]),
    st.sampled_from(["", " ", "\t "]),
    st.sampled_from([Implied(), Implied(1.0, GROUND), Implied(30.48, PRESSURE)]),
)
def test_what_a_height_says_itself_counts_before_what_is_implied(number, unit, datum, gap, implied):
    height = parse_height(f"{gap}{number}{gap}{unit[0]}{gap}{datum[0]}", implied, is_floor=True)
    assert height == (pytest.approx(number * unit[1]), datum[1])


@seed(17)
@given(st.lists(st.sampled_from(["FL", "ft", "m", "AGL", "UNL", "-", ".", ",", " ", "0", "15", "500", "e9", "٣"])))
def test_any_text_is_a_height_or_is_refused(pieces):
    with suppress(InputError):
        assert parse_height("".join(pieces), Implied(1.0, SEA), is_floor=False).metres > -1000 * 30.48


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ({"floor": "200", "ceiling": "1,500 ft"}, [(200, GROUND), (457.2, GROUND)]),
        ({"minalt": "100", "maxAltitude": "FL 65", "altitude_units": "feet"}, [(30.48, GROUND), (1981.2, PRESSURE)]),
        ({"floor_ft_msl": "1000", "ceiling": "UNL"}, [(304.8, SEA), (math.inf, GROUND)]),
        ({"lowerLimit": "400", "uomDimensions": "FT", "lowerVerticalReference": "AMSL"}, [(121.92, SEA)]),
        ({"lowerLimit": "400", "uomDimensi": "FT", "lowerVerti": "AMSL"}, [(121.92, SEA)]),
        ({"upperLimit": "900", "upperLimitUom": "M", "upperLimitReference": "W84"}, [(900, ELLIPSOID)]),
        ({"valDistVerLower": "500", "uomDistVerLower": "FT", "codeDistVerLower": "HEI"}, [(152.4, GROUND)]),
        ({"LOWER_VAL": "700", "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "LEVEL_CODE": "L"}, [(213.36, GROUND)]),
        ({"UPPER_VAL": "100", "UPPER_UOM": "FL", "UPPER_CODE": "STD", "UPPER_DESC": "TI"}, [(3048, PRESSURE)]),
        ({"UPPER_VAL": "-9998", "UPPER_UOM": "", "UPPER_CODE": "UNLTD"}, []),
        ({"UPPER_VAL": "-9998", "UPPER_UOM": ""}, [(math.inf, GROUND)]),
        ({"LOWER_VAL": "100", "UPPER_VAL": "900", "uom": "m"}, [(100, SEA), (900, GROUND)]),
        ({"lowerLimit.value": "1000", "lowerLimit.unit": "1", "lowerLimit.referenceDatum": "1"}, [(304.8, SEA)]),
        ({"lowerCeiling.value": "90", "lowerCeiling.unit": "M", "lowerCeiling.referenceDatum": "GND"}, [(90, GROUND)]),
        ({"Base": "GND", "Top": "2500 FT AMSL"}, [(0, GROUND), (762, SEA)]),
        ({"floor": "200", "reference": "AMSL"}, [(200, SEA)]),
        ({"floor": "200", "reference": "AIP", "datum": "WGS84", "state": "FL", "base": "Emmen"}, [(200, GROUND)]),
        ({"floor": "200", "floors": "12", "max": "3", "altitudeMode": "clamp", "height_ft": "90"}, [(200, GROUND)]),
    ],
)
def test_limits_under_the_names_that_files_give_them(properties, expected):
    assert limits_of(properties) == expected


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ({"floor": "by NOTAM"}, "found 'floor' = 'by NOTAM'; expected a height such as"),
        ({"ceiling": "1.500 m"}, "no point between thousands"),
        ({"floor": "FL 1500"}, "a flight level of at most 999"),
        ({"LOWER_VAL": "700"}, "found 'LOWER_VAL' = '700'; expected a unit"),
        ({"floor": "400", "uomDimensions": "NM"}, "found 'uomDimensions' = 'NM' for 'floor' = '400'; expected m, ft"),
        ({"lowerLimit.value": "4", "lowerLimit.unit": "3"}, "found 'lowerLimit.unit' = '3'"),
        ({"floor": "400", "floor_reference": "runway"}, "expected AGL, AMSL, STD or WGS84"),
        ({"floor": "400", "verticalRefType": "local"}, "expected AGL, AMSL, STD or WGS84"),
        ({"floor": "400", "Bezug": "AMSL"}, "found 'Bezug' = 'AMSL' beside 'floor' = '400'"),
        ({"floor_m": "400", "floor_unit": "ft"}, "expected one unit"),
        ({"floor": "400", "floor_is_amsl": "True"}, "found 'floor_is_amsl' = 'True' beside 'floor' = '400'"),
        ({"floor": "400", "height_note": "all in feet"}, "expected the unit in the height"),
    ],
)
def test_a_limit_in_doubt_is_refused(properties, words):
    assert words in refusal(stated_limits, properties)
