"""Each vehicle's charge, worked out again from its flights and from the chargers and power where it stood."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from vertisync.analysis.planned_energy import with_hold
from vertisync.analysis.tables import FlightRow
from vertisync.analysis.verify.result_files import ResultFiles, label
from vertisync.analysis.verify.stands import Overlaps
from vertisync.core.battery import Battery
from vertisync.core.network import VertiportSite
from vertisync.core.quantities import NEVER

# The tables round energies to six decimals.
TOLERANCE_KWH = 1e-5
# Less than this is no power at all.
TRICKLE_KWH = 1e-9


class ChargerQueue:
    """Chargers with no limit on their power. Each vehicle takes the first to come free, until it is full or leaves."""

    def __init__(self, chargers: int | None, vehicles: int) -> None:
        self._free_steps = None if chargers is None else [0] * min(chargers, vehicles) or [NEVER]

    def charge(self, battery: Battery, charge_kwh: float, landing_step: int, takeoff_step: int) -> float:
        """The charge at its takeoff of the next vehicle to land."""
        plugged_step, needed_steps = landing_step, battery.steps_to_reach(charge_kwh, battery.capacity_kwh)
        if self._free_steps and (needed_steps or self._free_steps[0] == NEVER):
            plugged_step = max(plugged_step, self._free_steps[0])
            if plugged_step < takeoff_step:
                heapq.heapreplace(self._free_steps, min(plugged_step + needed_steps, takeoff_step))
        return battery.charged(charge_kwh, takeoff_step - plugged_step)


class SharedPower:
    """Chargers under a limit. In each step a vehicle has what those that landed before it left over."""

    def __init__(self, chargers: int | None, kwh_per_step: float, last_step: int) -> None:
        self._last_step = last_step
        self._left_kwh: dict[int, float] = defaultdict(lambda: kwh_per_step)
        self._free_chargers: dict[int, int] = defaultdict(lambda: NEVER if chargers is None else chargers)

    def charge(self, battery: Battery, charge_kwh: float, landing_step: int, takeoff_step: int) -> float:
        """The charge at its takeoff of the next vehicle to land."""
        for step in range(landing_step, min(takeoff_step, self._last_step)):
            if not battery.needs_charger(charge_kwh):
                break
            if self._free_chargers[step] and self._left_kwh[step] > TRICKLE_KWH:
                taken_kwh = min(battery.charged(charge_kwh, 1) - charge_kwh, self._left_kwh[step])
                self._left_kwh[step] -= taken_kwh
                self._free_chargers[step] -= 1
                charge_kwh += taken_kwh
        return charge_kwh


def use(files: ResultFiles) -> Iterator[str]:
    """Each flight records the energy that it needs, for its type, its load, the wind and any hold, battery or not.

    A user's own vehicles may use more than the rules give, but then their charges must show it.
    """
    for flight in files.flights:
        planned_kwh, drawn_kwh = _planned_kwh(files, flight), None
        if flight.takeoff_kwh is not None and flight.landing_kwh is not None:
            drawn_kwh = flight.takeoff_kwh - flight.landing_kwh
        if flight.planned_kwh is not None and flight.planned_kwh < planned_kwh - TOLERANCE_KWH:
            yield f"energy: {label(flight)} plans with {flight.planned_kwh:g} kWh; the rules give {planned_kwh:g}"
        used_kwh = 0 if files.simulated_flight else _used_kwh(files, flight)
        if too_little := [
            kwh for kwh in (flight.energy_kwh, drawn_kwh) if kwh is not None and kwh < used_kwh - TOLERANCE_KWH
        ]:
            yield f"energy: {label(flight)} records a use of {too_little[0]:g} kWh; the rules give {used_kwh:g}"
        elif (
            flight.energy_kwh is not None
            and drawn_kwh is not None
            and abs(flight.energy_kwh - drawn_kwh) > TOLERANCE_KWH
        ):
            yield f"energy: {label(flight)} uses {flight.energy_kwh:g} kWh, but its charge falls by {drawn_kwh:g}"


def charges(files: ResultFiles) -> Iterator[str]:
    """Each flight leaves with enough charge, and no more than the landings in their order allow. None runs empty."""
    fleet = files.system.fleet
    if fleet.battery is None:
        return
    next_takeoff = {before: after.takeoff_step for tour in files.tours.values() for before, after in pairwise(tour)}
    sites = {port.id: _chargers(files, port) for port in files.system.network.vertiports}
    # The charge at each vehicle's next takeoff.
    takeoff_kwh: dict[int, float] = {}
    for flight, is_in_turn in _landings_in_order(files):
        if flight.site and not is_in_turn:
            sites[flight.site] = _without_queue(files, files.system.network.vertiport[flight.site])
        if (battery := fleet.type_of(flight.vehicle).battery) is None:
            continue
        charge_kwh, needed_kwh = takeoff_kwh.get(flight.vehicle, battery.capacity_kwh), _planned_kwh(files, flight)
        if files.has_charge_orders and flight.takeoff_kwh is not None and flight.takeoff_kwh < charge_kwh:
            charge_kwh = flight.takeoff_kwh
        if charge_kwh - needed_kwh < battery.reserve_kwh - TOLERANCE_KWH:
            yield f"energy: {label(flight)} has {charge_kwh:.2f} kWh, too little for {needed_kwh:g} and the reserve"
        if flight.takeoff_kwh is not None and flight.takeoff_kwh > charge_kwh + 100 * TOLERANCE_KWH:
            limit = "the site's power gives" if isinstance(sites[flight.origin], SharedPower) else "the rules give"
            yield f"energy: {label(flight)} records {flight.takeoff_kwh:g} kWh; {limit} {charge_kwh:g}"
        charge_kwh -= _used_kwh(files, flight)
        if (left_kwh := min(charge_kwh, flight.landing_kwh or 0)) < -TOLERANCE_KWH:
            yield f"energy: {label(flight)} runs its battery empty, and lands with {left_kwh:.1f} kWh"
        if flight.site is not None:
            stop = files.off_pad_step(flight), next_takeoff.get(flight, NEVER)
            takeoff_kwh[flight.vehicle] = sites[flight.site].charge(battery, charge_kwh, *stop)


def _landings_in_order(files: ResultFiles) -> Iterator[tuple[FlightRow, bool]]:
    """Each flight, and whether its place is certain.

    Those of one step go by vehicle, except that any which needed the stand of one of its takeoffs come last, in
    the order of their arrival. The tables do not say when a flight simulator's flights arrived. One that waited on its
    pad comes when it leaves that, at no certain place among the others of that step.
    """
    stands = files.system.network.stands
    stayed = {port: Overlaps((stop.stand_step + 1, stop.end_step + 1) for stop in files.stops[port]) for port in stands}
    together: dict[tuple[int, str], list[FlightRow]] = defaultdict(list)
    for flight in files.flights:
        together[files.off_pad_step(flight), flight.site or ""].append(flight)
    for (step, port), flights in sorted(together.items()):
        if len(flights) == 1:
            yield flights[0], True
            continue
        free = max(0, stands[port] - stayed[port].at(step)) if port in stands else len(flights)
        flights.sort(
            key=lambda flight: (0 if files.simulated_flight else files.legs[flight][-1].due_step, flight.vehicle)
        )
        has_pad_wait = step < NEVER and any(flight.pad_wait_steps for flight in flights)
        for flight in (*sorted(flights[:free], key=lambda flight: flight.vehicle), *flights[free:]):
            yield flight, not has_pad_wait and (free >= len(flights) or not files.simulated_flight)


def _without_queue(files: ResultFiles, port: VertiportSite) -> ChargerQueue:
    """The most that any order could give."""
    return ChargerQueue(0 if port.chargers == 0 else None, len(files.flights))


def _chargers(files: ResultFiles, port: VertiportSite) -> ChargerQueue | SharedPower:
    if files.unfinished or files.has_charge_orders:
        # The last takeoffs are missing, or the planner chose the order. Only charging.csv tells of the queues then.
        return _without_queue(files, port)
    if port.power_kw is None or not files.flights:
        return ChargerQueue(port.chargers, len(files.flights))
    return SharedPower(port.chargers, port.power_kw * files.system.clock.step_s / 3600, files.flights[-1].takeoff_step)


def _planned_kwh(files: ResultFiles, flight: FlightRow) -> float:
    return files.planned_kwh(files.legs[flight][0])


def _used_kwh(files: ResultFiles, flight: FlightRow) -> float:
    """A hold costs the flight's mean power, and may use the reserve."""
    if files.simulated_flight and flight.energy_kwh is not None:
        return flight.energy_kwh
    return sum(with_hold(leg, files.planned_kwh(leg)) for leg in files.legs[flight])
