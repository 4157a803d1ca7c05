"""The `[map]` table: reading a background, and carrying it along."""

import dataclasses
import math
import random

import polyline
import pytest
from msgspec import structs

from tests.scenarios.town import FEATURES, MARKUP, feature, shape, town, write_features
from tests.support import ROOT, shuttle
from vertisync import build
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario, load_texts
from vertisync.scenarios.map.background import MAX_BACKGROUND_BYTES
from vertisync.scenarios.map.checks import MAX_POSITIONS, count_positions
from vertisync.scenarios.saving import scenario_texts


def shapes_of(scenario):
    return [(each.kind, each.name, each.colour, len(each.paths)) for each in scenario.document.map.shapes]


def test_every_kind_of_shape_is_kept_and_needs_its_file_no_more(tmp_path):
    scenario = town(tmp_path)
    assert shapes_of(scenario) == [("areas", MARKUP, "#08f", 2), ("lines", "Road", "", 2), ("points", MARKUP, "", 1)]
    (tmp_path / "town.geojson").unlink()
    assert load_texts(*scenario_texts(scenario)).document == scenario.document
    renamed = dataclasses.replace(scenario, system=structs.replace(scenario.system, name="Other"))
    assert load_scenario(renamed).document.map == scenario.document.map


def test_an_override_replaces_the_shapes_with_a_file_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "scenario.toml").write_text(scenario_texts(town(tmp_path))[0], encoding="utf-8")
    write_features(tmp_path / "road.geojson", FEATURES[1:2])
    monkeypatch.chdir(tmp_path)
    assert shapes_of(load_scenario("results", {"map.background": "road.geojson"})) == [("lines", "Road", "", 2)]
    assert shapes_of(load_scenario("results", {"map.background": "none"})) == []


def test_what_is_far_away_or_unreadable_is_left_out(tmp_path):
    crossed = shape("Polygon", [[[0, 50], [20, 70], [20, 50], [0, 70], [0, 50]]])
    others = [shape("Point", [100, 10]), None, shape("Point", [10.7, 95]), shape("Polygon", [[1]])]
    scenario = town(tmp_path, features=[feature(crossed, fill="red; x: url(y)"), *map(feature, others)])
    assert shapes_of(scenario) == [("areas", "", "", 2)]
    assert scenario.notes == ("town.geojson: passed over 3 features without a readable shape",)


def test_shapes_on_both_sides_of_the_date_line_are_near(tmp_path):
    points = feature(shape("MultiPoint", [[179.7, -17], [-179.7, -17], [0, -17]]))
    scenario = town(tmp_path, features=[points], places={"A": (-17, 179.8), "B": (-17, -179.8)})
    assert shapes_of(scenario) == [("points", "", "", 2)]


@pytest.mark.slow
def test_a_detailed_coast_is_thinned_and_a_cloud_of_points_refused(tmp_path):
    draw, count = random.Random(0), 3 * MAX_POSITIONS
    coast = [[10 + at / count, 60 + math.sin(at / 500) / 10 + draw.random() / 2000] for at in range(count)]
    zigzag = [[lon + draw.random() / 2000, lat] for lon, lat in coast]
    scenario = town(tmp_path, features=[feature(shape("LineString", zigzag))])
    assert MAX_POSITIONS / 10 < count_positions(scenario.document.map.shapes[0].paths[0]) <= MAX_POSITIONS
    assert "drawn without detail under" in scenario.notes[0]
    with pytest.raises(InputError, match=r"has 120,000 positions .* limit of 40,000"):
        town(tmp_path, features=[feature(shape("MultiPoint", coast))])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (None, "no such file"),
        ("id,lat\n1,2", "holds no shapes"),
        ('{"type": "FeatureCollection", "features": [', "not valid GeoJSON"),
        ('{"type": "FeatureCollection", "features": []}', "holds no usable shapes"),
        ('{"type": "Feature", "geometry": null}', "holds no usable shapes"),
        ('{"type": "Point", "coordinates": [59.9, 10.7]}', "none of its shapes is near the vertiports"),
        ('{"type": "Point", "coordinates": [598000, 6640000]}', "too large for degrees"),
        (MAX_BACKGROUND_BYTES, "larger than the limit of 20 MB"),
    ],
)
def test_a_bad_background_is_refused_with_its_key_and_file(tmp_path, text, complaint):
    if text:
        (tmp_path / "bad.json").write_text(text if isinstance(text, str) else "[" + "1" * text)
    with pytest.raises(InputError, match=rf"^map\.background: .*bad\.json: .*{complaint}"):
        town(tmp_path, {"map.background": "bad.json"})


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"background": "town.geojson"}, "schematic"),
        ({"tiles": "https://tiles.invalid/{z}/{x}.png"}, "expected an http or https address with"),
        ({"tiles": "file:///{z}/{x}/{y}.png"}, "expected an http or https address with"),
        ({"tiles": "https://tiles.invalid; img-src */{z}/{x}/{y}"}, "expected an http or https address with"),
        ({"tiles": "https://tiles.invalid/{z}/{x}/{y}?key={apikey}"}, "'{apikey}', which the map cannot fill in"),
        ({"shapes": [{"kind": "lines", "paths": ["A@_"]}]}, "map.shapes.1.paths is damaged"),
        ({"shapes": [{"kind": "lines", "colour": "red", "paths": ["A@"]}]}, "map.shapes.1.colour is 'red'"),
        ({"shapes": [{"kind": "lines", "paths": ["A@" * 40_001]}]}, "limit of 40,000"),
    ],
)
def test_a_bad_map_table_is_refused(table, complaint):
    with pytest.raises(InputError, match=complaint):
        shuttle(map=table)


def test_build_copies_the_background_into_the_scenario(tmp_path):
    harbour = write_features(tmp_path / "harbour.json", [feature(shape("Point", [-74.04, 40.69]), name="Harbour")])
    sites = ROOT / "examples" / "shuttle" / "vertiports.csv"
    build(sites, out=tmp_path / "city.toml", background=harbour, overrides={"map.credit": "Ours"})
    harbour.unlink()
    scenario = load_scenario(tmp_path / "city.toml")
    assert (shapes_of(scenario), scenario.document.map.credit) == ([("points", "Harbour", "", 1)], "Ours")


def test_a_city_on_a_local_plane_gets_no_street_map(tmp_path):
    (tmp_path / "sites.csv").write_text("id,x,y\nA,1000,1000\nB,9000,7000\n")
    road = write_features(tmp_path / "road.json", [feature(shape("LineString", [[1000, 1000], [9000, 7000]]))])
    scenario = build(
        tmp_path / "sites.csv", out=tmp_path / "city.toml", background=road, overrides={"demand.crs": "metres"}
    )
    table = scenario.document.map
    assert table.tiles == ""
    assert table.shapes[0].paths == (polyline.encode([(port.lat, port.lon) for port in scenario.document.vertiports]),)
