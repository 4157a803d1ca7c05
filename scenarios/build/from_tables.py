"""From a user's tables to the draft of a scenario: its routes, its rules and its vehicles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
from msgspec import structs

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_SEPARATION_STEPS
from vertisync.core.network import VertiportSite
from vertisync.core.validation import pad_faults
from vertisync.core.words import counted, option, route_text, setting
from vertisync.scenarios.build.airways import Airways
from vertisync.scenarios.build.corridors.layout import Design, Layout, lay_out
from vertisync.scenarios.build.corridors.levels import LOWEST_M
from vertisync.scenarios.build.corridors.spacing import with_terminal_minima
from vertisync.scenarios.build.corridors.terminals import usable_pads
from vertisync.scenarios.build.defaults import RESERVE_MIN, SEATS, Vehicles, default_aircraft, default_rules
from vertisync.scenarios.build.demand import DraftDemand, draft_demand, given_timeline
from vertisync.scenarios.build.draft import Draft
from vertisync.scenarios.build.routes import choose_pairs, shortcuts
from vertisync.scenarios.faults import located, refuse
from vertisync.scenarios.files import from_system
from vertisync.scenarios.map.background import with_background_read
from vertisync.scenarios.map.checks import map_faults
from vertisync.scenarios.overrides import below, key_parts, overridden
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.saving import DEMAND_FILE, READING_KEYS
from vertisync.scenarios.schema import (
    FORMAT,
    DemandTable,
    FleetTable,
    MapTable,
    RulesTable,
    SeparationTable,
    TypeTable,
    VertiportTable,
)
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.demand_roles import read_demand_table
from vertisync.scenarios.tables.grid import Grid
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.reader import check_named_columns
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.tables.vertiport_roles import read_vertiport_table
from vertisync.scenarios.tables.vertiports import Sites, read_sites
from vertisync.scenarios.timeline import Timeline


@dataclass(frozen=True)
class Choices:
    """The choices of `build` that are no keys of a scenario."""

    matrix_hours: float = 1
    reserve_min: float = RESERVE_MIN
    lowest_level_m: float = LOWEST_M


def draft_from_tables(
    name: str,
    vertiports: Path | Grid,
    requests: Path | Grid | None,
    overrides: Mapping[str, object],
    choices: Choices,
    airways: Airways,
) -> Draft:
    """Read the user's tables, choose the routes and lay them out."""
    if any(key_parts(key) == ["demand", "file"] for key in overrides):
        raise InputError(f"{setting('demand.file')}: build takes its table from {option('requests')}")
    reading_keys = [("demand", key) for key in READING_KEYS]
    early = overridden({}, below(overrides, ("time",), ("separation",), ("aircraft",), *reading_keys))
    reading, time = parse_as(early.get("demand", {}), DemandTable, "demand"), early.get("time", {})
    separation = parse_as(early.get("separation", {}), SeparationTable, "separation")
    vehicles = Vehicles(default_aircraft(early.get("aircraft", {})), choices.reserve_min)
    demand = DraftDemand(given_timeline(parse_as(time, dict[str, Any], "time")))

    crs = Crs.of_user(reading.crs)
    with located(_label(vertiports, "vertiports")):
        tables = [read_vertiport_table(vertiports, reading)]
        sites = read_sites(tables[0], crs)
        notes = _notes(_label(vertiports, "vertiports"), tables[0], reading, len(sites.vertiports) > 1)
        readings = [f"{_name(_label(vertiports, 'vertiports'))}: {tables[0].account()}"]
        if len(sites.vertiports) < 2:
            raise InputError(f"holds {len(sites.vertiports)} usable vertiports; expected at least 2")
    ports = _vertiport_tables(sites, overrides)
    map_table, map_notes = _map_table(overrides, ports, sites.crs)
    places = Places((VertiportSite(**structs.asdict(port)) for port in ports), sites.crs)
    if requests is not None:
        with located(_label(requests, "requests")):
            tables.append(read_demand_table(requests, reading, places))
            demand = draft_demand(tables[1], reading, places, time, choices.matrix_hours)
            chose_time = bool(time.keys() & {"start", "duration_min"})
            notes += _notes(_label(requests, "requests"), tables[1], reading, bool(demand.pairs), chose_time)
            readings.append(f"{_name(_label(requests, 'requests'))}: {tables[1].account()}{demand.span}")
    check_named_columns(reading, tables)

    pairs = choose_pairs(places.vertiports, sites.edges, demand.pairs)
    if sites.edges and len(pairs) > len(sites.edges):
        notes.append(
            f"requests or empty flights need more routes than the edges give; added {len(pairs) - len(sites.edges):,}"
        )
    timeline = demand.timeline
    rules = default_rules(timeline, demand.has_parties, bool(below(overrides, ("rules", "pad_separation_min"))))
    applied = below(overrides, *reading_keys, ("time",), ("map",), ("aircraft",))
    fleet, rest = _with_default_fleet(vehicles, {key: value for key, value in overrides.items() if key not in applied})
    top_m = max(port.elevation_m or 0 for port in ports)
    is_in_range = vehicles.range_test(_kinds(fleet, rest), timeline.step_s, top_m)
    pad_steps = _pad_steps(rules, rest, timeline)
    zones, lines, skipped = airways.read(ports, sites.crs, reading.skip_bad_rows)
    with located(_label(vertiports, "vertiports")):
        layout = lay_out(
            ports,
            pairs,
            Design(vehicles.aircraft, timeline.step_s, separation, pad_steps, choices.lowest_level_m),
            avoid=zones,
            via=lines,
            # A user's own edges stay as they are.
            shortcuts=[] if sites.edges else shortcuts(ports, pairs),
            is_in_range=is_in_range,
            on_route=airways.on_route,
        )
    notes += [*skipped, *airways.notes(zones, layout), *_layout_notes(layout, choices), *map_notes]
    data = {
        "format": FORMAT,
        "name": name,
        "vertiports": sites.vertiports,
        "links": msgspec.to_builtins(layout.links),
        "routes": msgspec.to_builtins(layout.routes),
        "avoid": msgspec.to_builtins(layout.avoid),
        "separation": {"inner_radius_m": with_terminal_minima(separation).inner_radius_m},
        "time": demand.time_table(time),
        "rules": rules,
        "aircraft": msgspec.to_builtins(vehicles.aircraft),
        "fleet": fleet,
        "demand": {"rates": demand.rates} if demand.listed is None else {"file": DEMAND_FILE},
        "map": msgspec.to_builtins(map_table),
    }
    drafted = Draft(data, rest, demand.listed or [], notes, readings, layout.pads, usable_pads(sum(pad_steps)))
    return drafted.with_weather_read(reading).with_energies()


