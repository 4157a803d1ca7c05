"""All that touches BlueSky itself. A process can hold only one BlueSky."""

import cmath
import io
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from vertisync.agents.flight.bluesky.flight_plan import FlightPlan
from vertisync.agents.flight.bluesky.pilot import Command, Fix
from vertisync.core.quantities import VehicleId
from vertisync.core.system import Separation

# A rotorcraft of BlueSky's own; each one gets the speed limits of its flight plan.
AIRCRAFT_TYPE = "EC35"

_NEVER_S = 1e9

# BlueSky has no wind below 50 ft, yet steers as if it had. The pads stand above that.
PAD_ELEVATION_M = 20.0


@contextmanager
def _without_data(module_name: str, loader_name: str, nothing: object) -> Iterator[None]:
    """Have one of BlueSky's data loaders find `nothing` for a while. It has no setting for that."""
    module = import_module(module_name)
    loader = getattr(module, loader_name)
    setattr(module, loader_name, lambda *_, **__: nothing)
    try:
        yield
    finally:
        setattr(module, loader_name, loader)


@cache
def _bluesky() -> Any:
    # BlueSky fills a working folder as it starts and needs it no more, so even a killed run leaves nothing.
    with tempfile.TemporaryDirectory(prefix="vertisync-bluesky-") as folder, redirect_stdout(io.StringIO()):
        import bluesky

        # Reading the world's airways and airliners, of which none is flown, would take most of the start.
        with (
            _without_data("bluesky.navdatabase.navdatabase", "load_navdata", [defaultdict(list)] * 6),
            _without_data("openap.prop", "available_aircraft", []),
        ):
            bluesky.init(mode="sim", detached=True, workdir=folder)
    return bluesky


class Simulator:
    """BlueSky, with no display and one tick at a time. Vehicles are listed in the order in which they were added."""

    def __init__(self) -> None:
        self._bluesky = _bluesky()
        self._traffic = self._bluesky.traf
        self._wind, self._separation = 0j, Separation()

    def reset(self, tick_s: float, wind: complex, separation: Separation) -> None:
        from bluesky.core import simtime
        from bluesky.tools import aero
        from bluesky.traffic.asas.statebased import StateBased

        self._traffic.reset()
        self._wind, self._separation = wind, separation
        simtime.setdt(tick_s)
        # It updates the thrust and fuel of airliners; a rotorcraft's limits do not change.
        simtime.setdt(_NEVER_S, "performance")
        # Otherwise a speed under 2 m/s is taken for a Mach number.
        aero.casmachthr(0)
        StateBased.select()
        if wind:
            self._traffic.wind.addpoint(0.0, 0.0, math.degrees(cmath.phase(-wind)), abs(wind))
        self._bluesky.sim.op()

    def add(self, vehicle: VehicleId, plan: FlightPlan) -> None:
        """On its pad, heading into the wind just fast enough to stand still."""
        from bluesky.tools.aero import tas2cas

        traffic, pad = self._traffic, plan.places[0]
        heading, speed = math.degrees(cmath.phase(-self._wind)), tas2cas(abs(self._wind), PAD_ELEVATION_M)
        traffic.cre(str(vehicle), AIRCRAFT_TYPE, pad.real, pad.imag, heading, PAD_ELEVATION_M, speed)
        traffic.perf.vmax[-1] = plan.top_speed_mps
        traffic.perf.vsmin[-1], traffic.perf.vsmax[-1] = -plan.top_climb_mps, plan.top_climb_mps
        traffic.perf.hmax[-1] = math.inf
        traffic.perf.axmax = traffic.perf.calc_axmax()
        traffic.cd.rpz[-1], traffic.cd.hpz[-1] = self._separation.horizontal_m, self._separation.vertical_m
        # Only losses count, so no conflict need be foreseen.
        traffic.cd.dtlookahead[-1] = 0

    def remove(self, vehicle: VehicleId) -> None:
        self._traffic.delete(self._traffic.id.index(str(vehicle)))

    def fixes(self) -> list[Fix]:
        traffic = self._traffic
        air = traffic.tas * np.exp(1j * np.radians(traffic.hdg))
        columns = traffic.lat + 1j * traffic.lon, traffic.alt - PAD_ELEVATION_M, air
        return list(map(Fix, *(column.tolist() for column in columns)))

    def tick(self, commands: Sequence[Command]) -> set[tuple[VehicleId, VehicleId]]:
        """Fly on. Returns the pairs that BlueSky found to have lost separation, as they stood before."""
        from bluesky.tools.aero import vtas2cas

        traffic = self._traffic
        air, height_m, vertical_mps = map(np.array, zip(*commands, strict=True))
        # The autopilot holds a course and turns at most 90° off it for the wind: to go slower than a tailwind
        # it must be given the opposite course.
        ground = air + self._wind
        course = np.where((ground * air.conj()).real < 0, -ground, ground)
        traffic.ap.trk[:] = np.degrees(np.angle(np.where(abs(ground) > 1e-6, course, air))) % 360
        traffic.selspd[:] = vtas2cas(abs(air), traffic.alt)
        traffic.selalt[:] = height_m + PAD_ELEVATION_M
        # BlueSky takes a rate under 0.1 m/s as "use the default".
        traffic.selvs[:] = np.maximum(vertical_mps, 0.2)
        self._bluesky.sim.step()
        # Its logs of every conflict so far would grow all run long.
        traffic.cd.confpairs_all.clear()
        traffic.cd.lospairs_all.clear()
        return {(int(one), int(other)) for one, other in traffic.cd.lospairs if int(one) < int(other)}
