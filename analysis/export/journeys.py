"""Where each flight was at each moment, and what the exports need to place that on a map and a calendar."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from vertisync.analysis.history import History
from vertisync.analysis.legs import AnyFlight, Leg, has_its_pads, legs_of
from vertisync.analysis.logs import FlightLog, Position
from vertisync.analysis.tables import FlightRow
from vertisync.core.errors import InputError
from vertisync.core.network import VertiportSite
from vertisync.core.quantities import Pair, Point, VehicleId
from vertisync.core.system import System
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import wall_time

UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Journey:
    """A flight's way through the air.

    Its `positions` run from its takeoff on. They are a simulator's if `is_reported`, and else its route's. Those of a
    diversion are always its route's.
    """

    vehicle: VehicleId
    pair: Pair
    takeoff_step: int
    passengers: int
    positions: list[Position]
    is_reported: bool = False


@dataclass(frozen=True)
class Epoch:
    """The instant of step 0. `assumed` says what the scenario left open about it, if anything."""

    start: datetime
    assumed: str = ""

    @classmethod
    def from_timeline(cls, timeline: Timeline) -> "Epoch":
        """The epoch of a scenario. Without a date or a time zone, 1970-01-01 and UTC stand in."""
        if timeline.day is None:
            assumed = "the scenario has no date, so its clock times are given as UTC on 1970-01-01"
            return cls(UNIX_EPOCH + timedelta(seconds=timeline.start_s), assumed)
        start = wall_time(timeline.day, timeline.start_s).replace(tzinfo=timeline.zone or UTC).astimezone(UTC)
        return cls(start, "" if timeline.zone else "the scenario has no time zone, so its clock times are given as UTC")


def require_coordinates(system: System) -> None:
    """Raise `InputError` unless every vertiport has a place on the map."""
    for port in system.network.vertiports:
        if port.lat is None or port.lon is None:
            raise InputError(f"vertiport {port.id!r} has no coordinates; expected lat and lon, to put it on a map")


def recorded_journeys(history: History) -> list[Journey]:
    """The journey of every takeoff in a recording, as far as the run went."""
    last_s = history.last_step * history.system.clock.step_s
    return [_recorded(history.system, flight, last_s) for flight in history.takeoffs]


def tabled_journeys(system: System, flights: Iterable[FlightRow]) -> list[Journey]:
    """The journeys of the rows of flights.csv, along their routes."""
    return [
        Journey(row.vehicle, row.pair, row.takeoff_step, row.passengers, _along_the_route(system, row))
        for row in flights
    ]


def pad_places(system: System) -> Iterator[tuple[int, VertiportSite, int, Point]]:
    """The pads that have places: the number of each one's vertiport, that vertiport, its own number, and its place."""
    for number, port in enumerate(system.network.vertiports, 1):
        for pad, place in enumerate(port.pad_positions[: port.pads], 1):
            yield number, port, pad, (*place, port.elevation_m or 0.0)


def track_flown(system: System, flight: AnyFlight, reported: Sequence[Point] = ()) -> list[Point]:
    """A flight's places from its takeoff pad on: as `reported` or else as planned, and then those of any diversion."""
    planned = [position[1:] for position in _along_the_route(system, flight)]
    return [planned[0], *reported, *(each[1:] for each in _diversion(system, flight))] if reported else planned


def _recorded(system: System, flight: FlightLog, last_s: float) -> Journey:
    known, is_reported = _along_the_route(system, flight), False
    if flight.flown and flight.flown.positions:
        known, is_reported = [*known[:1], *flight.flown.positions], True
    elif flight.flown and flight.site != flight.destination and not flight.alternate:
        # Of a simulator's flight that landed elsewhere, only the start is known.
        known = known[:1]
    if is_reported:
        known += (position for position in _diversion(system, flight) if position[0] <= last_s + 1e-6)
    else:
        known = [position for position in known if position[0] <= last_s + 1e-6]
    return Journey(flight.vehicle, flight.pair, flight.takeoff_step, flight.passengers, known, is_reported)


def _along_the_route(system: System, flight: AnyFlight) -> list[Position]:
    """A simulator's flight goes at an even pace. Any other stays at its last point in the air while it holds."""
    leg, *onward = _checked_legs(system, flight)
    is_simulated = flight.flown if isinstance(flight, FlightLog) else flight.landed_at
    track = _held(leg.track(system.network), 0 if is_simulated else leg.held_steps)
    if onward:
        track[-1:] = track[-2:-1]
    stretch, step_s = (leg.end_step - leg.start_step) / max(1, len(track) - 1), system.clock.step_s
    positions = [((leg.start_step + index * stretch) * step_s, *point) for index, point in enumerate(track)]
    return positions + _diversion(system, flight)


def _diversion(system: System, flight: AnyFlight) -> list[Position]:
    """From the first waypoint of the route on to its alternate; empty if it did not divert."""
    return [
        (step * system.clock.step_s, *point)
        for leg in legs_of(system.network, flight)[1:]
        for step, point in enumerate(_held(leg.track(system.network), leg.held_steps)[1:], leg.start_step + 1)
    ]


def _held(track: list[Point], steps: int) -> list[Point]:
    return track[:-1] + track[-2:-1] * steps + track[-1:]


def _checked_legs(system: System, flight: AnyFlight) -> list[Leg]:
    if flight.pair not in system.network.route:
        raise InputError(f"flights.csv: the scenario has no route from {flight.origin!r} to {flight.destination!r}")
    if not has_its_pads(system.network, flight):
        raise InputError(
            f"flights.csv: vehicle {flight.vehicle} at step {flight.takeoff_step} names a pad that is not there"
        )
    return legs_of(system.network, flight)
