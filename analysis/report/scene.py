"""What the page's map draws: the system, with vertiports, links and routes by their index, and its backdrop."""

from contextlib import suppress
from typing import Any

import msgspec

from vertisync.analysis.recorded_scenario import recorded_keys
from vertisync.core.battery import Battery
from vertisync.core.closures import Closure
from vertisync.core.quantities import NEVER, Point
from vertisync.core.system import System
from vertisync.scenarios.map.checks import TILE_ADDRESS, map_faults
from vertisync.scenarios.schema import AvoidTable, MapTable

CURVE_POINTS = 60


OPEN_STREET_MAP = {
    "address": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "origin": "https://tile.openstreetmap.org",
    "credit": "\N{COPYRIGHT SIGN} OpenStreetMap contributors",
    "terms": "https://www.openstreetmap.org/copyright",
}


class Scene:
    """A system as the page's map draws it, with vertiports and routes by number."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.vertiport = system.network.vertiport_numbers
        self.link = {link.id: index for index, link in enumerate(system.network.links)}
        self.route = system.network.route_numbers

    def describe(self) -> dict[str, Any]:
        """The system as plain data."""
        system, fleet = self.system, self.system.fleet
        return {
            "name": system.name,
            "clock": system.clock,
            "separation": system.rules.pad_separation_steps,
            "padTimes": system.rules.pad_times,
            "vehicles": fleet.size,
            "types": [
                {"name": each.name, "seats": each.seats, "battery": each.battery and _battery(each.battery)}
                for each in fleet.all_types
            ],
            "vehicleTypes": list(fleet.type_numbers.values()),
            "vertiports": [
                {"name": port.name or port.id, "pads": port.pads, "lat": port.lat, "lon": port.lon}
                | {"stands": port.stands, "chargers": port.chargers, "powerKw": port.power_kw}
                | {"padPlaces": port.pad_positions[: port.pads]}
                for port in system.network.vertiports
            ],
            "links": system.network.links,
            "routes": [
                {
                    "origin": self.vertiport[route.origin],
                    "destination": self.vertiport[route.destination],
                    "steps": route.flight_steps,
                    "links": [(self.link[name.removeprefix("-")], name.startswith("-")) for name in route.links],
                    "track": list(map(on_the_map, route.track)),
                }
                for route in system.network.routes
            ],
        }

    def closure(self, closure: Closure) -> dict[str, Any]:
        """A closure or an outage as plain data."""
        return {
            "known": closure.known_step,
            "start": closure.start_step,
            "end": None if closure.end_step == NEVER else closure.end_step,
            "vertiport": self.vertiport.get(closure.vertiport or ""),
            "pads": closure.pads,
            "link": self.link.get(closure.link or ""),
            "vehicle": closure.vehicle,
            "route": self.route.get(closure.route or ("", "")),
            "weather": closure.weather,
        }


def on_the_map(point: Point) -> tuple[float, float]:
    """A point's latitude and longitude, to about a metre."""
    return round(point[0], 5), round(point[1], 5)


def _battery(battery: Battery) -> dict[str, Any]:
    """`curve` is the charge against the steps on a charger, from empty; None where a part charge gives nothing."""
    curve = None
    if battery.kwh_per_step is not None:
        to_full = battery.steps_to_reach(0, battery.capacity_kwh)
        steps = sorted({round(to_full * point / CURVE_POINTS) for point in range(CURVE_POINTS + 1)})
        curve = [(step, round(battery.charged(0, step), 3)) for step in steps]
    return {
        "capacity": battery.capacity_kwh,
        "reserve": battery.reserve_kwh,
        "steps": battery.recharge_steps,
        "curve": curve,
    }


class Backdrop(msgspec.Struct, frozen=True):
    """What is drawn behind the network: the scenario's own shapes, its avoided zones, and a street map on request."""

    avoid: tuple[AvoidTable, ...] = ()
    map: MapTable = MapTable()

    @classmethod
    def from_recorded(cls, scenario_toml: str) -> "Backdrop":
        """The backdrop of a recorded scenario. A map whose keys are damaged is bare."""
        with suppress(msgspec.ValidationError):
            backdrop = msgspec.convert(recorded_keys(scenario_toml, "avoid", "map"), cls)
            return cls(backdrop.avoid) if any(map_faults(backdrop.map)) else backdrop
        return cls()

    def describe(self) -> dict[str, Any]:
        """The backdrop as the page's scripts read it."""
        return {"zones": self.avoid, "shapes": self.map.shapes, "credit": self.map.credit, "tiles": self._tiles()}

    def _tiles(self) -> dict[str, str] | None:
        if self.map.tiles is None:
            return OPEN_STREET_MAP
        # One of a server's several names will do, and tiles of the usual sharpness.
        found = TILE_ADDRESS.fullmatch(self.map.tiles.replace("{s}", "a").replace("{r}", ""))
        if not found:
            return None
        origin = found["origin"].lower()
        if origin.endswith(".openstreetmap.org") and not self.map.tiles_credit:
            return OPEN_STREET_MAP | {"address": found[0], "origin": origin}
        credit = self.map.tiles_credit or f"Street map: {origin.partition('://')[2]}"
        return {"address": found[0], "origin": origin, "credit": credit}
