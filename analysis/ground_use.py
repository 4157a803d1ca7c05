"""What a run asked of its vertiports: stands, pads, chargers and power."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from operator import add
from typing import NamedTuple
from weakref import WeakKeyDictionary

from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog
from vertisync.core.battery import TOLERANCE_KWH
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.site_power import draw_of
from vertisync.core.stay import Stay, battery_of, charge_at, first_stays, stay_after_landing, steps_to_full


class Visit(NamedTuple):
    """A vehicle at a vertiport, from its landing up to its takeoff, which is NEVER if it stayed to the end."""

    vehicle: VehicleId
    vertiport: VertiportId
    landing_step: int
    takeoff_step: int
    # As last reported, which tells the whole charge.
    stay: Stay


class Charge(NamedTuple):
    """A vehicle on a charger, from `start_step` up to, but not in, `end_step`."""

    vehicle: VehicleId
    start_step: int
    end_step: int
    energy_kwh: float
    stay: Stay


class VertiportUse(NamedTuple):
    """A vertiport's figures, as in vertiports.csv. None where there is nothing to measure by."""

    vertiport: VertiportId
    takeoffs: int
    landings: int
    peak_parked: int
    pad_use: float | None
    charger_use: float | None
    peak_kw: float | None
    energy_kwh: float | None


