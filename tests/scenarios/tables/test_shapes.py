"""Vertiports from GIS files and in planar coordinates, and the shapes of such files."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from tests.scenarios.samples import refusal, sample, with_table, zipped
from vertisync.analysis.export.geojson import geojson_text
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.opening import read_features

needs_gis = pytest.mark.skipif(not find_spec("pyogrio"), reason="needs the gis extra")

SITES = [("007", 47.378, 8.54, 3), ("Zürich", 47.45, 8.56, 2)]
TO_UTM = Transformer.from_crs(4326, 32632, always_xy=True).transform
UTM = [(name, *TO_UTM(lon, lat), pads) for name, lat, lon, pads in SITES]
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>A</name><Placemark><name>Roof</name><Point><coordinates>8.54,47.378,400</coordinates></Point>
<ExtendedData><Data name="id"><value>007</value></Data><Data name="pads"><value>3</value></Data></ExtendedData>
</Placemark></Folder>
<Folder><name>B</name><Placemark id="Zürich"><Point><coordinates>8.56,47.45</coordinates></Point></Placemark>
<Placemark><LineString><coordinates>8,47 9,47</coordinates></LineString></Placemark></Folder>
</Document></kml>"""


def sites(scenario):
    return [(port.id, round(port.lat, 6), round(port.lon, 6), port.pads) for port in scenario.system.network.vertiports]


def gis_file(path, crs="EPSG:32632", **options):
    write = pytest.importorskip("pyogrio.raw").write
    names, x, y, pads = zip(*UTM, strict=True)
    fields = [np.array(names, dtype=object), np.array(pads)]
    write(path, shapely.to_wkb(shapely.points(x, y)), fields, ["id", "pads"], geometry_type="Point", crs=crs, **options)
    return path


def geojson(*shapes, **members):
    features = [{"properties": {"zone_id": name}, "geometry": shapely.geometry.mapping(each)} for name, each in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features} | members)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.shp.zip"])
