"""What a policy sees and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, Protocol, TypeAlias

from msgspec import Meta

from vertisync.core.closures import Closure
from vertisync.core.estimates import RouteEstimate
from vertisync.core.operations import Booking, ChargeOrder, Flight, Refusal, Request, Slot, VehicleState
from vertisync.core.quantities import NEVER, Amount, Count, Pair, Record, Step, VehicleId
from vertisync.core.system import System
from vertisync.core.timetable import Timetable

# The keys of a scenario's `[policy]` table that the rolling policy reads.
ROLLING_SETTINGS = ("flight_weight", "empty_cost", "deadline_min")
LARGEST_SETTING = 10_000
Setting: TypeAlias = Annotated[float, Meta(ge=0, le=LARGEST_SETTING)]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """What a policy sees: the run as of one step, after its takeoffs and landings.

    It is the policy's own copy, to keep or change. A *pair* is an origin and a destination.
    """

    system: System
    """The network, fleet and rules."""
    step: int
    """The present step."""
    vehicles: Mapping[VehicleId, VehicleState]
    """Each vehicle's status and its present or next stay, by id."""
    waiting: Mapping[Pair, Sequence[Request]]
    """The requests of each pair, oldest first. Pairs where nobody waits are left out."""
    slots: Mapping[tuple[VehicleId, int], Slot]
    """The slots that are announced, and not yet flown, refused or cancelled, by `Slot.key`."""
    flights: Sequence[Flight]
    """The flights in the air, and those that landed so lately that they still hold a pad or a sector."""
    closures: Sequence[Closure]
    """The closures and outages that are known."""
    recent_requests: Sequence[Request]
    """The requests of the last three hours, oldest first, served or not."""
    refusals: Sequence[Refusal]
    """The slots that were refused in this step."""
    disturbed: bool
    """Whether anything but new requests departed from the announced slots, or this is the first snapshot."""
    estimates: Mapping[Pair, RouteEstimate] = field(default_factory=dict)
    """The routes that take more time or energy than `system` says: in the wind that is forecast, or in a simulator."""
    bookings: Sequence[Booking] = ()
    """The parties that have booked for a later step, in the order of those steps."""

    @property
    def first_slot_step(self) -> int:
        """The earliest takeoff that may be announced now."""
        return self.step + self.system.rules.notice_steps

    def timetable(self) -> Timetable:
        """A new timetable that holds the closures and the flights, but not yet the announced slots."""
        timetable = Timetable(self.system, self.closures)
        for flight in self.flights:
            pair, step = flight.pair, flight.takeoff_step
            if flight.diverted_to and flight.diverted_step is not None:
                pair, step = (flight.destination, flight.diverted_to), flight.diverted_step
            landing_step = NEVER if flight.awaits_stand else flight.landing_step
            timetable.add(self.system.network.route[pair], step, landing_step, flight.diverted_to)
        return timetable


class Cycle(Record, frozen=True):
    """A cycle that a planner starts. `clock_stopped` says that a time limit, which does not repeat, fired.

    One that is `rounded` from the optimum of a linear program has no `bound_steps`.
    """

    requests: Count
    end_step: Step
    status: Literal["optimal", "feasible", "rounded"]
    flight_steps: Count
    bound_steps: Amount | None
    clock_stopped: bool = False


@dataclass(frozen=True, slots=True)
class Decision:
    """A policy's answer to a snapshot: the `slots` to announce, those to `cancel`, and any orders for `charging`.

    `cancel` is applied first. Earlier slots stand until they are flown, refused or cancelled. A slot announced again
    with other `passengers` needs no notice. `cycle` tells the report of a cycle that starts.
    """

    slots: Sequence[Slot] = ()
    cancel: Sequence[Slot] = ()
    cycle: Cycle | None = None
    charging: Sequence[ChargeOrder] = ()


class Policy(Protocol):
    """What decides the takeoffs, once in each step. After a restart a new one carries on from the snapshot alone."""

    def decide(self, snapshot: Snapshot) -> Decision:
        """Answer the snapshot of one step."""
