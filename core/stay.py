"""Rules 4 and 5 for one vehicle: when it can leave, and where a flight puts it."""

from bisect import bisect_left

from msgspec.structs import replace

from vertisync.core.battery import TOLERANCE_KWH, Battery
from vertisync.core.fleet import VehicleType
from vertisync.core.network import Route
from vertisync.core.quantities import NEVER, Count, Finite, Record, Step, VehicleId, VertiportId
from vertisync.core.system import System

# A flight that counts on a takeoff that is still to come carries the energy to hold for so long.
HOLDING_S = 600


class Stay(Record, frozen=True):
    """A vehicle's time on the ground: the present one or, for a vehicle in the air, the next.

    It lands with `charge_kwh`, is on a charger from `charger_step`, and may leave from `ready_step`. `vehicle_type`
    is a position in the fleet's types. `throttled_kwh` is its charge after each of its first steps on the charger,
    for as long as the site's power holds it back. It charges no longer than to `unplug_step`, which a planner may set.
    """

    vertiport: VertiportId
    landing_step: Step
    ready_step: Step
    charger_step: Step
    charge_kwh: Finite
    vehicle_type: Count = 0
    throttled_kwh: tuple[Finite, ...] = ()
    unplug_step: Step = NEVER


def first_stays(system: System) -> dict[VehicleId, Stay]:
    """Each vehicle's stay at step 0: at its starting place, ready, and fully charged."""
    fleet = system.fleet
    full_kwh = [each.battery.capacity_kwh if each.battery else 0.0 for each in fleet.all_types]
    starts = zip(fleet.starting_places().items(), fleet.type_numbers.values(), strict=True)
    return {vehicle: Stay(place, 0, 0, 0, full_kwh[number], number) for (vehicle, place), number in starts}


def stay_after_landing(system: System, vertiport: VertiportId, step: int, charge_kwh: float, vehicle_type: int) -> Stay:
    """The stay that begins with a landing.

    Where there are few chargers or little power this is the best case: the vehicle may have to queue.
    """
    charger_step = NEVER if system.network.vertiport[vertiport].chargers == 0 else step
    return Stay(vertiport, step, step + system.rules.turnaround_steps, charger_step, charge_kwh, vehicle_type)


def stay_after_flight(system: System, stay: Stay, route: Route, takeoff_step: int) -> Stay:
    """The stay that follows this one if the vehicle leaves on a route at `takeoff_step`."""
    kind = system.fleet.all_types[stay.vehicle_type]
    left_kwh = charge_at(system, stay, takeoff_step) - route.energy_kwh * kind.energy_factor if kind.battery else 0.0
    return stay_after_landing(system, route.destination, takeoff_step + route.flight_steps, left_kwh, stay.vehicle_type)


def battery_of(system: System, stay: Stay) -> Battery | None:
    """The battery of the vehicle whose stay this is; None if energy does not limit it."""
    return system.fleet.all_types[stay.vehicle_type].battery


def charge_at(system: System, stay: Stay, step: int) -> float:
    """The vehicle's charge at a step of its stay; 0 without a battery."""
    if (battery := system.fleet.all_types[stay.vehicle_type].battery) is None:
        return 0.0
    steps = (step if step < stay.unplug_step else stay.unplug_step) - stay.charger_step
    if steps > 0 and (throttled := stay.throttled_kwh):
        return battery.charged(throttled[min(steps, len(throttled)) - 1], steps - len(throttled))
    return battery.charged(stay.charge_kwh, steps)


def charging_steps(battery: Battery, stay: Stay, wanted_kwh: float) -> int:
    """The steps from `charger_step` after which the battery holds `wanted_kwh`, or is full."""
    if not (throttled := stay.throttled_kwh):
        return battery.steps_to_reach(stay.charge_kwh, wanted_kwh)
    steps = bisect_left((stay.charge_kwh, *throttled), min(wanted_kwh, battery.capacity_kwh) - TOLERANCE_KWH / 2)
    return steps if steps <= len(throttled) else len(throttled) + battery.steps_to_reach(throttled[-1], wanted_kwh)


def steps_to_full(system: System, stay: Stay) -> int:
    """The steps from `charger_step` after which the battery is full or unplugged; 0 for a vehicle without one."""
    battery = battery_of(system, stay)
    steps = charging_steps(battery, stay, battery.capacity_kwh) if battery else 0
    return steps if stay.unplug_step == NEVER else max(0, min(steps, stay.unplug_step - stay.charger_step))