def _layout_notes(layout: Layout, choices: Choices) -> Iterator[str]:
    if layout.steep:
        names = ", ".join(map(repr, layout.steep[:5])) + ", ..." * (len(layout.steep) > 5)
        yield (
            f"zones, neighbours or the many routes leave little room at {counted(len(layout.steep), 'vertiport')} "
            f"({names}), so flights rise and sink straight there, which takes more time and energy"
        )
    if layout.low:
        yield (
            f"the zones keep {counted(len(layout.low), 'route')} under the lowest level of "
            f"{choices.lowest_level_m:g} m, such as {route_text(*layout.low[0])}"
        )


def _pad_steps(rules: dict[str, Any], overrides: Mapping[str, object], timeline: Timeline) -> tuple[int, int]:
    """Under the pad separation, the corridors are still laid out for the usual pad times."""
    own = overridden({"rules": rules}, below(overrides, ("rules",))).get("rules", {})
    table = parse_as(own, RulesTable, "rules")
    takeoff, landing = (
        timeline.step_from(60 * (getattr(table, key) or rules[key])) for key in ("pad_takeoff_min", "pad_landing_min")
    )
    return min(takeoff, MAX_SEPARATION_STEPS), min(landing, MAX_SEPARATION_STEPS)


def _map_table(
    overrides: Mapping[str, object], ports: tuple[VertiportTable, ...], crs: Crs | None
) -> tuple[MapTable, list[str]]:
    """With the shapes of its background, and notes. It is read early, since laying the routes may take long."""
    # A local plane lies nowhere on the earth, so no street map fits it.
    defaults = {"map": {"tiles": ""}} if crs and crs.definition is None else {}
    table = parse_as(overridden(defaults, below(overrides, ("map",))).get("map", {}), MapTable, "map")
    refuse(map_faults(table))
    return with_background_read(table, ports, Path(), crs) if table.background else (table, [])


def _with_default_fleet(
    vehicles: Vehicles, overrides: Mapping[str, object]
) -> tuple[dict[str, Any], dict[str, object]]:
    """The `[fleet]` to which the overrides apply, and those with the defaults filled in for any types that they set."""
    types = {
        key: vehicles.types(value)
        for key, value in overrides.items()
        if key_parts(key) == ["fleet", "types"] and value not in (None, "none", [])
    }
    seats = overridden({"fleet": {"seats": SEATS}}, below(overrides, ("fleet", "seats")))["fleet"]
    fleet = {} if types else vehicles.fleet(parse_as(seats, FleetTable, "fleet").seats)
    return fleet, {**overrides, **types}


def _kinds(fleet: dict[str, Any], overrides: Mapping[str, object]) -> tuple[TypeTable, ...]:
    """The types of vehicle that the scenario will have, or the one of its whole fleet."""
    data = overridden({"fleet": fleet}, below(overrides, ("fleet",))).get("fleet", {})
    table = parse_as(data, FleetTable, "fleet")
    return table.types or (TypeTable(name="fleet", seats=table.seats, battery=table.battery),)


def _vertiport_tables(sites: Sites, overrides: Mapping[str, object]) -> tuple[VertiportTable, ...]:
    data = {"vertiports": [{"pads": 1} | entry for entry in sites.vertiports]}
    entries = overridden(data, below(overrides, ("vertiports",))).get("vertiports")
    ports = parse_as(entries, tuple[VertiportTable, ...], "vertiports")
    if [port.id for port in ports] != [entry["id"] for entry in sites.vertiports] or any(
        None in (port.lat, port.lon) for port in ports
    ):
        raise InputError(f"{setting('vertiports')}: build needs the table's ids and coordinates; change them there")
    refuse(fault for port in ports for fault in pad_faults(VertiportSite(**structs.asdict(port))))
    return ports


def _label(source: Path | Grid, role: str) -> str:
    return str(source) if isinstance(source, Path) else f"the DataFrame of {role}"


def _name(label: str) -> str:
    return from_system(Path(label).name)


def _notes(label: str, table: Table, reading: DemandTable, has_rest: bool, chose_time: bool = False) -> list[str]:
    """Refuses the table's bad rows unless they may be skipped."""
    table.note_unused()
    notes = (*table.notes, *table.settle_bad_rows(reading.skip_bad_rows, has_rest, chose_time))
    return [f"{_name(label)}: {note}" for note in notes]
