"""What `build` makes of files of zones and lines, and the routes that it adds for empty vehicles."""

import dataclasses
import json

import pytest
from msgspec.structs import replace

from tests.app.command_line import in_this_process
from tests.scenarios.samples import refusal
from tests.support import simulate_into
from vertisync import build, load_scenario
from vertisync.analysis.summary import summarise
from vertisync.runtime import progress

PORTS = "id,lat,lon\nA,47,8\nB,47,8.2\n"
BLOCK = {
    "type": "Polygon",
    "coordinates": [[[8.08, 46.97], [8.12, 46.97], [8.12, 47.05], [8.08, 47.05], [8.08, 46.97]]],
}
BEND = {"type": "LineString", "coordinates": [[8, 47, 400], [8.1, 47.04, 400], [8.2, 47, 400]]}


def collection(*features):
    return {
        "type": "FeatureCollection",
        "features": [{"geometry": shape, "properties": own} for shape, own in features],
    }


def in_a_row(count, gap_degrees=0.03):
    return "id,lat,lon\n" + "".join(f"P{number},47.2,{3 + number * gap_degrees}\n" for number in range(count))


@pytest.fixture
def built(tmp_path):
    def from_contents(vertiports=PORTS, requests=None, overrides=None, progress=False, **shapes):
        texts = {"vertiports": vertiports, "requests": requests} | {
            name: json.dumps(each) for name, each in shapes.items()
        }
        files = {name: tmp_path / name for name, text in texts.items() if text}
        for name, path in files.items():
            path.write_text(texts[name])
        return build(**files, out=tmp_path / "city.toml", overrides=overrides, overwrite=True, progress=progress)

    return from_contents


def steps(scenario):
    return scenario.system.network.route["A", "B"].flight_steps


def test_the_flags_reach_the_layout_and_say_what_they_did(tmp_path):
    for name, text in {"ports.csv": PORTS, "zones.json": json.dumps(BLOCK), "river.json": json.dumps(BEND)}.items():
        (tmp_path / name).write_text(text)
    files = "--vertiports", "ports.csv", "--avoid", "zones.json", "--via", "river.json"
    done = in_this_process(
        "build", *files, "--set", "separation.terminal_horizontal_m=200", "--out", "a.toml", cwd=tmp_path
    )
    assert "zones.json: routes keep out of 1 polygon, at every height" in done.stderr
    assert "river.json: 2 of 2 routes follow its lines" in done.stderr
    assert "200 m or 30 m in height from 300 m out" in " ".join(done.stdout.split())


def test_a_scenario_remembers_its_zones_also_when_it_is_changed(built):
    scenario = built(avoid=collection((BLOCK, {"Name": "Old town", "ceiling_m": 900})))
    (kept,) = scenario.document.avoid
    assert (kept.name, kept.floor_m, kept.ceiling_m) == ("Old town", 0, 900)
    assert kept.rings == (((46.97, 8.08), (46.97, 8.12), (47.05, 8.12), (47.05, 8.08)),)
    renamed = dataclasses.replace(scenario, system=replace(scenario.system, name="other"))
    for changed in (load_scenario(scenario, {"fleet.size": 3}), load_scenario(renamed)):
        assert changed.document.avoid == (kept,)
        assert changed.system.separation.terminal == (150, 30, 300)
    assert steps(scenario) > steps(built())


@pytest.mark.parametrize(
    ("properties", "expected_m"),
    [
        ({"floor": 200, "ceiling": "450.5 m"}, (200, 450.5)),
        ({"Floor (ft)": 1000, "CEILING_FT": "2000"}, (304.8, 609.6)),
        ({"lower_limit": "SFC", "upperLimit": "1500 ft AGL"}, (0, 457.2)),
        ({"lower": 1000, "upper": 600, "LOWER_UOM": "FT", "upper_unit": "m"}, (304.8, 600)),
        ({"min_height": None, "max_altitude": "UNL", "floors": 12}, (0, None)),
    ],
)
def test_floors_and_ceilings_written_in_several_ways(built, properties, expected_m):
    (kept,) = built(avoid=collection((BLOCK, properties))).document.avoid
    assert (kept.floor_m, kept.ceiling_m) == expected_m