class GroundUse:
    """The visits and charges at each vertiport of a run, up to its last step."""

    def __init__(self, history: History) -> None:
        self._system, self._takeoffs, self._steps = history.system, history.takeoffs, history.last_step + 1
        self._power_kw: dict[VertiportId, list[float] | None] = {}
        self._batteries = [each.battery for each in self._system.fleet.present_types if each.battery]
        self.visits: dict[VertiportId, list[Visit]] = {port: [] for port in self._system.network.vertiport}
        for visit in _visits(history):
            self.visits[visit.vertiport].append(visit)

    @classmethod
    def from_history(cls, history: History) -> "GroundUse":
        """A history's ground use. The tables and the report share one, since the power takes a while to work out."""
        if history not in _KNOWN or _KNOWN[history]._steps != history.last_step + 1:
            _KNOWN[history] = cls(history)
        return _KNOWN[history]

    @cached_property
    def charges(self) -> dict[VertiportId, list[Charge]]:
        """The charges at each vertiport."""
        return {port: list(filter(None, map(self._charge, visits))) for port, visits in self.visits.items()}

    def parked(self, vertiport: VertiportId) -> list[int]:
        """The vehicles on the ground in each step."""
        return self._count((visit.landing_step, visit.takeoff_step) for visit in self.visits[vertiport])

    def charging(self, vertiport: VertiportId) -> list[int]:
        """The vehicles on a charger in each step."""
        return self._count((charge.start_step, charge.end_step) for charge in self.charges[vertiport])

    def power_kw(self, vertiport: VertiportId) -> list[float] | None:
        """What the chargers draw in each step. None without batteries, or if a recharge there takes a fixed time."""
        if vertiport not in self._power_kw:
            self._power_kw[vertiport] = self._drawn_kw(self.charges[vertiport])
        return self._power_kw[vertiport]

    def pad_use(self, vertiport: VertiportId) -> float | None:
        """The share of the time for which the vertiport's pads were held, or blocked for want of a stand.

        Under the pad separation a takeoff and a landing can share their time, so the busier of the two counts.
        """
        rules = self._system.rules
        lengths = rules.pad_times or (rules.pad_separation_steps,) * 2
        held = [
            sum(min(length, self._steps - step) for step in steps)
            for length, steps in zip(lengths, self._movements[vertiport], strict=True)
        ]
        held[1] += sum(max(0, steps - lengths[1]) for steps in self._pad_waits[vertiport])
        pads = self._system.network.vertiport[vertiport].pads
        return self._share(sum(held) if rules.pad_times else max(held), pads)

    def figures(self) -> Iterator[VertiportUse]:
        """The figures of each vertiport, in the scenario's order."""
        for port in self._system.network.vertiports:
            takeoffs, landings = self._movements[port.id]
            charges, power_kw = self.charges[port.id], self.power_kw(port.id)
            charging = sum(charge.end_step - charge.start_step for charge in charges)
            yield VertiportUse(
                *(port.id, len(takeoffs), len(landings)),
                peak_parked=max(self.parked(port.id), default=0),
                pad_use=self.pad_use(port.id),
                charger_use=self._share(charging, port.chargers) if self._batteries else None,
                peak_kw=None if power_kw is None else max(power_kw, default=0.0),
                energy_kwh=math.fsum(charge.energy_kwh for charge in charges) if self._batteries else None,
            )

    @cached_property
    def _movements(self) -> dict[VertiportId, tuple[list[int], list[int]]]:
        """The steps of each vertiport's takeoffs, and those of its landings."""
        movements: dict[VertiportId, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for flight in self._takeoffs:
            movements[flight.origin][0].append(flight.takeoff_step)
            if flight.landing_pad is not None and flight.site:
                movements[flight.site][1].append(flight.landing_step)
        return movements

    @cached_property
    def _pad_waits(self) -> dict[VertiportId | None, list[int]]:
        waits = defaultdict(list)
        for flight in self._takeoffs:
            if flight.pad_wait_steps:
                waits[flight.site].append(flight.pad_wait_steps)
        return waits

    def _count(self, periods: Iterable[tuple[int, int]]) -> list[int]:
        """How many of the periods hold each step. It does without NumPy, which reading a result need not load."""
        changes = [0] * (self._steps + 1)
        for start, end in periods:
            changes[start] += 1
            changes[min(end, self._steps)] -= 1
        return list(accumulate(changes[:-1]))

    def _charge(self, visit: Visit) -> Charge | None:
        stay, left_step = visit.stay, min(visit.takeoff_step, self._steps - 1)
        if battery_of(self._system, stay) is None or stay.charger_step > min(left_step, stay.unplug_step):
            return None
        end_step = min(left_step, stay.charger_step + steps_to_full(self._system, stay))
        energy_kwh = charge_at(self._system, stay, end_step) - stay.charge_kwh
        # A recharge that takes no time gives energy, and one of fixed length that is cut short holds a charger.
        if end_step > stay.charger_step or energy_kwh > TOLERANCE_KWH:
            return Charge(visit.vehicle, stay.charger_step, end_step, energy_kwh, stay)
        return None

    def _drawn_kw(self, charges: list[Charge]) -> list[float] | None:
        fleet = self._system.fleet
        used = (fleet.all_types[number].battery for number in {charge.stay.vehicle_type for charge in charges})
        if not fleet.most_kwh_per_step or not all(each and each.kwh_per_step for each in used):
            return None
        drawn_kwh = [0.0] * self._steps
        for _, start, end, _, stay in charges:
            drawn_kwh[start:end] = map(add, drawn_kwh[start:end], draw_of(self._system, stay, end).kwh)
        steps_per_hour = 3600 / self._system.clock.step_s
        return [kwh * steps_per_hour for kwh in drawn_kwh]

    def _share(self, used_steps: int, places: int | None) -> float | None:
        return used_steps / (places * self._steps) if places and self._steps else None


_KNOWN: WeakKeyDictionary[History, GroundUse] = WeakKeyDictionary()


def _visits(history: History) -> Iterator[Visit]:
    system = history.system
    tours: dict[VehicleId, list[FlightLog]] = defaultdict(list)
    for flight in history.takeoffs:
        tours[flight.vehicle].append(flight)
    for vehicle, first in first_stays(system).items():
        tour = tours[vehicle]
        leaving = [*(flight.takeoff_step for flight in tour), NEVER]
        # By the takeoff that ends them; a later report replaces an earlier one.
        reported, left = {}, 0
        for step, state in history.states.get(vehicle, ()):
            while leaving[left] <= step:
                left += 1
            if not state.airborne:
                reported[left] = state.stay
        yield Visit(vehicle, first.vertiport, 0, leaving[0], reported.get(0, first))
        for number, flight in enumerate(tour, 1):
            if flight.landing_pad is not None and (site := flight.site):
                # One that leaves in the step of its landing is never reported on the ground.
                stay = reported.get(number) or stay_after_landing(
                    system, site, flight.landing_step, flight.landing_kwh or 0.0, first.vehicle_type
                )
                yield Visit(vehicle, site, flight.landing_step, leaving[number], stay)