def test_a_gis_file_in_its_own_system(built, tmp_path, name):
    path = gis_file(tmp_path / name)
    assert sites(built(None, path, demand__crs="2056")) == SITES
    first, _ = read_features(path)
    assert (first.properties, first.geometry.coords[0]) == ({"id": "007", "pads": "3"}, pytest.approx((8.54, 47.378)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_gis_file_that_names_no_system(built, tmp_path, name):
    path = gis_file(tmp_path / name, crs=None)
    assert "too large for degrees" in refusal(built, None, path)
    assert "too large for degrees" in refusal(read_features, path)
    assert sites(built(None, path, demand__crs="EPSG:32632")) == SITES
    assert read_features(path, Crs.of_user("32632"))[0].geometry.x == pytest.approx(8.54)


@pytest.mark.slow
def test_one_of_several_layers_must_be_named(built, tmp_path):
    for layer in ("today", "planned"):
        path = gis_file(tmp_path / "a.gpkg", layer=layer)
    assert "name one, as a.gpkg#" in refusal(built, None, path)
    assert sites(built(None, tmp_path / "a.gpkg#planned")) == SITES
    assert len(read_features(path)) == 4


@pytest.mark.slow
def test_a_shapefile_needs_its_other_files(built, tmp_path):
    gis_file(tmp_path / "a.shp").with_suffix(".shx").unlink()
    assert "without its .shx" in refusal(built, None, tmp_path / "a.shp")


@pytest.mark.slow
@needs_gis
@pytest.mark.parametrize("content", [KML, zipped({"doc.kml": KML.encode(), "files/pin.png": b"\x89PNG"})], ids=range(2))
def test_kml(built, content):
    assert sites(built(None, content)) == SITES


def test_a_table_in_a_projected_system_with_trips_in_it_or_in_degrees(built, tmp_path):
    ports = "id;Easting;Northing;pads\n" + "".join(f"{n};{x:,.3f};{y:,.3f};{pads}\n" for n, x, y, pads in UTM)
    planar = "time,from_x,from_y,to_x,to_y\n07:00,{},{},{},{}\n".format(*UTM[1][1:3], *UTM[0][1:3])
    for trips in (planar, "time,from_lon,from_lat,to_lon,to_lat\n07:00,8.56,47.45,8.54,47.378\n"):
        scenario = built(trips, ports, demand__crs="32632")
        assert (sites(scenario), scenario.requests()[0].pair) == (SITES, ("Zürich", "007"))
    assert with_table(tmp_path, planar, {"demand.crs": 32632}).demand.listed == ((120, ("007", "Zürich")),)
    assert "expected an EPSG code" in refusal(with_table, tmp_path, planar, {"demand.crs": "metres"})
    assert "expected an EPSG code" in refusal(built, None, ports, demand__crs="swiss")


@pytest.mark.parametrize("offset_m", [0, 5_000_000])
def test_a_local_plane_keeps_its_distances(built, offset_m):
    ports = "id,x,y\n" + "".join(
        f"{n},{x},{y + offset_m}\n" for n, x, y in (("A", 0, 0), ("B", 9e3, 12e3), ("C", -9e3, -1e3))
    )
    scenario = built(
        f"time,from_x,from_y,to_x,to_y\n0,9100,{12e3 + offset_m},0,{offset_m}\n", ports, demand__crs="metres"
    )
    a, b, _ = scenario.system.network.vertiports
    assert Geod(ellps="WGS84").inv(a.lon, a.lat, b.lon, b.lat)[2] == pytest.approx(15_000, abs=1)
    assert scenario.requests()[0].pair == ("B", "A")


def test_a_zone_is_at_the_centre_of_its_whole_area(built):
    small, large = shapely.box(3, 47, 3.1, 47.1), shapely.box(3.2, 47, 3.5, 47.1)
    detailed = shapely.Polygon([(3, 47.2), *((3 + n / 100, 47.3) for n in range(11)), (3.1, 47.2)])
    holed = shapely.box(3, 47.4, 3.4, 47.6) - shapely.box(3.05, 47.45, 3.15, 47.55)
    for parts in ([("A", shapely.MultiPolygon([small, large]))], [("A", small), ("A", large)]):
        found = sites(built(None, geojson(*parts, ("B", detailed), ("C", holed))))
        assert [site[1:3] for site in found] == [(47.05, 3.275), (47.25, 3.05), (47.5, 3.214286)]


def test_zones_in_well_known_text(built):
    rows = (("A", shapely.box(3, 47, 3.1, 47.1)), ("B", shapely.Point(3, 47.3)), ("A", shapely.box(3.2, 47, 3.5, 47.1)))
    ports = "id;the_geom\n" + "".join(f"{name};{shape.wkt}\n" for name, shape in rows)
    assert [site[:3] for site in sites(built(None, ports))] == [("A", 47.05, 3.275), ("B", 47.3, 3)]


def test_a_zone_across_the_date_line(built):
    across = shapely.MultiPolygon([shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.7, -16.9)])
    assert sites(built(None, geojson(("A", across), ("B", shapely.Point(-179.8, -16.8)))))[0][1:3] == (-16.95, -179.9)


def test_our_own_export(built):
    scenario = sample({"vertiports.007.stands": 4, "vertiports.007.chargers": 2})
    again = built(None, geojson_text(scenario.system))
    assert sorted(sites(again)) == sorted(sites(scenario))
    assert (again.system.network.vertiport["007"].stands, again.system.network.vertiport["007"].chargers) == (4, 2)


def test_a_bare_geometry_is_a_feature_and_a_table_has_none(tmp_path):
    (tmp_path / "zone").write_text(shapely.to_geojson(shapely.box(3, 47, 4, 48)))
    assert read_features(tmp_path / "zone")[0].geometry == shapely.box(3, 47, 4, 48)
    (tmp_path / "zone").write_text("id,lat,lon\n")
    assert "zone: holds no shapes" in refusal(read_features, tmp_path / "zone")


@pytest.mark.slow
@needs_gis
@pytest.mark.parametrize("wrapping", ["<Document>{}</Document>", "<Document><Folder>{}</Folder></Document>", "{}"])
def test_a_kml_file_needs_no_name_for_its_document(tmp_path, wrapping):
    from vertisync.scenarios.tables.forms.opening import read_features

    placemark = "<Placemark><name>A</name><Point><coordinates>12.5,55.6</coordinates></Point></Placemark>"
    (tmp_path / "a.kml").write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{wrapping.format(placemark)}</kml>')
    assert [(each.properties["name"], each.geometry.x) for each in read_features(tmp_path / "a.kml")] == [("A", 12.5)]
