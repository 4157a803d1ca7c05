"""Rules 4 and 5 for one vehicle: when it can leave, and where a flight puts it."""

from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Finite, Record, Step, VertiportId
from vertisync.core.system import System


class Stay(Record, frozen=True):
    """A vehicle's time on the ground: the present one or, for a vehicle in the air, the next.

    It lands with `charge_kwh`, is on a charger from `charger_step`, and may leave from `ready_step`.
    """

    vertiport: VertiportId
    landing_step: Step
    ready_step: Step
    charger_step: Step
    charge_kwh: Finite


def first_stay(system: System, vertiport: VertiportId) -> Stay:
    battery = system.fleet.battery
    return Stay(vertiport, 0, 0, 0, battery.capacity_kwh if battery else 0.0)


def stay_after_landing(system: System, vertiport: VertiportId, step: int, charge_kwh: float) -> Stay:
    """Where there are few chargers this is the best case: the vehicle may have to queue for one."""
    charger_step = NEVER if system.network.vertiport[vertiport].chargers == 0 else step
    return Stay(vertiport, step, step + system.rules.turnaround_steps, charger_step, charge_kwh)


def stay_after_flight(system: System, stay: Stay, route: Route, takeoff_step: int) -> Stay:
    left_kwh = charge_at(system, stay, takeoff_step) - route.energy_kwh if system.fleet.battery else 0.0
    return stay_after_landing(system, route.destination, takeoff_step + route.flight_steps, left_kwh)


def charge_at(system: System, stay: Stay, step: int) -> float:
    battery = system.fleet.battery
    return battery.charged(stay.charge_kwh, step - stay.charger_step) if battery else 0.0


def earliest_departure(system: System, stay: Stay, energy_kwh: float) -> int:
    """The first step at which the vehicle has turned around and can spend `energy_kwh`; at most NEVER."""
    battery = system.fleet.battery
    if battery is None or battery.allows(stay.charge_kwh, energy_kwh):
        return stay.ready_step
    charging = battery.steps_to_reach(stay.charge_kwh, battery.reserve_kwh + energy_kwh)
    return min(NEVER, max(stay.ready_step, stay.charger_step + charging))
