"""Where a flight is at each step."""

from vertisync.core.quantities import Point
from vertisync.scenarios.schema import LinkTable, RouteTable, VertiportTable

DEFAULT_CRUISE_M = 300.0


def route_track(
    route: RouteTable, vertiports: dict[str, VertiportTable], links: dict[str, LinkTable], sectors: int
) -> tuple[Point, ...]:
    """From the route's points, or else its links', or else a straight line; empty without coordinates."""
    origin, destination = vertiports[route.origin], vertiports[route.destination]
    if origin.lat is None or origin.lon is None or destination.lat is None or destination.lon is None:
        return ()
    points = list(route.points)
    if not points and all(links[name.removeprefix("-")].points for name in route.links):
        for name in route.links:
            points += links[name[1:]].points[::-1] if name.startswith("-") else links[name].points
    if not points:
        north, east = destination.lat - origin.lat, destination.lon - origin.lon
        shares = (sector / (sectors + 1) for sector in range(1, sectors + 1))
        points = [(origin.lat + share * north, origin.lon + share * east, DEFAULT_CRUISE_M) for share in shares]
    return ((origin.lat, origin.lon, 0.0), *points, (destination.lat, destination.lon, 0.0))
