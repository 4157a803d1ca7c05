"""How a pilot's commands reach a JSBSim model: through its own flight computer, or a helicopter's sticks."""

import cmath
import math
from typing import ClassVar, Protocol

from vertisync.agents.flight.jsbsim.airframe import Airframe
from vertisync.agents.flight.pilot import Command, Fix, Handling, at_most
from vertisync.core.course import FOOT_M

GRAVITY_MPS2 = 9.81
# Slower than this through the air, an aircraft faces along its course and not into the air stream.
WEATHERVANE_MPS = 15.0
FOOT_POUNDS_PER_SECOND_KW = 1.355818e-3
# A flight computer need not have this property.
TOP_CLIMB, USUAL_TOP_CLIMB_MPS = "vertisync/top-climb-mps", 8.0


class Controls(Protocol):
    """The controls of one airframe. A model can be flown by them if it has all of their `PROPERTIES`."""

    PROPERTIES: ClassVar[tuple[str, ...]]
    handling: Handling
    # The time step that the model needs, and what its rotors have taken since the start.
    tick_s: float
    energy_kwh: float

    def __init__(self, airframe: Airframe) -> None: ...

    def start(self, on_the_pad: Fix, start: Fix | None, course: complex, wind: complex) -> None:
        """Make ready for takeoff or, with a `start`, carry on in the air over ground as high as the pad."""

    def fly(self, command: Command, wind: complex, seconds: float) -> None:
        """Follow a pilot's command for so many seconds."""


class FlyByWire:
    """The controls of a model that has a flight computer of its own, as the air taxi has."""

    PROPERTIES: ClassVar[tuple[str, ...]] = tuple(
        f"vertisync/{name}"
        for name in ("north-mps", "east-mps", "up-mps", "heading-rad", "power-kw", "top-speed-mps", "tick-s")
    )

    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        top_climb_mps = airframe[TOP_CLIMB] if airframe.has(TOP_CLIMB) else USUAL_TOP_CLIMB_MPS
        self.handling = Handling(
            airframe["vertisync/top-speed-mps"],
            top_climb_mps,
            acceleration_mps2=2.9,
            lag_s=1.2,
            early_s=3,
            pad_radius_m=6,
        )
        self.tick_s, self.energy_kwh = airframe["vertisync/tick-s"], 0.0

    def start(self, on_the_pad: Fix, start: Fix | None, course: complex, wind: complex) -> None:
        """Place the aircraft on its pad or, with a `start`, in the air."""
        fix = start or on_the_pad
        self._airframe.place(fix, _heading(fix.ground - wind, course), on_the_pad.point[2])

    def fly(self, command: Command, wind: complex, seconds: float) -> None:
        """Hand a command to the flight computer, and simulate so many seconds."""
        airframe = self._airframe
        airframe["vertisync/north-mps"], airframe["vertisync/east-mps"] = command.ground.real, command.ground.imag
        airframe["vertisync/up-mps"] = command.vertical_mps
        airframe["vertisync/heading-rad"] = cmath.phase(_heading(airframe.fix.ground - wind, command.course))
        airframe.run(seconds)
        self.energy_kwh += airframe["vertisync/power-kw"] * seconds / 3600


