"""Where a flight is at each step."""

from vertisync.core.quantities import Point
from vertisync.scenarios.schema import RouteTable, VertiportTable

DEFAULT_CRUISE_M = 300.0


def route_track(route: RouteTable, vertiports: dict[str, VertiportTable], flight_steps: int) -> tuple[Point, ...]:
    """A straight line; empty without coordinates."""
    origin, destination = vertiports[route.origin], vertiports[route.destination]
    if origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        return ()
    north, east = destination.lat - origin.lat, destination.lon - origin.lon
    shares = (step / flight_steps for step in range(1, flight_steps))
    points = [(origin.lat + share * north, origin.lon + share * east, DEFAULT_CRUISE_M) for share in shares]
    return ((origin.lat, origin.lon, 0.0), *points, (destination.lat, destination.lon, 0.0))
