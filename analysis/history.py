"""What happened in a run, gathered from its messages. Every result is derived from this."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from vertisync.analysis.logs import NO_PAD, FlightLog, RequestLog
from vertisync.analysis.recorded_scenario import recorded_prices
from vertisync.bus.messages import End, Landing, Setup, Slots, Source, State, Takeoff, Tracks
from vertisync.core.closures import Closure
from vertisync.core.errors import InputError
from vertisync.core.operations import Refusal, Request, VehicleState
from vertisync.core.policy import Cycle
from vertisync.core.quantities import RequestId, VehicleId
from vertisync.core.wind import WindReport
from vertisync.scenarios.schema import CostsTable

if TYPE_CHECKING:
    from vertisync.analysis.flown import FlownRun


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
        # One for each passenger. One who asks again keeps the number, and takes none from those who come later.
        self.requests: dict[RequestId, RequestLog] = {}
        self.states: dict[VehicleId, list[tuple[int, VehicleState]]] = defaultdict(list)
        self.closures: list[Closure] = []
        self.winds: list[WindReport] = []
        self.refusals: list[tuple[int, Refusal]] = []
        # By the key of the slot that was missed.
        self.delayed_until: dict[tuple[VehicleId, int], int] = {}
        self.cycles: list[tuple[int, Cycle]] = []
        self.solve_times_s: list[tuple[int, float]] = []
        self.cancelled_slots = 0
        self.charge_orders = 0
        self.has_held = False
        # None where the planner does not count them.
        self.solver_fallbacks: int | None = None
        # None for the built-in motion.
        self.flown: FlownRun | None = None
        if setup.flight is not None:
            # It needs NumPy, which most readers of a result can do without.
            from vertisync.analysis import flown

            self.flown = flown.FlownRun(self.system)
        self._airborne: dict[VehicleId, FlightLog] = {}
        self._landed: dict[VehicleId, FlightLog] = {}
        self._on_pads: dict[VehicleId, FlightLog] = {}
        # By a request's id on the bus, where that is not its number here.
        self._numbers: dict[RequestId, RequestId] = {}
        self._parties: dict[RequestId, RequestId] = {}
        self._repeats = 0

    @classmethod
    def from_messages(cls, messages: Iterable[object]) -> "History":
        """The history of a run's messages.

        Messages of other types than a run's own, such as handshakes, are passed over.
        """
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

    @cached_property
    def prices(self) -> CostsTable | None:
        """The scenario's `[costs]`. Whoever has them at hand sets this, which saves parsing the scenario."""
        return recorded_prices(self.source.scenario_toml)

    @property
    def flights(self) -> list[FlightLog]:
        """The flights that have landed, in order of takeoff."""
        return [flight for flight in self.takeoffs if flight.landing_pad is not None]

    @property
    def status(self) -> Literal["done", "failed", "interrupted", "cut"]:
        """How the run ended; `cut` if its messages have no end."""
        return self.end.status if self.end else "cut"

    def state_periods(self, end_step: int) -> Iterator[tuple[int, int, VehicleState]]:
        """Each vehicle's states in turn, with the steps at which they began and ended; its last ends at `end_step`."""
        for _, states in sorted(self.states.items()):
            ends = [step for step, _ in states[1:]] + [end_step]
            yield from ((start, end, state) for (start, state), end in zip(states, ends, strict=True))

    def add(self, message: object) -> None:
        """Take in the next message. Raises `InputError` if it does not fit those before it."""
        try:
            if isinstance(message, State):
                self._add_state(message)
            elif isinstance(message, Slots):
                self._add_slots(message)
            elif isinstance(message, Tracks) and self.flown:
                self.flown.add_tracks(message, self._airborne)
            elif isinstance(message, End):
                self.end = message
        except KeyError as unknown:
            raise InputError(
                f"the recording is damaged at step {self.last_step}: it names a request, vehicle, flight or route "
                f"({unknown}) that it never introduced"
            ) from None

    def _add_state(self, state: State) -> None:
        if state.step != self.last_step + 1:
            raise InputError(f"the recording is damaged: found step {state.step}, expected {self.last_step + 1}")
        self.last_step = step = state.step
        self.closures += state.closures
        self.winds += state.winds
        self.refusals += ((step, refusal) for refusal in state.refusals)
        for landing in state.landings:
            self._add_landing(landing, step)
        for takeoff in state.takeoffs:
            self._add_takeoff(takeoff, step)
        for made in state.requests:
            self._add_request(made)
        for dropout in state.dropouts:
            request = self.requests[self._numbers.get(dropout.request, dropout.request)]
            request.outcome, request.reason, request.settled_step = dropout.outcome, dropout.reason, step
        for vehicle in state.vehicles:
            self.states[vehicle.id].append((step, vehicle))
            if vehicle.status == "delayed":
                self.delayed_until[vehicle.id, step] = vehicle.stay.ready_step
            elif vehicle.status == "holding":
                self.has_held = True
            if vehicle.awaits_stand or vehicle.diverted_step or vehicle.blocks_pad or self._on_pads:
                self._follow_hold(vehicle)
        for flight in self._on_pads.values():
            flight.pad_wait_steps += 1
        if self.flown:
            self.flown.add_state(state, self._airborne)

    def _follow_hold(self, vehicle: VehicleState) -> None:
        if vehicle.blocks_pad:
            self._on_pads[vehicle.id] = self._landed[vehicle.id]
            self._landed[vehicle.id].awaited_stand = True
            return
        self._on_pads.pop(vehicle.id, None)
        if vehicle.awaits_stand or vehicle.diverted_step:
            flight = self._airborne[vehicle.id]
            flight.awaited_stand = True
            if vehicle.diverted_step:
                flight.diverted_step, flight.alternate = vehicle.diverted_step, vehicle.stay.vertiport

    def _add_landing(self, landing: Landing, step: int) -> None:
        flight = self._landed[landing.vehicle] = self._airborne.pop(landing.vehicle)
        site = None if landing.off_vertiport else landing.diverted_to or flight.destination
        if flight.flown and flight.flown.arrival_step is not None and site == flight.destination:
            # A world that knows of no diversions lands every flight at its destination.
            site = flight.flown.site
        flight.landing_step, flight.landing_pad = step, landing.pad if site else NO_PAD
        flight.landing_kwh, flight.timing_error_s = landing.charge_kwh, landing.timing_error_s
        flight.diverted_to = None if site == flight.destination else site
        for number in flight.requests:
            request = self.requests[number]
            if site == flight.destination:
                request.outcome = "served"
            else:
                request.outcome, request.reason, request.settled_step = "unservable", _why_missed(flight), step
                request.flight, request.missed = None, (*request.missed, flight)

    def _add_request(self, made: Request) -> None:
        route = self.system.network.route[made.pair]
        if made.again is None:
            number = made.id - self._repeats
            party = made.party and self._parties.setdefault(made.party, number)
            self.requests[number] = RequestLog(number, *route.pair, made.step, party, made.booked_step)
        else:
            number, self._repeats = self._numbers.get(made.again, made.again), self._repeats + 1
            request = self.requests[number]
            request.outcome, request.reason, request.settled_step = "waiting", "", None
            request.requeued = made.step, route.origin
        if self._repeats:
            self._numbers[made.id] = number

    def _add_takeoff(self, takeoff: Takeoff, step: int) -> None:
        route = self.system.network.route[takeoff.origin, takeoff.destination]
        if takeoff.vehicle not in self.system.fleet.type_numbers:
            raise KeyError(takeoff.vehicle)
        flight = self._airborne[takeoff.vehicle] = FlightLog(
            vehicle=takeoff.vehicle,
            origin=route.origin,
            destination=route.destination,
            takeoff_step=step,
            landing_step=step + route.flight_steps,
            takeoff_pad=takeoff.pad,
            announced_step=takeoff.announced_step,
            requests=tuple([self._numbers.get(each, each) for each in takeoff.requests]),
            takeoff_kwh=takeoff.charge_kwh,
            planned_kwh=takeoff.energy_kwh,
        )
        self.takeoffs.append(flight)
        for number in flight.requests:
            request = self.requests[number]
            request.outcome, request.settled_step, request.flight = "airborne", step, flight

    def _add_slots(self, slots: Slots) -> None:
        self.solve_times_s.append((slots.step, slots.solve_s))
        self.cancelled_slots += len(slots.cancel)
        self.charge_orders += len(slots.charging)
        if slots.solver_fallbacks is not None:
            self.solver_fallbacks = (self.solver_fallbacks or 0) + slots.solver_fallbacks
        if slots.cycle:
            self.cycles.append((slots.step, slots.cycle))


def _why_missed(flight: FlightLog) -> str:
    if flight.site is None:
        return "the flight landed off any vertiport"
    return "the flight turned back" if flight.site == flight.origin else "the flight landed at another vertiport"
