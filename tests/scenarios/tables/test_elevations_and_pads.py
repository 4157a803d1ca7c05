"""The elevations and the pad positions in a table of vertiports."""

import json

import pytest

from tests.scenarios.samples import refusal
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.vertiport_roles import read_vertiport_table
from vertisync.scenarios.tables.vertiports import read_sites

PLACES = "A,45,5", "B,45.1,5", "C,45.12,5"


def table_text(heading, *cells):
    return f"id,lat,lon,{heading}\n" + "".join(f"{place},{cell}\n" for place, cell in zip(PLACES, cells, strict=True))


@pytest.fixture
def read(tmp_path):
    def from_text(text, **columns):
        (tmp_path / "ports").write_text(text, encoding="utf-8")
        table = read_vertiport_table(tmp_path / "ports", DemandTable(columns=columns))
        vertiports = read_sites(table).vertiports
        table.settle_bad_rows(skip=False, has_rest=True)
        return vertiports, "\n".join(table.notes)

    return from_text


@pytest.mark.parametrize(
    ("heading", "cells", "expected_m", "note"),
    [
        ("elevation_m", (410, -3.5, 0), [410, -3.5, 0], ""),
        ("Höhe", (410, "1000 ft", "12 m AMSL"), [410, 304.8, 12], "'Höhe' is read in metres above the sea"),
        ("Elev. (ft)", (1000, "20 m", 0), [304.8, 20, 0], "'Elev. (ft)' is read in feet"),
        (
            "elevation_ft",
            ('"1,000"', 500, ""),
            [304.8, 152.4, 152.4],
            "1 vertiport without one, such as 152.4 m for 'C'",
        ),
        ("altitudeFt", ("n/a", 100, 200), [30.5, 30.5, 61], "such as 30.5 m for 'A'"),
        ("Elevation (ft),Elevation (m)", ("10,3", "20,6", "30,9"), [3, 6, 9], ""),
        ("elevation", ("", "", ""), [None] * 3, ""),
        ("altitude", (0, 0, 0), [None] * 3, "'altitude' is not used: it holds no number but 0"),
        ("altitude (AGL)", (5, 30, 8), [None] * 3, "is not used: it is above the ground"),
        ("alt", ("roof", "ground", "pier"), [None] * 3, "is not used: it holds no numbers"),
    ],
)
def test_all_vertiports_get_an_elevation_or_none(read, heading, cells, expected_m, note):
    vertiports, notes = read(table_text(heading, *cells))
    assert [entry.get("elevation_m") for entry in vertiports] == expected_m
    assert note in notes if note else not notes


def test_a_row_of_units_may_name_feet(read):
    vertiports, _ = read("id,lat,lon,elevation\n-,deg,deg,ft\nA,45,5,1000\n")
    assert vertiports[0]["elevation_m"] == 304.8


def test_a_named_column_of_elevations_may_hold_only_zeros(read):
    assert read(table_text("z", 0, 0, 0), elevation="z")[0][0]["elevation_m"] == 0


@pytest.mark.parametrize("cell", ["7000", "-501", "4O5", "roof"])
def test_a_slip_in_one_elevation_is_refused_and_does_not_flatten_the_city(read, cell):
    message = refusal(read, table_text("elevation", 410, cell, 8))
    assert "row 3" in message
    assert f"found '{cell}'; expected -500 to 6,000 m" in message


@pytest.mark.parametrize(
    "cell",
    ["45.0001 5.0; 45.0007 5.0;", "45.0001,5|45.0007, 5", "45,0001 5,0; 45,0007N 5E", "[[45.0001, 5], [45.0007, 5]]"],
)
def test_pad_positions_give_the_number_of_pads_unless_that_is_stated(read, cell):
    (first, second, third), _ = read(table_text("pad_positions,pads", f'"{cell}",', "45.1 5,3", ","))
    assert (first["pads"], first["pad_positions"]) == (2, [[45.0001, 5], [45.0007, 5]])
    assert (second["pads"], second["pad_positions"]) == (3, [[45.1, 5]])
    assert third.keys() == {"id", "lat", "lon"}


@pytest.mark.parametrize("cell", ["45.0001", "45 5 45.1 5", "95 5"])
def test_unreadable_pad_positions_make_a_bad_row(read, cell):
    assert f"(row 2: found '{cell}'; expected a latitude" in refusal(read, table_text("pad positions", cell, "", ""))


def test_both_reach_the_scenario(built):
    first = {"id": "A", "lat": 45, "lon": 5, "elevation": 20, "pad_positions": [[45.0001, 5], [45.0007, 5]]}
    port, other = built(ports=json.dumps([first, {"id": "B", "lat": 45.1, "lon": 5}])).document.vertiports
    assert (port.pads, port.pad_positions, other.elevation_m) == (2, ((45.0001, 5), (45.0007, 5)), 20)
