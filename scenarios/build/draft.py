"""All of a built scenario but the numbers of pads and vehicles."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec
from msgspec import structs

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_SEPARATION_STEPS, MAX_VEHICLES
from vertisync.core.network import VertiportSite
from vertisync.core.pad_places import Place, laid_out
from vertisync.core.validation import pad_faults
from vertisync.core.words import counted, option, route_text, setting
from vertisync.scenarios.build.airways import Airways
from vertisync.scenarios.build.corridors.layout import Design, Layout, lay_out
from vertisync.scenarios.build.corridors.levels import LOWEST_M
from vertisync.scenarios.build.corridors.spacing import with_terminal_minima
from vertisync.scenarios.build.defaults import RESERVE_MIN, SEATS, Vehicles, default_aircraft, default_rules
from vertisync.scenarios.build.demand import DraftDemand, draft_demand, given_timeline
from vertisync.scenarios.build.routes import choose_pairs, shortcuts
from vertisync.scenarios.convert import to_scenario
from vertisync.scenarios.demand import Demand, RowFields
from vertisync.scenarios.faults import located, refuse
from vertisync.scenarios.files import from_system
from vertisync.scenarios.fleet import spread, stands_of
from vertisync.scenarios.keys import split_key
from vertisync.scenarios.loading import to_document
from vertisync.scenarios.map.background import with_background_read
from vertisync.scenarios.map.checks import map_faults
from vertisync.scenarios.overrides import overridden
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.saving import DEMAND_FILE, READING_KEYS
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import (
    FORMAT,
    DemandTable,
    FleetTable,
    MapTable,
    RulesTable,
    ScenarioFile,
    SeparationTable,
    TypeTable,
    VertiportTable,
)
from vertisync.scenarios.stated_demand import check_reach, check_size
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.demand_roles import read_demand_table
from vertisync.scenarios.tables.grid import Grid
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.reader import check_named_columns
from vertisync.scenarios.tables.table import Table
from vertisync.scenarios.tables.vertiport_roles import read_vertiport_table
from vertisync.scenarios.tables.vertiports import Sites, read_sites
from vertisync.scenarios.timeline import Timeline
from vertisync.scenarios.weather.file import with_weather_read


@dataclass(frozen=True)
class Choices:
    """The choices of `build` that are no keys of a scenario."""

    matrix_hours: float = 1
    reserve_min: float = RESERVE_MIN
    lowest_level_m: float = LOWEST_M


@dataclass(frozen=True)
class Draft:
    """The contents of a scenario file that is being built, and its requests."""

    data: dict[str, Any]
    overrides: Mapping[str, object]
    listed: list[RowFields]
    notes: list[str]
    # How each table was read.
    readings: list[str]
    # Of as many pads as each vertiport can use.
    pad_places: Mapping[str, tuple[Place, ...]]
    # The requests as a table, by whether parties are kept. Sizing asks for it several times, and it may be long.
    _tables: dict[bool, Demand] = field(default_factory=dict)

    def document(self, pads: Mapping[str, int], start: Mapping[str, int]) -> tuple[ScenarioFile, list[str]]:
        """The scenario file with these pads where the table gave none, and with this fleet.

        The user's overrides are applied last, and the notes say what else they changed.
        """
        vertiports = [{"pads": pads[entry["id"]]} | entry for entry in self.data["vertiports"]]
        fleet = self.data["fleet"] and self.data["fleet"] | {"start": dict(start)}
        document, notes = to_document(self.data | {"vertiports": vertiports, "fleet": fleet}, self.overrides)
        ports = tuple(_with_pads_placed(port, self.pad_places[port.id]) for port in document.vertiports)
        return _with_types_placed(structs.replace(document, vertiports=ports), start), notes

    def scenario(self, pads: Mapping[str, int], start: Mapping[str, int]) -> Scenario:
        """The checked scenario with these pads and this fleet, and with its requests."""
        document, notes = self.document(pads, start)
        scenario = self._with_requests(document)
        check_reach(scenario.demand, scenario.system)
        return replace(scenario, notes=(*notes, *scenario.notes))

    def for_sizing(self, pads: Mapping[str, int]) -> tuple[Scenario, dict[str, float]]:
        """The scenario until its fleet is known, with unlimited parking; and each vertiport's real stands."""
        # Outages may name any vehicle, so the fleet that stands in is the largest.
        document, _ = self.document(pads, spread(MAX_VEHICLES, dict.fromkeys(pads, 1)))
        unlimited = tuple(structs.replace(port, stands=None) for port in document.vertiports)
        return self._with_requests(structs.replace(document, vertiports=unlimited)), stands_of(document)

    def _with_requests(self, document: ScenarioFile) -> Scenario:
        scenario = to_scenario(document, None)
        if (keep_parties := scenario.system.rules.keep_parties) not in self._tables:
            self._tables[keep_parties] = Demand().with_rows(self.listed, keep_parties)
        table = self._tables[keep_parties]
        demand = replace(scenario.demand, listed=table.listed, rows=table.rows)
        check_size(demand, scenario.system.clock.duration_steps)
        return replace(scenario, demand=demand)


