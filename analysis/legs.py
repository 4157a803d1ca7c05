"""The routes that a flight flew: its own, and the one on to an alternate if it gave up a hold."""

from typing import NamedTuple, TypeAlias

from vertisync.analysis.logs import FlightLog
from vertisync.analysis.tables import FlightRow
from vertisync.core.network import Network, Route
from vertisync.core.pad_places import track_between
from vertisync.core.quantities import Point

AnyFlight: TypeAlias = FlightLog | FlightRow


class Leg(NamedTuple):
    """A `flight` on one `route`, with any hold at its end. `end_step` is that of its landing, or of its diversion."""

    flight: AnyFlight
    route: Route
    start_step: int
    end_step: int

    @property
    def due_step(self) -> int:
        return self.start_step + self.route.flight_steps

    @property
    def held_steps(self) -> int:
        """How much longer than its route it took. By the built-in motion, that was a hold."""
        return self.end_step - self.due_step

    @property
    def is_diversion(self) -> bool:
        return self.start_step == self.flight.diverted_step

    @property
    def lands(self) -> bool:
        """Whether it ends on a pad of the vertiport that its route leads to."""
        return self.end_step == self.flight.landing_step and self.flight.site == self.route.destination

    def track(self, network: Network) -> list[Point]:
        """Its route's track, between the pads that it used."""
        takeoff_pad = None if self.is_diversion else self.flight.takeoff_pad
        return track_between(network, self.route, takeoff_pad, self.flight.landing_pad if self.lands else None)


def legs_of(network: Network, flight: AnyFlight) -> list[Leg]:
    """A flight's one or two legs."""
    route = network.route[flight.pair]
    if (
        flight.diverted_step is None
        or (onward := network.route.get((flight.destination, flight.alternate or ""))) is None
    ):
        return [Leg(flight, route, flight.takeoff_step, flight.landing_step)]
    return [
        Leg(flight, route, flight.takeoff_step, flight.diverted_step),
        Leg(flight, onward, flight.diverted_step, flight.landing_step),
    ]
