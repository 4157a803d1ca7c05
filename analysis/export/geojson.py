"""A network and its flights as GeoJSON. Each feature's `kind` is vertiport, pad, route, link or flight."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

from vertisync.analysis.export.journeys import pad_places, require_coordinates, track_flown
from vertisync.analysis.history import History
from vertisync.analysis.tables import FlightRow
from vertisync.core.network import Network
from vertisync.core.quantities import LinkId, Pair, Point, VehicleId
from vertisync.core.system import System
from vertisync.scenarios.tracks import between

Feature: TypeAlias = dict[str, Any]

# A flight simulator's reports: by vehicle and takeoff step, the place at each step.
Reports: TypeAlias = Mapping[tuple[VehicleId, int], Mapping[int, Point]]


def geojson_text(system: System, flights: Sequence[FlightRow] = (), reports: Reports | None = None) -> str:
    """One FeatureCollection, a feature to a line. Flights without reports follow their route's track."""
    require_coordinates(system)
    features = (
        *_vertiports(system),
        *_pads(system),
        *_routes(system),
        *_links(system.network),
        *(_flight(system, flight, reports or {}) for flight in flights),
    )
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'


def reports_of(history: History) -> Reports:
    """Where a flight simulator reported each flight to be."""
    return {(flight.vehicle, flight.takeoff_step): flight.flown.track for flight in history.takeoffs if flight.flown}


def _vertiports(system: System) -> Iterator[Feature]:
    for port in system.network.vertiports:
        properties = {"id": port.id, "name": port.name or port.id, "pads": port.pads}
        properties["terminal_radius_m"] = system.separation.terminal_radius_m
        properties |= {
            key: value
            for key in ("stands", "chargers", "power_kw", "elevation_m")
            if (value := getattr(port, key)) is not None
        }
        place = [port.lon, port.lat] if port.elevation_m is None else [port.lon, port.lat, port.elevation_m]
        yield _feature("vertiport", {"type": "Point", "coordinates": place}, properties)


def _pads(system: System) -> Iterator[Feature]:
    for _, port, pad, (lat, lon, height) in pad_places(system):
        yield _feature("pad", {"type": "Point", "coordinates": [lon, lat, height]}, {"vertiport": port.id, "pad": pad})


def _routes(system: System) -> Iterator[Feature]:
    for route in system.network.routes:
        properties = _ends(route.pair) | {
            "links": route.links,
            "flight_min": system.clock.minutes(route.flight_steps),
            "energy_kwh": route.energy_kwh,
            "height_m": max(height for _, _, height in route.track),
        }
        yield _feature("route", _lines([route.track]), properties)


def _links(network: Network) -> Iterator[Feature]:
    """A link is drawn wherever a route flies it, from half a step before its sectors to half a step after."""
    lengths = {link.id: link.sectors for link in network.links}
    stretches: dict[LinkId, list[tuple[Point, ...]]] = defaultdict(list)
    for route in network.routes:
        track, first = route.track, 1
        for link in (name.removeprefix("-") for name in route.links):
            end = first + lengths[link]
            entry, way_out = between(track[first - 1], track[first], 0.5), between(track[end - 1], track[end], 0.5)
            stretches[link].append((entry, *track[first:end], way_out))
            first = end
    for link, flown in stretches.items():
        properties = {"id": link, "sectors": lengths[link], "routes": len(flown)}
        yield _feature("link", _lines(dict.fromkeys(flown)), properties)


def _flight(system: System, flight: FlightRow, reports: Reports) -> Feature:
    track = track_flown(system, flight, list(reports.get((flight.vehicle, flight.takeoff_step), {}).values()))
    properties = _ends(flight.pair) | {
        "vehicle": flight.vehicle,
        "passengers": flight.passengers,
        "takeoff_step": flight.takeoff_step,
        "landing_step": flight.landing_step,
        "takeoff_time": system.clock.text(flight.takeoff_step),
        "landing_time": system.clock.text(flight.landing_step),
        "takeoff_pad": flight.takeoff_pad,
        "landing_pad": flight.landing_pad,
        "timing_error_s": flight.timing_error_s,
    }
    if flight.alternate:
        properties |= {"diverted_step": flight.diverted_step, "alternate": flight.alternate}
    if flight.type:
        properties["type"] = flight.type
    return _feature("flight", _lines([track]), properties)


def _ends(pair: Pair) -> dict[str, Any]:
    return {"from": pair[0], "to": pair[1]}


def _feature(kind: str, geometry: dict[str, Any], properties: Mapping[str, Any]) -> Feature:
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}


def _lines(tracks: Iterable[Sequence[Point]]) -> dict[str, Any]:
    lines = [[(lon, lat, height) for lat, lon, height in part] for track in tracks for part in _cut(track)]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _cut(track: Sequence[Point]) -> list[list[Point]]:
    """In parts that do not cross the date line, or maps would draw them around the world."""
    parts = [[track[0]]]
    for start, end in pairwise(track):
        if abs(end[1] - start[1]) > 180:
            before, after = 180 - abs(start[1]), 180 - abs(end[1])
            lat, _, height = between(start, end, before / (before + after) if before else 0)
            parts[-1].append((lat, math.copysign(180, start[1]), height))
            parts.append([(lat, math.copysign(180, end[1]), height)])
        parts[-1].append(end)
    return parts
