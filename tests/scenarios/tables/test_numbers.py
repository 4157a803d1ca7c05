import pytest
from hypothesis import given
from hypothesis import strategies as st

from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.numbers import parse_degrees, read_numbers
from vertisync.scenarios.tables.table import Table


def column(*cells):
    return read_numbers(Table({"x": "x"}, {"x": list(cells)}, range(len(cells)), ";", BadRows("row"), []), ["x"])


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]))
def test_thousands_and_decimal_marks(hundredths, marks):
    cell = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert column(cell) == {cell: hundredths / 100}


def test_other_cells_settle_an_unclear_one():
    assert column("1.234", "0,5")["1.234"] == 1234
    assert column("1.234", "0.5")["1.234"] == 1.234


def test_what_is_no_number():
    assert column("nan", "inf", "1e400", "about 3", "#N/A", "", "1,2,3", "1_000") == {}


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("-118,375", -118.375),
        ("\u2212118.375°", -118.375),
        ("118.375 W", -118.375),
        ("118°22'30\"W", -118.375),
        ("E 8° 30\u2032", 8.5),
        ("8.5 N", None),
        ("-8.5 W", None),
    ],
)
def test_longitudes(cell, degrees):
    assert parse_degrees(cell, "EW") == degrees
