"""A scenario file's `[aircraft]`: the energies that follow from it, and whether it can fly at all."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from msgspec.structs import asdict, replace

from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import InputError
from vertisync.core.fleet import Fleet, VehicleType
from vertisync.core.system import System
from vertisync.core.words import counted
from vertisync.scenarios.faults import refuse
from vertisync.scenarios.keys import join_key
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.schema import AircraftTable, ScenarioFile, TypeTable

if TYPE_CHECKING:
    from vertisync.core.power import PowerModel

# Routes state their energy to so many decimals.
DECIMALS = 2


def to_aircraft(table: AircraftTable | None) -> Aircraft | None:
    """The aircraft of a table; None without one."""
    return None if table is None else Aircraft(**asdict(table))


def own_aircraft(table: TypeTable, shared: AircraftTable | None) -> Aircraft | None:
    """A type's own figures over those of the `shared` aircraft; None if it has none."""
    if not table.aircraft:
        return None
    key = join_key("fleet.types", table.name)
    if shared is None:
        raise InputError(f"{key}.aircraft is set without [aircraft]; expected that table too, for the other figures")
    if table.energy_factor != 1:
        raise InputError(f"{key} has both aircraft and energy_factor; expected one of them")
    return to_aircraft(parse_as(asdict(shared) | table.aircraft, AircraftTable, f"{key}.aircraft"))


def with_energies(system: System) -> System:
    """Each route gets the energy of a full flight in calm air.

    A type with an aircraft of its own gets the least `energy_factor` that covers it on every route.
    """
    if system.aircraft is None:
        return system
    # NumPy is slow to import.
    from vertisync.core.flight_energy import FlightEnergy

    network = system.network
    if unplaced := [port.id for port in network.vertiports if port.position is None]:
        raise InputError(
            f"[aircraft] is set, but vertiport {unplaced[0]!r} has no coordinates, so no energy follows from it; "
            "expected lat and lon for every vertiport"
        )
    energy = FlightEnergy(system)
    top_m = max(port.elevation_m or 0 for port in network.vertiports)
    refuse(fault for kind in system.fleet.all_types for fault in _type_faults(kind, energy.model_of(kind), top_m))
    calm_kwh = energy.calm_kwh()
    stated = zip(network.routes, calm_kwh.round(DECIMALS).tolist(), strict=True)
    routes = (replace(route, energy_kwh=kwh) for route, kwh in stated)

    def covered(kind: VehicleType) -> VehicleType:
        factor = max(energy.calm_kwh(kind) / calm_kwh.clip(10**-DECIMALS))
        return replace(kind, energy_factor=max(float(factor), 1e-9))

    types = [covered(kind) if kind.aircraft else kind for kind in system.fleet.types]
    fleet = Fleet.of_types(types) if types else system.fleet
    return replace(system, network=replace(network, routes=tuple(routes)), fleet=fleet)


def with_energies_stated(document: ScenarioFile, system: System) -> tuple[ScenarioFile, list[str]]:
    """The document with the energies that its routes really have, and a note if it stated others."""
    if system.aircraft is None:
        return document, []
    pairs = list(zip(document.routes, system.network.routes, strict=True))
    routes = tuple(replace(table, energy_kwh=route.energy_kwh) for table, route in pairs)
    changed = sum(table.energy_kwh not in (0, route.energy_kwh) for table, route in pairs)
    note = f"the energy_kwh of {counted(changed, 'route')} is worked out anew, from [aircraft] and the seats"
    return replace(document, routes=routes), [note] * bool(changed)


def aircraft_faults(key: str, model: "PowerModel", top_m: float) -> Iterator[str]:
    """Why an aircraft, which a scenario has under `key`, could not fly from pads that are up to `top_m` high."""
    aircraft = model.aircraft
    if aircraft.top_speed_mps < aircraft.cruise_mps:
        yield (
            f"{key}.top_speed_mps is {aircraft.top_speed_mps:g}; "
            f"expected at least its cruise_mps, {aircraft.cruise_mps:g}"
        )
    if (needed_kw := model.lifting_kw(top_m)) > aircraft.max_power_kw:
        yield (
            f"{key}: it cannot hover and climb with {counted(model.seats, 'passenger')}. At "
            f"{aircraft.loaded_kg(model.seats):,g} kg{f' and {top_m:,g} m above the sea' * bool(top_m)} that takes "
            f"{needed_kw:,.0f} kW, and its max_power_kw is {aircraft.max_power_kw:,g}; "
            "expected less mass_kg, or more disc_area_m2 or max_power_kw"
        )


def _type_faults(kind: VehicleType, model: "PowerModel", top_m: float) -> Iterator[str]:
    key = f"{join_key('fleet.types', kind.name)}.aircraft" if kind.aircraft else "aircraft"
    return aircraft_faults(key, model, top_m)