def without_queue(stay: Stay) -> Stay:
    """The best case of a stay: on a charger from its landing, at full power."""
    is_held_back = stay.landing_step < stay.charger_step < NEVER or stay.throttled_kwh
    return replace(stay, charger_step=stay.landing_step, throttled_kwh=()) if is_held_back else stay


def able_to_spend(battery: Battery | None, stay: Stay, spent_kwh: float) -> int:
    """The first step at which the vehicle has turned around, and has that much above its reserve or is full."""
    if battery is None or battery.allows(stay.charge_kwh, spent_kwh):
        return stay.ready_step
    charging = charging_steps(battery, stay, battery.reserve_kwh + spent_kwh)
    charged_step = stay.charger_step + charging
    return max(stay.ready_step, charged_step) if charged_step <= stay.unplug_step else NEVER


def earliest_departure(system: System, stay: Stay, energy_kwh: float) -> int:
    """The first step at which a vehicle has turned around, and has the charge for a route of `energy_kwh`.

    `stay` is that of the vehicle's state in a snapshot, and `energy_kwh` the route's own figure, before the factor of
    the vehicle's type. Pads, airspace and outages are not looked at. If the vehicle will never have the charge, the
    step is 1,000,000,000, which means never.
    """
    kind = system.fleet.all_types[stay.vehicle_type]
    if system.fleet.types and not kind.can_fly(energy_kwh):
        return NEVER
    battery, spent_kwh = kind.battery, energy_kwh * kind.energy_factor
    # Policies ask this more often than anything else, and mostly of vehicles that are well charged.
    if battery is None or stay.charge_kwh - spent_kwh >= battery.reserve_kwh:
        return stay.ready_step
    return able_to_spend(battery, stay, spent_kwh)


def kwh_to_hold(system: System, kind: VehicleType, route: Route) -> float:
    """The energy above the reserve that takes a vehicle along a route and then, with the reserve, through a hold."""
    route_kwh = route.energy_kwh * kind.energy_factor
    holding_kwh = route_kwh / route.flight_steps * HOLDING_S / system.clock.step_s
    return route_kwh + max(0, holding_kwh - (kind.battery.reserve_kwh if kind.battery else 0))


def departure_with_way_out(system: System, stay: Stay, route: Route) -> int:
    """`earliest_departure` with the charge, reserve included, to fly on from a vertiport that may have no stand.

    NEVER if the vehicle cannot have that much.
    """
    kind, extra_kwh = system.fleet.all_types[stay.vehicle_type], 0.0
    if kind.battery and system.network.stands.get(route.destination, NEVER) < system.fleet.size:
        extra_kwh = system.network.kwh_to_divert[route.destination] - kind.battery.reserve_kwh / kind.energy_factor
    needed_kwh = route.energy_kwh + max(0, extra_kwh)
    return earliest_departure(system, stay, needed_kwh) if kind.can_fly(needed_kwh) else NEVER


def safe_departure(system: System, stay: Stay, route: Route) -> int:
    """`earliest_departure` with the charge to get from the route's end to a charger; NEVER if that would strand it.

    A vehicle that can reach no charger as it is has nothing to lose. One that can have the charge for a way out of a
    hold waits for that too.
    """
    to_charger, needed_kwh = system.network.kwh_to_charger, route.energy_kwh
    if to_charger[route.destination] and earliest_departure(system, stay, to_charger[route.origin]) < NEVER:
        needed_kwh += to_charger[route.destination]
        if not system.fleet.all_types[stay.vehicle_type].can_fly(needed_kwh):
            return NEVER
    step = earliest_departure(system, stay, needed_kwh)
    if route.destination in system.network.stands and (way_out := departure_with_way_out(system, stay, route)) < NEVER:
        return max(step, way_out)
    return step


def prudent_departure(system: System, stay: Stay, route: Route, *, may_strand: bool = False) -> int:
    """`safe_departure`, except that a vehicle fills up before a flight to a vertiport that has no charger.

    Where that would keep a scarce stand, it takes only enough for any one flight on from there to a charger.
    """
    network = system.network
    step = earliest_departure(system, stay, route.energy_kwh) if may_strand else safe_departure(system, stay, route)
    if network.vertiport[route.destination].chargers != 0 or max(step, stay.charger_step) >= NEVER:
        return step
    kind, onward = system.fleet.all_types[stay.vehicle_type], network.routes_from[route.destination]
    if kind.battery is None:
        return step
    needed_kwh = kind.battery.usable_kwh
    if route.origin in network.stands and all(network.vertiport[each.destination].chargers != 0 for each in onward):
        needed_kwh = route.energy_kwh * kind.energy_factor + max(kwh_to_hold(system, kind, each) for each in onward)
    return max(step, able_to_spend(kind.battery, stay, needed_kwh))
