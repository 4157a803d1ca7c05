"""`vertisync build`, and what it prints."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from vertisync.cli import options
from vertisync.cli.tables import print_rows, print_text, shell_word
from vertisync.core.errors import InputError
from vertisync.core.words import counted
from vertisync.runtime.logs import printable

if TYPE_CHECKING:
    from vertisync.core.battery import Battery
    from vertisync.core.fleet import VehicleType
    from vertisync.core.system import Clock, System
    from vertisync.scenarios.scenario import Scenario


def build(
    vertiports: Annotated[Path, typer.Option(metavar="FILE", help="Vertiports or edges: a table or a GIS file.")],
    out: Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario file to write.")],
    requests: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Trips, hourly rates or an origin-destination matrix.")
    ] = None,
    avoid: Annotated[Path | None, typer.Option(metavar="FILE", help="Polygons that routes go round.")] = None,
    via: Annotated[Path | None, typer.Option(metavar="FILE", help="Lines that routes follow, such as rivers.")] = None,
    weather: Annotated[Path | None, typer.Option(metavar="FILE", help="Wind, visibility and ceiling.")] = None,
    background: Annotated[Path | None, typer.Option(metavar="FILE", help="Shapes to draw behind the map.")] = None,
    fleet: Annotated[
        int | None, typer.Option(metavar="N", help="Vehicles; by default enough, if the stands allow.")
    ] = None,
    seats: Annotated[int | None, typer.Option(metavar="N", help="Seats in a vehicle; by default 4.")] = None,
    pads: Annotated[
        int | None, typer.Option(metavar="N", help="Pads where the table gives none; by default enough.")
    ] = None,
    cruise_mps: Annotated[float | None, typer.Option(metavar="X", help="Cruise speed; by default 60 m/s.")] = None,
    climb_mps: Annotated[float | None, typer.Option(metavar="X", help="Rate of climb; by default 5 m/s.")] = None,
    cruise_kw: Annotated[float | None, typer.Option(metavar="X", help="Power in cruise, if it is known.")] = None,
    climb_kw: Annotated[float | None, typer.Option(metavar="X", help="Power straight up, if it is known.")] = None,
    reserve_min: Annotated[float, typer.Option(metavar="MIN", help="Minutes of cruise to keep in reserve.")] = 20,
    lowest_level_m: Annotated[float, typer.Option(metavar="M", help="Height of the lowest cruising level.")] = 300,
    column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=NAME", help="Name a column, as from=Pickup; may repeat.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The tables' code page, as cp1251.")] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None, typer.Option(help="How to read a date such as 03/04/2030.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="CODE", help="For x and y that are not degrees: an EPSG code, or metres.")
    ] = None,
    max_access_km: Annotated[
        float | None, typer.Option(metavar="KM", help="How far a trip's end may be from a vertiport; by default 5.")
    ] = None,
    matrix_hours: Annotated[float, typer.Option(metavar="H", help="The hours that a matrix's trips take.")] = 1,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Count and skip rows that cannot be used.")
    ] = False,
    settings: options.SetOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the scenario if it exists.")] = False,
) -> None:
    """Build a scenario from your own tables.

    \b
    Example:
      vertisync build --vertiports vertiports.csv --requests trips.csv --out city.toml
    """
    from vertisync.api.build import build as build_scenario
    from vertisync.scenarios.files import from_system
    from vertisync.scenarios.overrides import parse_settings

    flags: dict[str, object] = {
        "fleet.size": fleet,
        "fleet.seats": seats,
        "demand.columns": _columns([from_system(text) for text in column]) if column else None,
        "demand.encoding": encoding,
        "demand.date_order": date_order,
        "demand.crs": crs,
        "demand.max_access_km": max_access_km,
        "demand.skip_bad_rows": skip_bad_rows or None,
    }
    figures = {"cruise_mps": cruise_mps, "climb_mps": climb_mps, "cruise_kw": cruise_kw, "climb_kw": climb_kw}
    scenario = build_scenario(
        vertiports,
        requests,
        out=out,
        overrides={key: value for key, value in flags.items() if value is not None} | parse_settings(settings or []),
        pads=pads,
        matrix_hours=matrix_hours,
        aircraft={name: value for name, value in figures.items() if value is not None},
        reserve_min=reserve_min,
        lowest_level_m=lowest_level_m,
        avoid=avoid,
        via=via,
        weather=weather,
        background=background,
        overwrite=overwrite,
        progress=True,
    )
    options.print_notes(scenario)
    _print_built(scenario, out)


def _columns(texts: list[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"--column {text}: expected ROLE=NAME, such as from=Pickup")
    return {role.strip().lower(): name for role, _, name in (text.partition("=") for text in texts)}


def _print_built(scenario: "Scenario", out: Path) -> None:
    """Print what a scenario holds, and the command that runs it."""
    system = scenario.system
    minutes = [system.clock.minutes(route.flight_steps) for route in system.network.routes]
    rows = [
        *(("Read", reading) for reading in scenario.readings),
        ("Vertiports", _vertiports(system)),
        *_site_power(system),
        ("Routes", f"{len(minutes):,}, of {min(minutes):g} to {max(minutes):g} min and {_energies(system)}"),
        ("Separation", _separation(system)),
        ("Requests", _requests(scenario)),
        *_weather(scenario),
        *_fleet(system),
        ("Pads", _pads(system)),
        ("Turnaround", f"{system.clock.minutes(system.rules.turnaround_steps):g} min"),
    ]
    beside = f" and {out.parent / file}" if (file := scenario.document.demand.file) else ""
    print_rows(rows)
    print_text("Aircraft, battery, pad and weather figures that you did not set are assumed; change them with --set.")
    print(printable(f"Wrote {out}{beside}. Run it with: vertisync run {shell_word(str(out))}"))


def _vertiports(system: "System") -> str:
    ports, stands = system.network.vertiports, system.network.stands
    lat, lon = ports[0].lat or 0, ports[0].lon or 0
    near = f"{abs(lat):.1f} {'S' if lat < 0 else 'N'}, {abs(lon):.1f} {'W' if lon < 0 else 'E'}"
    parking = f" and {counted(sum(stands.values()), 'stand')}" if stands else ""
    if 0 < len(stands) < len(ports):
        parking += f" (unlimited at {len(ports) - len(stands):,})"
    return f"{len(ports):,}, with {sum(port.pads for port in ports):,} pads{parking}, near {near}"


def _energies(system: "System") -> str:
    energies_kwh = [route.energy_kwh for route in system.network.routes]
    return f"{min(energies_kwh):,.0f} to {max(energies_kwh):,.0f} kWh"


def _separation(system: "System") -> str:
    every = filter(None, (system.separation.terminal, system.separation.en_route))
    texts = (
        f"{each.horizontal_m:,g} m or {each.vertical_m:,g} m in height from {each.radius_m:,g} m out" for each in every
    )
    return "; ".join(("50 m or 15 m in height everywhere", *texts) if system.rules.pad_times else texts)


def _site_power(system: "System") -> Iterator[tuple[str, str]]:
    if limits := [port.power_kw for port in system.network.vertiports if port.power_kw is not None]:
        span = " to ".join(f"{kw:,.10g}" for kw in sorted({min(limits), max(limits)}))
        yield "Site power", f"{span} kW, at {counted(len(limits), 'vertiport')}"


def _requests(scenario: "Scenario") -> str:
    demand, clock = scenario.demand, scenario.system.clock
    requests = sum(demand.expected(clock.duration_steps).values())
    span = f"from {clock.dated_text(0)} to {clock.dated_text(clock.duration_steps)}"
    text = f"{'about ' * bool(demand.rates)}{requests:,.0f}, {span}"
    if booked := sum(row.passengers for rows in demand.rows.values() for row in rows if row.lead_steps):
        text += f"; {booked:,} booked ahead"
    if demand.booked_share:
        text += f"; {demand.booked_share:.0%} booked {clock.minutes(demand.lead_steps):g} min ahead"
    return text + "; parties fly together" * scenario.system.rules.keep_parties


def _fleet(system: "System") -> Iterator[tuple[str, str]]:
    for each in system.fleet.all_types:
        name = f" of type {each.name}" if each.name else ""
        yield "Fleet", f"{each.size:,}{name}, with {counted(each.seats, 'seat')} each"
        aircraft, cruise_kw = _aircraft(system, each)
        yield "Aircraft", aircraft
        if battery := each.battery:
            lasts = f" ({60 * battery.reserve_kwh / cruise_kw:.0f} min of cruise)" if cruise_kw else ""
            yield "Battery", f"{battery.capacity_kwh:,g} kWh, of which {battery.reserve_kwh:,g} are the reserve{lasts}"
            yield "Charging", _charging(battery, system.clock)
        else:
            yield "Battery", "none, so energy never limits"


def _aircraft(system: "System", kind: "VehicleType") -> tuple[str, float]:
    """A type's aircraft in words, and its power in cruise."""
    from vertisync.core.flight_energy import FlightEnergy

    if system.aircraft is None:
        return "none, so a flight costs its route's energy", 0
    model, factor = FlightEnergy(system).model_of(kind), kind.power_factor
    cruise_kw, lifting_kw = factor * model.cruise_kw, factor * model.lifting_kw(0)
    powers = f"{cruise_kw:,.0f} kW at {model.aircraft.cruise_mps:g} m/s, {lifting_kw:,.0f} kW straight up"
    return f"{model.aircraft.mass_kg:,g} kg empty; full, it takes {powers}", cruise_kw


def _weather(scenario: "Scenario") -> Iterator[tuple[str, str]]:
    from vertisync.scenarios.weather.limits import to_limits

    if table := scenario.document.weather:
        limits = ", ".join(f"{name} {limit:,g}" for name, limit in to_limits(table).items()) or "none"
        yield "Weather", f"{counted(len(table.rows), 'row')}; the limits that close a vertiport: {limits}"


def _charging(battery: "Battery", clock: "Clock") -> str:
    full_min = clock.minutes(battery.recharge_steps)
    if battery.kwh_per_step is None:
        return f"full after {full_min:g} min"
    return f"{battery.kwh_per_step * 3600 / clock.step_s:,g} kW; {full_min:g} min from the reserve to full"


def _pads(system: "System") -> str:
    if times := system.rules.pad_times:
        takeoff_min, landing_min = map(system.clock.minutes, times)
        return f"held for {takeoff_min:g} min by a takeoff and {landing_min:g} min by a landing"
    return f"a separation of {system.clock.minutes(system.rules.pad_separation_steps):g} min"