def draft(
    name: str,
    vertiports: Path | Grid,
    requests: Path | Grid | None,
    overrides: Mapping[str, object],
    choices: Choices,
    airways: Airways,
) -> Draft:
    """Read the user's tables, choose the routes and lay them out."""
    if any(_parts(key) == ["demand", "file"] for key in overrides):
        raise InputError(f"{setting('demand.file')}: build takes its table from {option('requests')}")
    reading_keys = [("demand", key) for key in READING_KEYS]
    early = overridden({}, _below(overrides, ("time",), ("separation",), ("aircraft",), *reading_keys))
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
    rules = default_rules(timeline, demand.has_parties, bool(_below(overrides, ("rules", "pad_separation_min"))))
    # The aircraft stays if the user removes it from a scenario, since the corridors and energies need one.
    applied = _below(overrides, *reading_keys, ("time",), ("map",), ("aircraft",))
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
    drafted = Draft(data, rest, demand.listed or [], notes, readings, layout.pads)
    drafted = _with_weather(drafted, reading) if _below(rest, ("weather",)) else drafted
    return _with_energies(drafted) if _below(rest, ("routes",)) else drafted


def _with_energies(drafted: Draft) -> Draft:
    """With the aircraft's energy on each route, which the others keep if the user sets that of one."""
    of_routes, anywhere = _below(drafted.overrides, ("routes",)), dict.fromkeys(drafted.pad_places, 1)
    others = {key: value for key, value in drafted.overrides.items() if key not in of_routes}
    routes = replace(drafted, overrides=others).for_sizing(anywhere)[0].document.routes
    return replace(drafted, data=drafted.data | {"routes": msgspec.to_builtins(routes)})


def _with_weather(drafted: Draft, reading: DemandTable) -> Draft:
    """With the rows of the weather's file, which is read only once."""
    anywhere = dict.fromkeys(drafted.pad_places, 1)
    document, notes = with_weather_read(drafted.document(anywhere, anywhere)[0], Path(), reading)
    applied = _below(drafted.overrides, ("weather",))
    return replace(
        drafted,
        data=drafted.data | {"weather": msgspec.to_builtins(document.weather)},
        overrides={key: value for key, value in drafted.overrides.items() if key not in applied},
        notes=[*drafted.notes, *notes],
    )


def _layout_notes(layout: Layout, choices: Choices) -> Iterator[str]:
    if layout.steep:
        names = ", ".join(map(repr, layout.steep[:5])) + ", ..." * (len(layout.steep) > 5)
        yield (
            f"zones or neighbours leave little room at {counted(len(layout.steep), 'vertiport')} ({names}), "
            "so flights rise and sink straight there, which takes more time and energy"
        )
    if layout.low:
        yield (
            f"the zones keep {counted(len(layout.low), 'route')} under the lowest level of "
            f"{choices.lowest_level_m:g} m, such as {route_text(*layout.low[0])}"
        )


