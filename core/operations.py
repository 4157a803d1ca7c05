"""What happens in a run: requests, slots, flights and the state of each vehicle."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import itemgetter
from typing import Literal, TypeAlias

from vertisync.core.quantities import (
    Amount,
    Count,
    Finite,
    Latitude,
    Longitude,
    Pair,
    PositiveCount,
    Record,
    RequestId,
    SignedStep,
    Step,
    VehicleId,
    VertiportId,
)
from vertisync.core.stay import Stay

Status: TypeAlias = Literal[
    "parked",
    "turning_around",
    "charging",
    "awaiting_charger",
    "delayed",
    "out_of_service",
    "flying",
    "holding",
]

RefusalReason: TypeAlias = Literal[
    "unknown_vehicle",
    "unknown_route",
    "seats",
    "notice",
    "run_over",
    "elsewhere",
    "turnaround",
    "energy",
    "out_of_service",
    "delayed",
    "closure",
    "airspace",
    "pad",
    "stand",
    "min_load",
]


class Request(Record, frozen=True):
    """One passenger's wish to fly, made at `step`. Ids rise in the order in which requests are made.

    A passenger whose flight landed elsewhere makes a new request from there, with the id of the last in `again`. Those
    who must fly together have the id of the first of them as their `party`. `booked_step` is None unless the passenger
    booked ahead of `step`.
    """

    id: RequestId
    origin: VertiportId
    destination: VertiportId
    step: Step
    again: RequestId | None = None
    party: RequestId | None = None
    booked_step: SignedStep | None = None

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination


class Booking(Record, frozen=True):
    """A party that will make its requests at `step`."""

    origin: VertiportId
    destination: VertiportId
    step: Step
    passengers: PositiveCount = 1

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination


class Slot(Record, frozen=True):
    """A takeoff that a planner announces: `vehicle` is to leave `origin` for `destination` at `step`.

    The vertiport boards up to `passengers` from the head of the pair's queue. A slot names no requests, so they are
    served in order whichever slots are missed. If the vehicle is delayed at the last moment, the `standby` flies in its
    place if it can. A vehicle has at most one slot per step.
    """

    vehicle: VehicleId
    origin: VertiportId
    destination: VertiportId
    step: Step
    passengers: Count = 0
    standby: VehicleId | None = None

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination

    @property
    def key(self) -> tuple[VehicleId, Step]:
        """The vehicle and the step, by which a slot is replaced or cancelled."""
        return self.vehicle, self.step


class ChargeOrder(Record, frozen=True):
    """A planner's order on how a `vehicle` on the ground charges during its present stay.

    With `goes_first` it passes all who wait for a charger or for power. At `until_step` it stops charging, and stays
    off the charger until it has flown. A later order can only bring that step forward.
    """

    vehicle: VehicleId
    goes_first: bool = False
    until_step: Step | None = None


class Refusal(Record, frozen=True):
    """A slot that will not be flown, and why."""

    slot: Slot
    reason: RefusalReason


class Flight(Record, frozen=True):
    """A flight that has taken off. Until it lands, `landing_step` is when it is expected to."""

    vehicle: VehicleId
    origin: VertiportId
    destination: VertiportId
    takeoff_step: Step
    landing_step: Step
    # Where it lands, if not at its destination.
    diverted_to: VertiportId | None = None
    # It has arrived, and holds clear of the corridor and the pads until a stand is free.
    awaits_stand: bool = False
    # The step at which it gave up such a hold, and joined the route from its destination to `diverted_to`.
    diverted_step: Step | None = None
    # The pad that it is told to land on, shortly before it does.
    landing_pad: PositiveCount | None = None

    @property
    def pair(self) -> Pair:
        """The origin and the destination."""
        return self.origin, self.destination


class Approach(Record, frozen=True):
    """The `pad` on which a `vehicle` in the air is to land. A later one takes its place."""

    vehicle: VehicleId
    pad: PositiveCount


class Revision(Record, frozen=True):
    """Revised times for a vehicle in the air, which replace any that it had. It must not be ahead of them.

    Each of `times` is the seconds since takeoff, and the progress along the route's track by then, in planned steps.
    Progress is even in between, so the same one twice is a hold.
    """

    vehicle: VehicleId
    times: tuple[tuple[Amount, Amount], ...]

    def progress_at(self, flown_s: float) -> float:
        """The furthest that the vehicle may be, so long after its takeoff."""
        return progress_at(self.times, flown_s)


def progress_at(times: Sequence[tuple[float, float]], flown_s: float) -> float:
    """The progress after so many seconds, by rows of seconds and progress. It is even in between."""
    later = bisect_right(times, flown_s, key=itemgetter(0))
    if not 0 < later < len(times):
        return times[max(later - 1, 0)][1]
    (start_s, start), (end_s, end) = times[later - 1 : later + 1]
    return start + (end - start) * (flown_s - start_s) / (end_s - start_s)


class VehicleState(Record, frozen=True):
    """What a vehicle is doing, and its present or next stay. One that is `off_vertiport` takes no stand.

    One that `blocks_pad` has landed without a stand, and waits on its pad for the next that frees. At `diverted_step`
    one in the air gave up its hold, and joined the route to the vertiport of its `stay`.
    """

    id: VehicleId
    status: Status
    stay: Stay
    awaits_stand: bool = False
    off_vertiport: bool = False
    blocks_pad: bool = False
    diverted_step: Step | None = None

    @property
    def airborne(self) -> bool:
        """Whether it is in the air."""
        return self.status in ("flying", "holding")


class Telemetry(Record, frozen=True):
    """A vehicle's present charge and, in the air, its place: sector 0 is the takeoff pad."""

    vehicle: VehicleId
    charge_kwh: Finite | None = None
    sector: Count | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    alt_m: Finite | None = None
