"""An independent judge of exported tracks. It reads GeoJSON, and shares no code with the product."""

from itertools import combinations

import networkx as nx
import numpy as np
import shapely
from pyproj import Proj
from scipy.spatial import KDTree


class Export:
    """The features of `vertisync export`, on a transverse Mercator map about the first vertiport."""

    def __init__(self, geojson, step_s=30):
        self._features, self._step_s = geojson["features"], step_s
        ports = {each["properties"]["id"]: each["geometry"]["coordinates"] for each in self._of_kind("vertiport")}
        lon, lat = next(iter(ports.values()))
        self._map = Proj(proj="tmerc", lat_0=lat, lon_0=lon, ellps="WGS84")
        self.vertiports = {name: self._map(*place) for name, place in ports.items()}
        self.routes = {
            (each["properties"]["from"], each["properties"]["to"]): self._every_second(each)
            for each in self._of_kind("route")
        }
        self.flights = self._of_kind("flight")

    def area(self, polygon):
        """A polygon in longitude and latitude, on the map."""
        return shapely.transform(polygon.segmentize(0.005), lambda points: np.column_stack(self._map(*points.T)))

    def routes_through(self, area, floor_m=0, ceiling_m=np.inf):
        """The routes that are in the area and between the heights at any time."""
        found = []
        for pair, track in self.routes.items():
            moves = np.stack([track[:-1], track[1:]], axis=1)
            between = (moves[..., 2].max(axis=1) >= floor_m) & (moves[..., 2].min(axis=1) <= ceiling_m)
            if shapely.intersects(area, shapely.multilinestrings(shapely.linestrings(moves[between]))):
                found.append(pair)
        return found

    def length_m(self, pair):
        return np.hypot(*np.diff(self.routes[pair][:, :2], axis=0).T).sum()

    def shortest_ways_m(self, areas):
        """For each route, the length of the shortest way that may touch the areas but not enter them."""
        walls = shapely.union_all(areas).simplify(0.5)
        inside = walls.buffer(-0.01)
        shapely.prepare(inside)
        nodes = [*self.vertiports.values(), *map(tuple, shapely.get_coordinates(walls))]
        sides = np.array(list(combinations(range(len(nodes)), 2)))
        lines = shapely.linestrings(np.array(nodes)[sides])
        clear = ~shapely.intersects(inside, lines)
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(*sides[clear].T.tolist(), shapely.length(lines[clear]), strict=True))
        numbers = {name: number for number, name in enumerate(self.vertiports)}
        lengths = {name: nx.single_source_dijkstra_path_length(graph, number) for name, number in numbers.items()}
        return {(start, end): lengths[start][numbers[end]] for start, end in self.routes}

    def close_pairs(self, horizontal_m, vertical_m, radius_m, *, either_outside=False):
        """The pairs of flights that at some second are within both minima, over the radius from any vertiport."""
        rows = []
        for number, flight in enumerate(self.flights):
            track = self._every_second(flight)
            seconds = flight["properties"]["takeoff_step"] * self._step_s + np.arange(len(track))
            rows.append(np.column_stack([track, seconds, np.full(len(track), number)]))
        east, north, height, second, flight = np.concatenate(rows).T
        outside = KDTree(list(self.vertiports.values())).query(np.column_stack([east, north]))[0] >= radius_m
        # Time is a third axis, on which different seconds are too far apart to count.
        places = np.column_stack([east, north, second * 2 * horizontal_m])
        one, other = KDTree(places).query_pairs(horizontal_m, output_type="ndarray").T
        counts = outside[one] | outside[other] if either_outside else outside[one] & outside[other]
        close = counts & (abs(height[one] - height[other]) < vertical_m)
        return set(zip(flight[one[close]], flight[other[close]], strict=True))

    def _of_kind(self, kind):
        return [each for each in self._features if each["properties"]["kind"] == kind]

    def _every_second(self, feature):
        lon, lat, height = np.array(feature["geometry"]["coordinates"]).T
        steps = np.arange((len(lon) - 1) * self._step_s + 1) / self._step_s
        return np.column_stack([np.interp(steps, range(len(lon)), each) for each in (*self._map(lon, lat), height)])