def _pad_steps(rules: dict[str, Any], overrides: Mapping[str, object], timeline: Timeline) -> tuple[int, int]:
    """Under the pad separation, the corridors are still laid out for the usual pad times."""
    own = overridden({"rules": rules}, _below(overrides, ("rules",))).get("rules", {})
    table = parse_as(own, RulesTable, "rules")
    takeoff, landing = (
        timeline.step_from(60 * (getattr(table, key) or rules[key])) for key in ("pad_takeoff_min", "pad_landing_min")
    )
    return min(takeoff, MAX_SEPARATION_STEPS), min(landing, MAX_SEPARATION_STEPS)


def _with_pads_placed(port: VertiportTable, places: tuple[Place, ...]) -> VertiportTable:
    """Places for pads that it may get later are written too, unless they are just those that it would get anyway."""
    assert port.lat is not None
    assert port.lon is not None
    own = places[: max(port.pads, len(port.pad_positions))]
    return structs.replace(
        port, pad_positions=own if laid_out((port.lat, port.lon), own, len(places)) == places else places
    )


def _map_table(
    overrides: Mapping[str, object], ports: tuple[VertiportTable, ...], crs: Crs | None
) -> tuple[MapTable, list[str]]:
    """With the shapes of its background, and notes. It is read early, since laying the routes may take long."""
    # A local plane lies nowhere on the earth, so no street map fits it.
    defaults = {"map": {"tiles": ""}} if crs and crs.definition is None else {}
    table = parse_as(overridden(defaults, _below(overrides, ("map",))).get("map", {}), MapTable, "map")
    refuse(map_faults(table))
    return with_background_read(table, ports, Path(), crs) if table.background else (table, [])


def _with_default_fleet(
    vehicles: Vehicles, overrides: Mapping[str, object]
) -> tuple[dict[str, Any], dict[str, object]]:
    """The `[fleet]` to which the overrides apply, and those with the defaults filled in for any types that they set."""
    types = {
        key: vehicles.types(value)
        for key, value in overrides.items()
        if _parts(key) == ["fleet", "types"] and value not in (None, "none", [])
    }
    seats = overridden({"fleet": {"seats": SEATS}}, _below(overrides, ("fleet", "seats")))["fleet"]
    fleet = {} if types else vehicles.fleet(parse_as(seats, FleetTable, "fleet").seats)
    return fleet, {**overrides, **types}


def _kinds(fleet: dict[str, Any], overrides: Mapping[str, object]) -> tuple[TypeTable, ...]:
    """The types of vehicle that the scenario will have, or the one of its whole fleet."""
    data = overridden({"fleet": fleet}, _below(overrides, ("fleet",))).get("fleet", {})
    table = parse_as(data, FleetTable, "fleet")
    return table.types or (TypeTable(name="fleet", seats=table.seats, battery=table.battery),)


def _with_types_placed(document: ScenarioFile, start: Mapping[str, int]) -> ScenarioFile:
    """Types that start nowhere take the vehicles of `start` in turn."""
    types = document.fleet.types
    if not types or any(each.start for each in types):
        return document
    places = list(Counter(start).elements())
    if document.fleet.size:
        # Only the proportions count then, and these are the same for every type.
        places = [place for place in places for _ in types]
    placed = (structs.replace(each, start=dict(Counter(places[at :: len(types)]))) for at, each in enumerate(types))
    return structs.replace(document, fleet=structs.replace(document.fleet, types=tuple(placed)))


def _parts(key: str) -> list[str]:
    with located(setting(key)):
        return split_key(key)


def _below(overrides: Mapping[str, object], *parents: tuple[str, ...]) -> dict[str, object]:
    """The overrides of these keys and of what is in them."""
    return {
        key: value
        for key, value in overrides.items()
        if any(tuple(_parts(key)[: len(parent)]) == parent for parent in parents)
    }


def _vertiport_tables(sites: Sites, overrides: Mapping[str, object]) -> tuple[VertiportTable, ...]:
    data = {"vertiports": [{"pads": 1} | entry for entry in sites.vertiports]}
    entries = overridden(data, _below(overrides, ("vertiports",))).get("vertiports")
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
