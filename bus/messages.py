"""The messages that carry a run.

The world opens with `Source` and `Setup`. Then, in each step: the hub sends `Tick`, the world answers with
`State`, and the planner and any flight simulator answer that with `Slots` and `Tracks`. `End` closes the run.
"""

from typing import Literal, TypeAlias

from vertisync.core.closures import Closure
from vertisync.core.estimates import RouteEstimate
from vertisync.core.operations import (
    Approach,
    Booking,
    ChargeOrder,
    Flight,
    Refusal,
    Request,
    Revision,
    Slot,
    Telemetry,
    VehicleState,
)
from vertisync.core.policy import Cycle
from vertisync.core.quantities import (
    Amount,
    Count,
    Finite,
    Latitude,
    Longitude,
    PositiveCount,
    Record,
    RequestId,
    Step,
    VehicleId,
    VertiportId,
)
from vertisync.core.system import System
from vertisync.core.wind import WindReport


class Message(Record, frozen=True, tag_field="type", tag=str.lower):
    """A message on the bus. Its `type` is its class's name in lower case."""


class Source(Message, frozen=True):
    """The scenario as run. It holds the demand and the seed, so it is recorded but sent to nobody."""

    scenario_toml: str
    seed: int
    demand_csv: str | None = None


class Setup(Message, frozen=True):
    """All that is known before the run. `flight` names the attached flight simulator, if there is one."""

    system: System
    policy: str = ""
    flight: str | None = None


class Tick(Message, frozen=True):
    """The hub's request for the state of a step."""

    step: Step


class Takeoff(Record, frozen=True):
    """A vehicle's takeoff, with the `requests` on board.

    `energy_kwh` is what the flight is planned to cost, where that depends on its load or the wind.
    """

    vehicle: VehicleId
    origin: VertiportId
    destination: VertiportId
    pad: PositiveCount
    announced_step: Step
    requests: tuple[RequestId, ...] = ()
    charge_kwh: Finite | None = None
    energy_kwh: Amount | None = None


class Landing(Record, frozen=True):
    """A vehicle's landing. `timing_error_s` is how much later than planned a flight simulator brought it in.

    It is at the flight's destination unless `diverted_to` names another vertiport, or it is `off_vertiport`, where
    `pad` means nothing.
    """

    vehicle: VehicleId
    pad: PositiveCount
    charge_kwh: Finite | None = None
    timing_error_s: Finite | None = None
    diverted_to: VertiportId | None = None
    off_vertiport: bool = False


class Dropout(Record, frozen=True):
    """A request that ends without a flight."""

    request: RequestId
    outcome: Literal["gave_up", "unservable"]
    reason: str


class State(Message, frozen=True):
    """What happened in a step. `vehicles` holds those that changed, and all of them in step 0."""

    step: Step
    closures: tuple[Closure, ...] = ()
    takeoffs: tuple[Takeoff, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    landings: tuple[Landing, ...] = ()
    requests: tuple[Request, ...] = ()
    dropouts: tuple[Dropout, ...] = ()
    vehicles: tuple[VehicleState, ...] = ()
    telemetry: tuple[Telemetry, ...] = ()
    done: bool = False
    revisions: tuple[Revision, ...] = ()
    estimates: tuple[RouteEstimate, ...] = ()
    unresolved_conflicts: Count = 0
    bookings: tuple[Booking, ...] = ()
    winds: tuple[WindReport, ...] = ()
    approaches: tuple[Approach, ...] = ()


class Slots(Message, frozen=True):
    """The planner's answer to the state of `step`. `solver_fallbacks` is None from a planner that counts none.

    A planner that is `idle` has nothing to say until something happens, so the hub answers empty states for it.
    """

    step: Step
    slots: tuple[Slot, ...] = ()
    cancel: tuple[Slot, ...] = ()
    cycle: Cycle | None = None
    solve_s: Amount = 0.0
    solver_fallbacks: Count | None = None
    charging: tuple[ChargeOrder, ...] = ()
    idle: bool = False


class Track(Record, frozen=True):
    """An airborne vehicle as it will be at the next step. `energy_kwh` is what it has used since takeoff.

    `delay_s` is how far it is behind its route's times (negative if early) or, once `landed`, was at touchdown.
    Each of `samples` is the seconds into the step, and the latitude, longitude and height then.
    """

    vehicle: VehicleId
    landed: bool = False
    energy_kwh: Amount | None = None
    delay_s: Finite | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    alt_m: Finite | None = None
    samples: tuple[tuple[Amount, Latitude, Longitude, Finite], ...] = ()
    diverted_to: VertiportId | None = None
    off_vertiport: bool = False


class Tracks(Message, frozen=True):
    """The flight simulator's answer to the state of `step`: it has flown on for one step.

    Its own watch on separation is optional: `losses` are the pairs of vehicles that newly lost it, and `closest_m`
    the least horizontal distance between two on one level, both during that step and outside the terminal zones.
    """

    step: Step
    tracks: tuple[Track, ...] = ()
    losses: tuple[tuple[VehicleId, VehicleId], ...] = ()
    closest_m: Amount | None = None


class End(Message, frozen=True):
    """How a run ended."""

    status: Literal["done", "failed", "interrupted"]
    reason: str = ""
    planner_restarts: Count = 0
    flight_restarts: Count = 0


class SnapshotMessage(Message, frozen=True, tag="snapshot"):
    """The run as it stands before `next_step`, for a participant that has missed what came earlier."""

    next_step: Step
    vehicles: tuple[VehicleState, ...] = ()
    telemetry: tuple[Telemetry, ...] = ()
    waiting: tuple[Request, ...] = ()
    slots: tuple[Slot, ...] = ()
    airborne: tuple[Flight, ...] = ()
    landed: tuple[Flight, ...] = ()
    closures: tuple[Closure, ...] = ()
    recent_requests: tuple[Request, ...] = ()
    boarded: Count = 0
    dropped_out: Count = 0
    tracks: tuple[Track, ...] = ()
    revisions: tuple[Revision, ...] = ()
    estimates: tuple[RouteEstimate, ...] = ()
    bookings: tuple[Booking, ...] = ()
    winds: tuple[WindReport, ...] = ()


RunMessage: TypeAlias = Source | Setup | Tick | State | Slots | Tracks | End
