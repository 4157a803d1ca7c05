"""`--vary`, as `sweep` and `size` read it."""

import pytest

from vertisync import InputError
from vertisync.cli.vary import parse_axes, parse_ranges


def test_commas_inside_quotes_lists_and_tables_do_not_split():
    axes = parse_axes(["fleet.start={A=1,B=2}, {A=3}", 'name="a,b",c', "closures.1.pads=[1,2],[3]"])
    assert list(axes.values()) == [[{"A": 1, "B": 2}, {"A": 3}], ["a,b", "c"], [[1, 2], [3]]]


@pytest.mark.parametrize("options", [["fleet.size"], ["fleet.size=1,,2"], ["=1"], ["fleet.size=1", "fleet.size=2"]])
def test_a_malformed_vary_is_refused(options):
    with pytest.raises(InputError, match="--vary"):
        parse_axes(options)


def test_ranges_are_read_as_people_type_them():
    assert parse_ranges(["chargers,pads=1-3", 'vertiports."St. Mary, N".stands = 2..5', "fleet=7"]) == {
        "chargers": None,
        "pads": (1, 3),
        'vertiports."St. Mary, N".stands': (2, 5),
        "fleet": (7, 7),
    }
    for bad in ("fleet=8,12", "fleet=a..b", "fleet=-1..3", "", "fleet="):
        with pytest.raises(InputError, match="expected WHAT or WHAT=LOW"):
            parse_ranges([bad])