def test_a_zone_of_several_parts_or_with_a_twisted_outline_is_avoided_whole(built):
    twisted = [[[8.08, 46.97], [8.12, 47.05], [8.12, 46.97], [8.08, 47.05], [8.08, 46.97]]]
    aside = [[[8, 47.1], [8.01, 47.1], [8, 47.11], [8, 47.1]], []]
    scenario = built(avoid={"type": "MultiPolygon", "coordinates": [aside, twisted]})
    assert [each.name for each in scenario.document.avoid] == ["feature 1"] * 2
    assert steps(scenario) == steps(built(avoid=BLOCK))


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ({"avoid": collection((BLOCK, {}), (BEND, {}))}, "not a Polygon: 1 (feature 2: found a LineString)"),
        ({"avoid": collection((BLOCK, {}), (None, {}))}, "no readable shape: 1 (feature 2)"),
        ({"avoid": collection((BLOCK, {"upper": 65, "unit": "yd"}))}, "found 'unit' = 'yd' for 'upper' = '65'"),
        (
            {"via": {"type": "LineString", "coordinates": [[8, 47], [530_000, 180_000]]}},
            "too large for degrees; set demand.crs",
        ),
        ({"via": {"type": "LineString", "coordinates": [[8, 47], [8.1, float("inf")]]}}, "no readable shape: 1"),
        ({"via": {"type": "LineString", "coordinates": [[8, 47], [8.1, 97]]}}, "not in degrees: 1 (feature 1"),
        ({"via": BLOCK}, "holds no usable lines"),
        ({"avoid": collection()}, "holds no usable polygons"),
        (
            {"avoid": collection((BLOCK, {"ceiling": "high"}))},
            "found 'ceiling' = 'high'; expected a height such as",
        ),
        ({"avoid": collection((BLOCK, {"floor": 500, "ceiling": 300}))}, "a floor of 500 m and a ceiling of 300 m"),
    ],
)
def test_shapes_that_cannot_be_used(built, shapes, words):
    assert words in refusal(built, **shapes)


def test_a_feature_that_is_no_zone_can_be_skipped_with_a_note(built):
    scenario = built(avoid=collection((BLOCK, {}), (BEND, {})), overrides={"demand.skip_bad_rows": True})
    assert any("avoid: skipped 1 feature" in note for note in scenario.notes)


def test_zones_that_are_all_far_away_are_pointed_out(built):
    swapped = BLOCK | {"coordinates": [[corner[::-1] for corner in BLOCK["coordinates"][0]]]}
    assert any("check for swapped lat and lon" in note for note in built(avoid=swapped).notes)


def test_an_empty_vehicle_flies_straight_to_where_it_is_needed(built, tmp_path):
    scenario = built(in_a_row(12), "time,from,to\n07:00,P0,P1\n08:00,P11,P10\n", {"fleet.size": 1})
    history = simulate_into(tmp_path, scenario, "fcfs")
    assert [flight.pair for flight in history.flights] == [("P0", "P1"), ("P1", "P11"), ("P11", "P10")]
    assert summarise(history)["max_wait_min"] < 15


@pytest.mark.parametrize(
    ("overrides", "usable_kwh"),
    [
        ({}, 110),
        ({"fleet.battery.capacity_kwh": 100}, 50),
        ({"fleet.types": [{"name": "big", "energy_factor": 2}], "fleet.types.big.battery.capacity_kwh": 160}, 30),
    ],
)
def test_no_route_for_empty_vehicles_needs_a_larger_battery(built, overrides, usable_kwh):
    scenario = built(in_a_row(10, 0.25), "time,from,to\n07:00,P0,P1\n", overrides)
    assert usable_kwh - 22 < max(route.energy_kwh for route in scenario.system.network.routes) <= usable_kwh
    assert scenario.system.fleet.all_types[0].battery.capacity_kwh <= 160


def test_only_a_long_build_shows_its_progress(built, capsys, monkeypatch):
    built(progress=True)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "LINE_S", 0)
    built(progress=True)
    assert capsys.readouterr().err == "0 of 2 routes laid\n1 of 2 routes laid\n"
