"""All of a built scenario but the numbers of pads and vehicles."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec
from msgspec import structs

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_VEHICLES
from vertisync.core.pad_places import Place, laid_out
from vertisync.core.words import counted
from vertisync.scenarios.convert import to_scenario
from vertisync.scenarios.demand import Demand, RowFields
from vertisync.scenarios.fleet import spread, stands_of
from vertisync.scenarios.loading import to_document
from vertisync.scenarios.overrides import below
from vertisync.scenarios.scenario import Scenario
from vertisync.scenarios.schema import DemandTable, ScenarioFile, VertiportTable
from vertisync.scenarios.stated_demand import check_reach, check_size
from vertisync.scenarios.weather.file import with_weather_read


@dataclass(frozen=True)
class Draft:
    """The contents of a scenario file that is being built, and its requests."""

    data: dict[str, Any]
    overrides: Mapping[str, object]
    listed: list[RowFields]
    notes: list[str]
    # How each table was read.
    readings: list[str]
    # Of up to `usable_pads` at each vertiport, as far as it has room.
    pad_places: Mapping[str, tuple[Place, ...]]
    usable_pads: int
    # The requests as a table, by whether parties are kept. Sizing asks for it several times, and it may be long.
    _tables: dict[bool, Demand] = field(default_factory=dict)

    def with_weather_read(self, reading: DemandTable) -> "Draft":
        """With the rows of the weather's file in place of its name, so that it is read only once."""
        if not (applied := below(self.overrides, ("weather",))):
            return self
        anywhere = dict.fromkeys(self.pad_places, 1)
        document, notes = with_weather_read(self.document(anywhere, anywhere)[0], Path(), reading)
        data = self.data | {"weather": msgspec.to_builtins(document.weather)}
        return replace(self._without(applied), data=data, notes=[*self.notes, *notes])

    def with_energies(self) -> "Draft":
        """With the aircraft's energy on each route if the user changes any, since that may switch the aircraft off."""
        if not (of_routes := below(self.overrides, ("routes",))):
            return self
        routes = self._without(of_routes).for_sizing(dict.fromkeys(self.pad_places, 1))[0].document.routes
        return replace(self, data=self.data | {"routes": msgspec.to_builtins(routes)})

    def document(self, pads: Mapping[str, int], start: Mapping[str, int]) -> tuple[ScenarioFile, list[str]]:
        """The scenario file with these pads where the table gave none, and with this fleet.

        The user's overrides are applied last, and the notes say what else they changed.
        """
        vertiports = [{"pads": pads[entry["id"]]} | entry for entry in self.data["vertiports"]]
        fleet = self.data["fleet"] and self.data["fleet"] | {"start": dict(start)}
        document, notes = to_document(self.data | {"vertiports": vertiports, "fleet": fleet}, self.overrides)
        ports = tuple(map(self._with_pads_placed, document.vertiports))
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

    def _without(self, overrides: Mapping[str, object]) -> "Draft":
        return replace(self, overrides={key: value for key, value in self.overrides.items() if key not in overrides})

    def _with_pads_placed(self, port: VertiportTable) -> VertiportTable:
        """Places for pads that it may get later are written too, unless they are those that it would get anyway."""
        assert port.lat is not None
        assert port.lon is not None
        places = self.pad_places[port.id]
        if len(places) < min(port.pads, self.usable_pads):
            raise InputError(
                f"vertiport {port.id!r} has room for {counted(len(places), 'pad')} clear of the zones and of its "
                f"neighbours' pads, and not for {port.pads}; expected fewer pads, or its own pad_positions"
            )
        own = places[: max(port.pads, len(port.pad_positions))]
        is_usual = laid_out((port.lat, port.lon), own, len(places)) == places
        return structs.replace(port, pad_positions=own if is_usual else places)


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
