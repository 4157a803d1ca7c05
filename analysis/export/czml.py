"""A network and its flights as CZML, which Cesium plays in three dimensions."""

import json
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, TypeAlias

from vertisync.analysis.export.journeys import Epoch, Journey, pad_places, require_coordinates
from vertisync.core.system import System

Packet: TypeAlias = dict[str, Any]

# Simulated seconds in a real one, and how long a trail a vehicle leaves.
SPEED = 30
TRAIL_S = 60
CARRYING, EMPTY, ROUTE, VERTIPORT = (0, 114, 178, 255), (230, 159, 0, 255), (128, 128, 128, 110), (255, 255, 255, 255)


def czml_text(system: System, journeys: Sequence[Journey], epoch: Epoch) -> str:
    """The text of a CZML file. One packet to a line. Users' names appear only where Cesium shows plain text."""
    require_coordinates(system)
    end_s = max((journey.positions[-1][0] for journey in journeys), default=0)
    interval = _interval(epoch, 0, max(end_s, system.clock.duration_steps * system.clock.step_s))
    clock = {"interval": interval, "currentTime": _instant(epoch, 0), "multiplier": SPEED, "range": "CLAMPED"}
    packets = (
        {"id": "document", "name": system.name, "version": "1.0", "clock": clock},
        *_network(system),
        *(_flight(journey, epoch) for journey in journeys if len(journey.positions) > 1),
    )
    return "[\n" + ",\n".join(json.dumps(packet, separators=(",", ":")) for packet in packets) + "\n]\n"


def _network(system: System) -> Iterator[Packet]:
    for number, port in enumerate(system.network.vertiports, 1):
        label = {"text": port.name or port.id, "font": "14px sans-serif", "pixelOffset": {"cartesian2": [0, -18]}}
        yield {
            "id": f"vertiport/{number}",
            "name": port.name or port.id,
            "position": {"cartographicDegrees": [port.lon, port.lat, port.elevation_m or 0]},
            "point": {"pixelSize": 10, "color": {"rgba": VERTIPORT}},
            "label": label,
        }
    for number, port, pad, (lat, lon, height) in pad_places(system):
        yield {
            "id": f"pad/{number}/{pad}",
            "name": f"{port.name or port.id}, pad {pad}",
            "position": {"cartographicDegrees": [lon, lat, height]},
            "point": {"pixelSize": 5, "color": {"rgba": VERTIPORT}},
        }
    for number, route in enumerate(system.network.routes, 1):
        positions = {"cartographicDegrees": [value for lat, lon, height in route.track for value in (lon, lat, height)]}
        polyline = {"positions": positions, "width": 1, "material": _solid(ROUTE)}
        yield {"id": f"route/{number}", "name": " to ".join(route.pair), "polyline": polyline}


def _flight(journey: Journey, epoch: Epoch) -> Packet:
    samples = [
        value for time_s, lat, lon, height in journey.positions for value in (round(time_s, 3), lon, lat, height)
    ]
    colour = CARRYING if journey.passengers else EMPTY
    return {
        "id": f"flight/{journey.vehicle}/{journey.takeoff_step}",
        "name": f"Vehicle {journey.vehicle}: {' to '.join(journey.pair)}",
        "availability": _interval(epoch, journey.positions[0][0], journey.positions[-1][0]),
        "position": {"epoch": _instant(epoch, 0), "cartographicDegrees": samples},
        "point": {"pixelSize": 8, "color": {"rgba": colour}},
        "path": {"leadTime": 0, "trailTime": TRAIL_S, "width": 2, "material": _solid(colour)},
        "properties": {"vehicle": journey.vehicle, "passengers": journey.passengers, "reported": journey.is_reported},
    }


def _solid(colour: Sequence[int]) -> Packet:
    return {"solidColor": {"color": {"rgba": colour}}}


def _instant(epoch: Epoch, seconds: float) -> str:
    return (epoch.start + timedelta(seconds=round(seconds, 3))).isoformat().replace("+00:00", "Z")


def _interval(epoch: Epoch, start_s: float, end_s: float) -> str:
    return f"{_instant(epoch, start_s)}/{_instant(epoch, end_s)}"
