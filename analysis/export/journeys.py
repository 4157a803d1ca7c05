"""Where each flight was at each moment, and what the exports need to place that on a map and a calendar."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog, Position
from vertisync.analysis.tables import FlightRow
from vertisync.core.errors import InputError
from vertisync.core.quantities import Pair, Point, VehicleId
from vertisync.core.system import System
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.timestamps import wall_time

UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Journey:
    """A flight's way through the air.

    Its `positions` run from its takeoff on. They are a simulator's if `is_reported`, and else its route's.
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


def track_flown(system: System, flight: FlightLog | FlightRow) -> tuple[Point, ...]:
    """The route's track. A flight of the built-in motion that holds for a stand stays at its last point in the air."""
    if (route := system.network.route.get(flight.pair)) is None:
        raise InputError(f"flights.csv: the scenario has no route from {flight.origin!r} to {flight.destination!r}")
    is_simulated = flight.flown if isinstance(flight, FlightLog) else flight.landed_at
    held_steps = 0 if is_simulated else flight.landing_step - flight.takeoff_step - route.flight_steps
    return route.track[:-1] + route.track[-2:-1] * held_steps + route.track[-1:]


def _recorded(system: System, flight: FlightLog, last_s: float) -> Journey:
    planned = _along_the_route(system, flight)
    facts = flight.vehicle, flight.pair, flight.takeoff_step, len(flight.requests)
    if flight.flown and flight.flown.positions:
        return Journey(*facts, [*planned[:1], *flight.flown.positions], is_reported=True)
    # Of a simulator's flight that landed elsewhere, only the start is known.
    known = planned if flight.site == flight.destination or not flight.flown else planned[:1]
    return Journey(*facts, [position for position in known if position[0] <= last_s + 1e-6])


def _along_the_route(system: System, flight: FlightLog | FlightRow) -> list[Position]:
    """A simulator's flight goes at an even pace from its takeoff to its landing, and any other by `track_flown`."""
    track, step_s = track_flown(system, flight), system.clock.step_s
    stretch = (flight.landing_step - flight.takeoff_step) / max(1, len(track) - 1)
    return [((flight.takeoff_step + index * stretch) * step_s, *point) for index, point in enumerate(track)]