class Helicopter:
    """The controls of JSBSim's AH-1S, and of models built like it: its attitude hold, trimmed by its own tables."""

    PROPERTIES: ClassVar[tuple[str, ...]] = (
        *("fcs/rpm-governor-active-norm", "fcs/automatic/steady-flight-data-enable", "fcs/adj/center-sensitivity"),
        *("ap/afcs/manual/phi-trim-rad", "ap/afcs/manual/theta-trim-rad", "ap/afcs/psi-trim-rad"),
        *("fcs/adj/collective-profile", "fcs/manual/collective-trim-cmd-norm", "propulsion/engine/torque-lbsft"),
        *("ap/afcs/adj/pitch-err-ctrl-gain", "ap/afcs/adj/roll-err-ctrl-gain"),
        *(f"ap/afcs/{channel}-channel-active-norm" for channel in ("roll", "pitch", "yaw")),
    )
    CONTROL_S = 0.25
    SPIN_UP_S = 15.0
    MOST_TILT_RAD = 0.2
    MOST_TURN_RAD_PER_S = 0.3
    # For each m/s of error: acceleration in m/s², and collective; and what each gains in a second.
    TILT_GAIN, TILT_TRIM_GAIN = 0.35, 0.02
    CLIMB_GAIN, CLIMB_TRIM_GAIN = 0.1, 0.02

    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        self.handling = Handling(
            70, top_climb_mps=7, acceleration_mps2=1.3, lag_s=3, early_s=12, pad_radius_m=6, hover_m=8, flare_mps2=0.4
        )
        self.tick_s, self.energy_kwh = 0.02, 0.0
        self._rotors = [f"propulsion/engine[{n}]/" for n in (0, 1) if airframe.has(f"propulsion/engine[{n}]/rotor-rpm")]
        # What the errors so far have added to the trim: forward and to the right, and on the collective.
        self._tilt_trim, self._collective_trim = 0j, 0.0
        self._heading_rad = 0.0

    def start(self, on_the_pad: Fix, start: Fix | None, course: complex, wind: complex) -> None:
        """Place it on its pad or, with a `start`, in the air.

        The rotor spins up before the flight begins, and that costs no time or energy here.
        """
        airframe, heading = self._airframe, _heading((start or on_the_pad).ground - wind, course)
        airframe["fcs/adj/collective-profile"], airframe["fcs/adj/center-sensitivity"] = 0, 1
        airframe["fcs/rpm-governor-active-norm"] = 1
        airframe.place(on_the_pad, heading, on_the_pad.point[2])
        airframe.run(self.SPIN_UP_S)
        airframe.place(start or on_the_pad, heading, on_the_pad.point[2])
        airframe["fcs/automatic/steady-flight-data-enable"] = 1
        for channel in ("roll", "pitch", "yaw"):
            airframe[f"ap/afcs/{channel}-channel-active-norm"] = 1
        # The attitude hold is set to help a human pilot, and is too soft to fly alone.
        airframe["ap/afcs/adj/pitch-err-ctrl-gain"], airframe["ap/afcs/adj/roll-err-ctrl-gain"] = 0.7, -0.3
        self._heading_rad = cmath.phase(heading)

    def fly(self, command: Command, wind: complex, seconds: float) -> None:
        """Work the sticks toward a command for so many seconds."""
        parts = math.ceil(seconds / self.CONTROL_S - 1e-9)
        for _ in range(parts):
            self._move_sticks(command, wind, seconds / parts)
            self._airframe.run(seconds / parts)
            self.energy_kwh += self._power_kw() * seconds / parts / 3600

    def _move_sticks(self, command: Command, wind: complex, seconds: float) -> None:
        airframe = self._airframe
        ground, facing = airframe.fix.ground, cmath.rect(1, airframe["attitude/psi-rad"])
        error = at_most((command.ground - ground) / facing, 8)
        self._tilt_trim = at_most(self._tilt_trim + self.TILT_TRIM_GAIN * error * seconds / GRAVITY_MPS2, 0.15)
        tilt = at_most(self.TILT_GAIN * error / GRAVITY_MPS2, self.MOST_TILT_RAD) + self._tilt_trim
        airframe["ap/afcs/manual/theta-trim-rad"], airframe["ap/afcs/manual/phi-trim-rad"] = -tilt.real, tilt.imag
        turn_rad = math.remainder(cmath.phase(_heading(ground - wind, command.course)) - self._heading_rad, math.tau)
        self._heading_rad += at_most(turn_rad, self.MOST_TURN_RAD_PER_S * seconds).real
        airframe["ap/afcs/psi-trim-rad"] = self._heading_rad
        climb_error = command.vertical_mps - airframe["velocities/h-dot-fps"] * FOOT_M
        self._collective_trim = at_most(self._collective_trim + self.CLIMB_TRIM_GAIN * climb_error * seconds, 0.3).real
        collective = self._collective_trim + self.CLIMB_GAIN * climb_error
        airframe["fcs/manual/collective-trim-cmd-norm"] = at_most(collective, 0.5).real

    def _power_kw(self) -> float:
        airframe = self._airframe
        turning = (airframe[f"{rotor}torque-lbsft"] * airframe[f"{rotor}rotor-rpm"] for rotor in self._rotors)
        return sum(max(0, each) for each in turning) * math.tau / 60 * FOOT_POUNDS_PER_SECOND_KW


def _heading(air: complex, course: complex) -> complex:
    """Into the air stream, but never backwards along the course."""
    relative = air / course
    return course * complex(max(relative.real, WEATHERVANE_MPS), relative.imag)
