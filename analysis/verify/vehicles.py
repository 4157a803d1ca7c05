"""Each vehicle's tour: its places, turnarounds, delays and charge."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from vertisync.analysis.tables import FlightRow
from vertisync.analysis.verify.result_files import ResultFiles, label
from vertisync.core.quantities import NEVER

# The tables round energies to six decimals.
TOLERANCE_KWH = 1e-5


def tours(files: ResultFiles) -> Iterator[str]:
    places = files.system.fleet.starting_places()
    for vehicle, tour in _tours(files).items():
        if tour[0].origin != places[vehicle]:
            yield f"fleet: {label(tour[0])} starts the day at {places[vehicle]!r}"
        for before, after in pairwise(tour):
            if before.site != after.origin:
                where = f"at {before.site!r}" if before.site else "off any vertiport"
                yield f"fleet: {label(after)} last landed {where}"
            if after.takeoff_step - before.landing_step < files.system.rules.turnaround_steps:
                yield f"turnaround: {label(after)} leaves too soon after landing at step {before.landing_step}"


def delays(files: ResultFiles) -> Iterator[str]:
    by_vehicle = _tours(files)
    for refusal in files.refusals:
        if refusal.delayed_until_step is not None:
            for flight in by_vehicle.get(refusal.vehicle, ()):
                if refusal.slot_step <= flight.takeoff_step < refusal.delayed_until_step:
                    yield f"delay: {label(flight)} is held until step {refusal.delayed_until_step}"


def energy(files: ResultFiles) -> Iterator[str]:
    """Replay the landings in order: each vehicle takes the first charger to come free, until it is full or leaves."""
    battery, network = files.system.fleet.battery, files.system.network
    if battery is None:
        return
    next_takeoff = {before: after.takeoff_step for tour in _tours(files).values() for before, after in pairwise(tour)}
    # An unfinished run's tables lack the last takeoffs, which freed chargers, so its queues cannot be judged.
    counted = [port for port in network.vertiports if port.chargers is not None and not files.unfinished]
    free_steps = {port.id: [0] * min(port.chargers or 0, len(files.flights)) or [NEVER] for port in counted}
    takeoff_kwh: dict[int, float] = defaultdict(lambda: battery.capacity_kwh)
    for flight in sorted(files.flights, key=lambda flight: (flight.landing_step, flight.vehicle)):
        charge_kwh, used_kwh = takeoff_kwh[flight.vehicle], network.route[flight.pair].energy_kwh
        if charge_kwh - used_kwh < battery.reserve_kwh - TOLERANCE_KWH:
            yield f"energy: {label(flight)} has {charge_kwh:.2f} kWh, too little for {used_kwh:g} and the reserve"
        if flight.takeoff_kwh is not None and flight.takeoff_kwh > charge_kwh + 100 * TOLERANCE_KWH:
            yield f"energy: {label(flight)} records {flight.takeoff_kwh:g} kWh; the rules give {charge_kwh:g}"
        if files.simulated_flight and flight.energy_kwh is not None:
            used_kwh = flight.energy_kwh
        charge_kwh -= used_kwh
        if files.simulated_flight and charge_kwh < -TOLERANCE_KWH:
            yield f"energy: {label(flight)} runs its battery empty, and lands with {charge_kwh:.1f} kWh"
        if flight.site is None:
            continue
        plugged_step, leaves_step = flight.landing_step, next_takeoff.get(flight, NEVER)
        needed_steps = battery.steps_to_reach(charge_kwh, battery.capacity_kwh)
        if needed_steps and (chargers := free_steps.get(flight.site)):
            plugged_step = max(plugged_step, chargers[0])
            if plugged_step < leaves_step:
                heapq.heapreplace(chargers, min(plugged_step + needed_steps, leaves_step))
        elif network.vertiport[flight.site].chargers == 0:
            plugged_step = NEVER
        takeoff_kwh[flight.vehicle] = battery.charged(charge_kwh, leaves_step - plugged_step)


def _tours(files: ResultFiles) -> dict[int, list[FlightRow]]:
    by_vehicle: dict[int, list[FlightRow]] = defaultdict(list)
    for flight in files.flights:
        by_vehicle[flight.vehicle].append(flight)
    return by_vehicle
