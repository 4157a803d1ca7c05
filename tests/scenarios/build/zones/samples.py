"""Small zones for the tests of zone files."""

import numpy as np
import shapely
from pyproj import Geod

EARTH = Geod(ellps="WGS84")
LEVEL = (400, 400, 400)


def box(west=8.08, south=46.98, size=0.04):
    return shapely.box(west, south, west + size, south + size).__geo_interface__


def zone(geometry=None, **properties):
    return {"type": "Feature", "geometry": geometry or box(), "properties": properties}


def spans(zones):
    return [(each.floor_m, each.ceiling_m) for each in zones]


def area_of(zone):
    return shapely.Polygon(np.fliplr(zone.rings[0]))


def holds_circle(zone, centre, radius_m):
    """Whether it holds a circle about a longitude and latitude, and is nowhere 10 m larger."""

    def ring(distance_m):
        lon, lat, _ = EARTH.fwd(*np.tile(centre, (360, 1)).T, np.arange(360), np.full(360, distance_m))
        return shapely.contains_xy(area_of(zone), lon, lat)

    return ring(radius_m - 0.5).all() and not ring(radius_m + 10).any()
