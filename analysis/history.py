"""What happened in a run, gathered from its messages. Every result is derived from this."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from vertisync.bus.messages import End, Setup, Slots, Source, State, Takeoff, Tracks
from vertisync.core.closures import Closure
from vertisync.core.errors import InputError
from vertisync.core.operations import Refusal, VehicleState
from vertisync.core.policy import Cycle
from vertisync.core.quantities import Pair, Point, RequestId, VehicleId, VertiportId

# The last two occur only where a run did not finish.
RequestOutcome: TypeAlias = Literal["served", "gave_up", "unservable", "airborne", "waiting"]


@dataclass(slots=True)
class FlightLog:
    """A flight, as the results tell it.

    Until the flight lands, `landing_step` is when it is due and `landing_pad` is None.
    """

    vehicle: VehicleId
    origin: VertiportId
    destination: VertiportId
    takeoff_step: int
    landing_step: int
    takeoff_pad: int
    announced_step: int
    requests: tuple[RequestId, ...]
    takeoff_kwh: float | None
    landing_pad: int | None = None
    landing_kwh: float | None = None
    timing_error_s: float | None = None
    # Where a flight simulator reported it, by step; empty for the built-in motion, which follows `Route.track`.
    flown_track: dict[int, Point] = field(default_factory=dict)

    @property
    def pair(self) -> Pair:
        return self.origin, self.destination


@dataclass(slots=True)
class RequestLog:
    """A request and its fate, as the results tell them. `settled_step` is when it took off or dropped out."""

    id: RequestId
    origin: VertiportId
    destination: VertiportId
    step: int
    outcome: RequestOutcome = "waiting"
    reason: str = ""
    settled_step: int | None = None
    flight: FlightLog | None = None

    @property
    def pair(self) -> Pair:
        return self.origin, self.destination


class History:
    """All that has happened in a run, gathered from its messages. Lists of `(step, item)` are in time order."""

    def __init__(self, source: Source, setup: Setup) -> None:
        self.source = source
        self.setup = setup
        self.system = setup.system
        self.last_step = -1
        # None where the recording was cut.
        self.end: End | None = None
        # Every takeoff, in order.
        self.takeoffs: list[FlightLog] = []
        self.requests: dict[RequestId, RequestLog] = {}
        self.states: dict[VehicleId, list[tuple[int, VehicleState]]] = defaultdict(list)
        self.closures: list[Closure] = []
        self.refusals: list[tuple[int, Refusal]] = []
        # By the key of the slot that was missed.
        self.delayed_until: dict[tuple[VehicleId, int], int] = {}
        self.cycles: list[tuple[int, Cycle]] = []
        self.solve_times_s: list[tuple[int, float]] = []
        self.cancelled_slots = 0
        # None where the planner does not count them.
        self.solver_fallbacks: int | None = None
        self.losses_of_separation: list[tuple[int, tuple[VehicleId, VehicleId]]] = []
        self.closest_m: float | None = None
        self._airborne: dict[VehicleId, FlightLog] = {}

    @classmethod
    def of(cls, messages: Iterable[object]) -> "History":
        """Messages of other types than a run's own, such as handshakes, are passed over."""
        source = setup = None
        stream = iter(messages)
        for message in stream:
            source = message if isinstance(message, Source) else source
            setup = message if isinstance(message, Setup) else setup
            if source and setup:
                history = cls(source, setup)
                for later in stream:
                    history.add(later)
                return history
        raise InputError("the recording ends before the run began, so there is nothing to rebuild")

    @property
    def flights(self) -> list[FlightLog]:
        """The flights that have landed, in order of takeoff."""
        return [flight for flight in self.takeoffs if flight.landing_pad is not None]

    @property
    def status(self) -> Literal["done", "failed", "interrupted", "cut"]:
        return self.end.status if self.end else "cut"

    def add(self, message: object) -> None:
        try:
            if isinstance(message, State):
                self._add_state(message)
            elif isinstance(message, Slots):
                self._add_slots(message)
            elif isinstance(message, Tracks):
                self._add_tracks(message)
            elif isinstance(message, End):
                self.end = message
        except KeyError as unknown:
            raise InputError(
                f"the recording is damaged at step {self.last_step}: it names a request, flight or route "
                f"({unknown}) that it never introduced"
            ) from None

    def _add_state(self, state: State) -> None:
        if state.step != self.last_step + 1:
            raise InputError(f"the recording is damaged: found step {state.step}, expected {self.last_step + 1}")
        self.last_step = step = state.step
        self.closures += state.closures
        self.refusals += ((step, refusal) for refusal in state.refusals)
        for landing in state.landings:
            flight = self._airborne.pop(landing.vehicle)
            flight.landing_step, flight.landing_pad = step, landing.pad
            flight.landing_kwh, flight.timing_error_s = landing.charge_kwh, landing.timing_error_s
            for number in flight.requests:
                self.requests[number].outcome = "served"
        for takeoff in state.takeoffs:
            self._add_takeoff(takeoff, step)
        for made in state.requests:
            route = self.system.network.route[made.pair]
            self.requests[made.id] = RequestLog(made.id, route.origin, route.destination, step)
        for dropout in state.dropouts:
            request = self.requests[dropout.request]
            request.outcome, request.reason, request.settled_step = dropout.outcome, dropout.reason, step
        for vehicle in state.vehicles:
            self.states[vehicle.id].append((step, vehicle))
            if vehicle.status == "delayed":
                self.delayed_until[vehicle.id, step] = vehicle.stay.ready_step

    def _add_takeoff(self, takeoff: Takeoff, step: int) -> None:
        route = self.system.network.route[takeoff.origin, takeoff.destination]
        flight = self._airborne[takeoff.vehicle] = FlightLog(
            vehicle=takeoff.vehicle,
            origin=route.origin,
            destination=route.destination,
            takeoff_step=step,
            landing_step=step + route.flight_steps,
            takeoff_pad=takeoff.pad,
            announced_step=takeoff.announced_step,
            requests=takeoff.requests,
            takeoff_kwh=takeoff.charge_kwh,
        )
        self.takeoffs.append(flight)
        for number in takeoff.requests:
            request = self.requests[number]
            request.outcome, request.settled_step, request.flight = "airborne", step, flight

    def _add_slots(self, slots: Slots) -> None:
        self.solve_times_s.append((slots.step, slots.solve_s))
        self.cancelled_slots += len(slots.cancel)
        if slots.solver_fallbacks is not None:
            self.solver_fallbacks = (self.solver_fallbacks or 0) + slots.solver_fallbacks
        if slots.cycle:
            self.cycles.append((slots.step, slots.cycle))

    def _add_tracks(self, tracks: Tracks) -> None:
        self.losses_of_separation += ((tracks.step, pair) for pair in tracks.losses)
        if tracks.closest_m is not None and (self.closest_m is None or tracks.closest_m < self.closest_m):
            self.closest_m = tracks.closest_m
        for track in tracks.tracks:
            flight = self._airborne.get(track.vehicle)
            if flight and track.lat is not None and track.lon is not None:
                flight.flown_track[tracks.step + 1] = track.lat, track.lon, track.alt_m or 0.0
