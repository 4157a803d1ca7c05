"""Rule 1: vertiports, and the routes of links and sectors between them."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

from vertisync.core.airspace import Airspace, Sector
from vertisync.core.quantities import (
    Amount,
    Count,
    Elevation,
    Latitude,
    LinkId,
    Longitude,
    Pair,
    Point,
    PositiveAmount,
    PositiveCount,
    Record,
    VertiportId,
)


class VertiportSite(Record, frozen=True):
    """A vertiport's place and equipment. `chargers`, `stands` and `power_kw` set no limit unless they are given.

    `pad_positions` has a latitude and a longitude for each pad. Without it, all pads are at the vertiport's own.
    """

    id: VertiportId
    pads: Count
    name: str = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    chargers: Count | None = None
    stands: PositiveCount | None = None
    power_kw: PositiveAmount | None = None
    elevation_m: Elevation | None = None
    pad_positions: tuple[tuple[Latitude, Longitude], ...] = ()

    @property
    def position(self) -> Point | None:
        """Latitude, longitude and the height of its pads; None where the scenario has no coordinates."""
        return None if self.lat is None or self.lon is None else (self.lat, self.lon, self.elevation_m or 0.0)


class Link(Record, frozen=True):
    """A stretch of corridor, divided into `sectors`, that routes may share."""

    id: LinkId
    sectors: PositiveCount


class Route(Record, frozen=True):
    """The one way from an origin to a destination, through a chain of links.

    A flight lands `flight_steps` after its takeoff. `"-x"` in `links` is link `x` flown backwards. `track` is the
    position at each step from takeoff to landing, both included; a vehicle moves in a straight line from one to the
    next. It is empty where the scenario has no coordinates.
    """

    origin: VertiportId
    destination: VertiportId
    links: tuple[str, ...]
    flight_steps: PositiveCount
    energy_kwh: Amount = 0.0
    track: tuple[Point, ...] = ()

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination


class Network(Record, frozen=True, dict=True):
    """The vertiports, links and routes of a city."""

    vertiports: tuple[VertiportSite, ...]
    links: tuple[Link, ...]
    routes: tuple[Route, ...]

    @cached_property
    def vertiport(self) -> dict[VertiportId, VertiportSite]:
        """The vertiports, by id."""
        return {vertiport.id: vertiport for vertiport in self.vertiports}

    @cached_property
    def stands(self) -> dict[VertiportId, int]:
        """The stands of the vertiports at which they are limited."""
        return {vertiport.id: vertiport.stands for vertiport in self.vertiports if vertiport.stands is not None}

    @cached_property
    def vertiport_numbers(self) -> dict[VertiportId, int]:
        """Each vertiport's position, from 0."""
        return {vertiport.id: number for number, vertiport in enumerate(self.vertiports)}

    @cached_property
    def route_numbers(self) -> dict[Pair, int]:
        """Each route's position, from 0."""
        return {route.pair: number for number, route in enumerate(self.routes)}

    @cached_property
    def route(self) -> dict[Pair, Route]:
        """The routes, by origin and destination."""
        return {route.pair: route for route in self.routes}

    @cached_property
    def route_ends(self) -> list[tuple[int, int]]:
        """The origin and the destination of each route, by their `vertiport_numbers`."""
        return [(self.vertiport_numbers[each.origin], self.vertiport_numbers[each.destination]) for each in self.routes]

    @cached_property
    def routes_from(self) -> dict[VertiportId, list[Route]]:
        """The routes that leave each vertiport."""
        leaving: dict[VertiportId, list[Route]] = {vertiport.id: [] for vertiport in self.vertiports}
        for route in self.routes:
            leaving[route.origin].append(route)
        return leaving

    @cached_property
    def sectors(self) -> dict[Pair, list[Sector]]:
        """Each route's sectors in the order flown: a flight is in the first one step after its takeoff."""
        lengths = {link.id: link.sectors for link in self.links}
        chains: dict[Pair, list[Sector]] = {}
        for route in self.routes:
            chain = chains[route.pair] = []
            for name in route.links:
                link = name.removeprefix("-")
                forwards = [(link, index) for index in range(lengths[link])]
                chain += forwards if name == link else reversed(forwards)
        return chains

    @cached_property
    def pairs_by_link(self) -> dict[LinkId, frozenset[Pair]]:
        """The pairs whose routes fly each link, in either direction. Links that none flies are left out."""
        pairs: dict[LinkId, set[Pair]] = {}
        for route in self.routes:
            for name in route.links:
                pairs.setdefault(name.removeprefix("-"), set()).add(route.pair)
        return {link: frozenset(each) for link, each in pairs.items()}

    def fewest_pads(self, pair: Pair) -> int:
        """The pads at the end that has fewer."""
        return min(self.vertiport[port].pads for port in pair)

    @cached_property
    def kwh_to_charger(self) -> dict[VertiportId, float]:
        """The least energy of routes from each vertiport to one with a charger; 0 everywhere if there is none."""
        uncharged = [port.id for port in self.vertiports if port.chargers == 0]
        least = least_kwh([(route.destination, route.origin, route.energy_kwh) for route in self.routes], uncharged)
        return {port: kwh if (kwh := least.get(port, 0.0)) < math.inf else 0.0 for port in self.vertiport}

    @cached_property
    def kwh_to_divert(self) -> dict[VertiportId, float]:
        """For each vertiport with limited stands, the least energy of a route on from it."""
        return {port: min(route.energy_kwh for route in self.routes_from[port]) for port in self.stands}

    def kwh_until_charger(self, route: Route) -> float:
        """The energy of a route, and of the least way on from its end to a charger."""
        return route.energy_kwh + self.kwh_to_charger[route.destination]

    @cached_property
    def has_charging_limits(self) -> bool:
        """Whether some vertiport has only so many chargers, or only so much power."""
        return any(port.chargers is not None or port.power_kw is not None for port in self.vertiports)

    @cached_property
    def airspace(self) -> Airspace:
        """The takeoffs that rule 2 keeps from happening together."""
        return Airspace(self.sectors)


def least_kwh(
    legs: Sequence[tuple[VertiportId, VertiportId, float]], uncharged: Collection[VertiportId]
) -> dict[VertiportId, float]:
    """The least energy along the legs from any charger to each of the `uncharged` vertiports."""
    least, is_changed = dict.fromkeys(uncharged, math.inf), bool(uncharged)
    while is_changed:
        is_changed = False
        for start, end, kwh in legs:
            if end in least and (through := least.get(start, 0) + kwh) < least[end]:
                least[end], is_changed = through, True
    return least
