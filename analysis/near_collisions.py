"""Rule 13: a run's near collisions and its closest approach, from a simulator's positions or on the planned tracks."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vertisync.analysis.close_passes import Floats, Moves, close_passes
from vertisync.analysis.history import History
from vertisync.analysis.legs import AnyFlight, Leg, legs_of
from vertisync.analysis.logs import FlightLog
from vertisync.core.network import Network

# A vehicle is in the air when it is higher above the ground than this.
AIRBORNE_M = 3.0
# A simulator's flights are compared so often in a second.
TICKS_PER_S = 4
METRES_PER_DEGREE = 111_200


class NearCollision(NamedTuple):
    """Two flights in a near collision, and the least distance between them then."""

    apart_m: float
    one: AnyFlight
    other: AnyFlight


class NearCollisions(NamedTuple):
    """The `pairs`, closest first. `closest_m` is None if no two vehicles were ever in the air together."""

    source: Literal["planned", "positions"]
    pairs: list[NearCollision]
    closest_m: float | None


_KNOWN: WeakKeyDictionary[History, tuple[int, NearCollisions | None]] = WeakKeyDictionary()


def near_collisions(history: History) -> NearCollisions | None:
    """Those of a run; None if it has no positions. The summary and the report share one count."""
    if history not in _KNOWN or _KNOWN[history][0] != history.last_step:
        found = as_reported(history.takeoffs) if history.flown else as_planned(history.system.network, history.flights)
        _KNOWN[history] = history.last_step, found
    return _KNOWN[history][1]


def as_reported(flights: Sequence[FlightLog]) -> NearCollisions | None:
    """From a simulator's positions alone. The ground is where a flight ends, or in its first half the lower end."""
    reports = [(each, np.reshape(each.flown.reports, (-1, 4))) for each in flights if each.flown]
    if not (reports := [(flight, rows) for flight, rows in reports if len(rows) > 1]):
        return None
    centre = float(np.mean([rows[0, 1] for _, rows in reports])), reports[0][1][0, 2]
    parts = []
    for number, (_, rows) in enumerate(reports):
        ticks = np.arange(np.ceil(rows[0, 0] * TICKS_PER_S), rows[-1, 0] * TICKS_PER_S).astype(np.int64)
        places = np.column_stack(
            [np.interp(ticks / TICKS_PER_S, rows[:, 0], each) for each in _metres(rows[:, 1:], centre).T]
        )
        up_m = places[:, 2]
        ground_m = np.where(np.arange(len(ticks)) < len(ticks) / 2, np.minimum(up_m[:1], up_m[-1:]), up_m[-1:])
        is_airborne = up_m > ground_m + AIRBORNE_M
        parts.append((np.full(is_airborne.sum(), number), ticks[is_airborne], places[is_airborne]))
    numbers, ticks, places = map(np.concatenate, zip(*parts, strict=True))
    moves = Moves(numbers, ticks, places, places, np.broadcast_to([0.0, 1.0], (len(ticks), 2)))
    return _found("positions", [flight for flight, _ in reports], moves)


def as_planned(network: Network, flights: Sequence[AnyFlight]) -> NearCollisions | None:
    """On the tracks between the pads that were used; None without coordinates.

    A hold has no position, and a diversion joins its route at the first waypoint.
    """
    if not all(route.track for route in network.routes):
        return None
    firsts: dict[object, int] = {}
    tracks, stretches, points = [], [], 0
    for number, flight in enumerate(flights):
        for leg in legs_of(network, flight):
            key = leg.route.pair, leg.is_diversion or -flight.takeoff_pad, leg.lands and flight.landing_pad
            if key not in firsts:
                tracks.append(leg.track(network))
                firsts[key], points = points, points + len(tracks[-1])
            stretches += [(number, step, firsts[key] + point, count) for step, point, count in _stretches(leg)]
    if not stretches:
        return NearCollisions("planned", [], None)
    places = np.array([point for track in tracks for point in track])
    places = _metres(places, (float(places[:, 0].mean()), places[0, 1]))
    airborne = _airborne_shares(places[:, 2], np.array(list(firsts.values())))
    table = np.array(stretches)
    numbers, steps, starts, _ = np.repeat(table, counts := table[:, 3], axis=0).T
    along = np.arange(len(numbers)) - np.repeat(counts.cumsum() - counts, counts)
    starts = starts + along
    return _found(
        "planned", flights, Moves(numbers, steps + along, places[starts], places[starts + 1], airborne[starts])
    )


def _stretches(leg: Leg) -> Iterator[tuple[int, int, int]]:
    """What it flew without a pause: the first step, the point of its track then, and the number of steps."""
    first, last = int(leg.is_diversion), len(leg.route.track) - 2
    yield leg.start_step + first, first, last - first
    if leg.lands:
        yield leg.end_step - 1, last, 1


def _airborne_shares(up_m: Floats, firsts: np.ndarray) -> Floats:
    """For the move from each point of some tracks, which begin at `firsts`: from when to when it is in the air."""
    shares, lasts = np.tile([0.0, 1.0], (len(up_m), 1)), np.append(firsts[1:], len(up_m)) - 1
    shares[firsts, 0] = AIRBORNE_M / (up_m[firsts + 1] - up_m[firsts]).clip(AIRBORNE_M)
    shares[lasts - 1, 1] = 1 - AIRBORNE_M / (up_m[lasts - 1] - up_m[lasts]).clip(AIRBORNE_M)
    return shares


def _metres(points: Floats, centre: tuple[float, float]) -> Floats:
    """North, east and up, on a flat map about a latitude and a longitude."""
    east = ((points[:, 1] - centre[1] + 180) % 360 - 180) * np.cos(np.radians(centre[0]))
    return np.column_stack([(points[:, 0] - centre[0]) * METRES_PER_DEGREE, east * METRES_PER_DEGREE, points[:, 2]])


def _found(source: Literal["planned", "positions"], flights: Sequence[AnyFlight], moves: Moves) -> NearCollisions:
    near, closest_m = close_passes(moves)
    ranked = sorted((apart_m, pair) for pair, apart_m in near.items())
    pairs = [NearCollision(apart_m, flights[one], flights[other]) for apart_m, (one, other) in ranked]
    return NearCollisions(source, pairs, closest_m)
