"""A flight and a request, as the results tell them."""

from array import array
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from vertisync.core.quantities import NEVER, Pair, Point, RequestId, VehicleId, VertiportId

# The last two occur only where a run did not finish.
RequestOutcome: TypeAlias = Literal["served", "gave_up", "unservable", "airborne", "waiting"]

# Seconds since step 0, latitude, longitude and height.
Position: TypeAlias = tuple[float, float, float, float]

# The `landing_pad` of a flight that came down off any vertiport.
NO_PAD = 0


@dataclass(slots=True)
class FlownLog:
    """What a flight simulator reported of a flight. `track` is by step, and `positions` has the finer samples too.

    `arrival_step` is when it was first reported as landed, and `site` where; the world may have held it for a pad.
    `reports` are the positions just as they were sent, four numbers each, on which near collisions are counted.
    """

    track: dict[int, Point] = field(default_factory=dict)
    positions: list[Position] = field(default_factory=list)
    reports: "array[float]" = field(default_factory=lambda: array("d"))
    energy_kwh: float | None = None
    arrival_step: int | None = None
    site: VertiportId | None = None
    was_revised: bool = False


@dataclass(slots=True)
class FlightLog:
    """A flight. Until it lands, `landing_step` is when it is due and `landing_pad` is None.

    `flown` is None for the built-in motion, which follows `Route.track`. `planned_kwh` is None unless it depends on the
    load or the wind. At `diverted_step` it gave up a hold, and left for the `alternate`. `pad_wait_steps` are those for
    which it blocked its landing pad, for want of a stand.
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
    diverted_to: VertiportId | None = None
    flown: FlownLog | None = None
    planned_kwh: float | None = None
    awaited_stand: bool = False
    diverted_step: int | None = None
    alternate: VertiportId | None = None
    pad_wait_steps: int = 0

    @property
    def passengers(self) -> int:
        return len(self.requests)

    @property
    def pair(self) -> Pair:
        return self.origin, self.destination

    @property
    def site(self) -> VertiportId | None:
        """Where it landed, or is to; None if off any vertiport."""
        return None if self.landing_pad == NO_PAD else self.diverted_to or self.destination


@dataclass(slots=True)
class RequestLog:
    """A passenger's request and its fate. `settled_step` is when it last took off, or ended without arriving.

    `missed` are its flights that landed elsewhere. `requeued` is when and where it last asked again after one.
    `party` is the number of the first of those who fly together, and `booked_step` is None unless it booked ahead.
    """

    id: RequestId
    origin: VertiportId
    destination: VertiportId
    step: int
    party: RequestId | None = None
    booked_step: int | None = None
    outcome: RequestOutcome = "waiting"
    reason: str = ""
    settled_step: int | None = None
    flight: FlightLog | None = None
    missed: tuple[FlightLog, ...] = ()
    requeued: tuple[int, VertiportId] | None = None

    @property
    def pair(self) -> Pair:
        return self.origin, self.destination

    @property
    def waiting_steps(self) -> tuple[int, int]:
        """The step in which it was made, and that in which it was settled, or `NEVER`."""
        return self.step, NEVER if self.settled_step is None else self.settled_step

    @property
    def left_step(self) -> int | None:
        """When it left its first queue."""
        return self.missed[0].takeoff_step if self.missed else self.settled_step
