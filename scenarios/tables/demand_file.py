"""A scenario's `demand.file`."""

from collections.abc import Sequence
from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS
from vertisync.core.network import Network
from vertisync.scenarios.demand import Row
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.anchoring import anchored
from vertisync.scenarios.tables.columns import DEMAND_COLUMNS
from vertisync.scenarios.tables.ends import has_ends
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.reader import Kind, check_named_columns, read_table
from vertisync.scenarios.tables.trips import holds_rates, read_trips
from vertisync.scenarios.timeline import Timeline


def _columns(_headings: Sequence[str], roles: dict[str, int]) -> dict[str, int] | None:
    return roles if "time" in roles and has_ends(roles) else None


_TRIP_LIST = Kind(DEMAND_COLUMNS, _columns, "time, from and to", MAX_REQUESTS)


def read_demand_file(
    folder: Path, reading: DemandTable, network: Network, timeline: Timeline
) -> tuple[list[Row], list[str]]:
    """The requests of `demand.file`, and notes for the user."""
    assert reading.file is not None
    source, places = folder / reading.file, Places(network.vertiports)
    with located(str(source)):
        table = read_table(source, _TRIP_LIST, reading, places.words)
        check_named_columns(reading, [table])
        if holds_rates(table):
            raise InputError("holds rates; expected a list of trips. `vertisync build` turns rates into demand.rates")
        trips = read_trips(table, reading, places, timeline, network.route)
        placed = anchored(timeline, set(trips.times))
        if timeline.zone is None and placed.zone is not None:
            table.notes.append(f"its times are in {placed.zone}, so time.start is too; set time.zone if it is not")
        if "passengers" not in table.columns:
            table.note_unused()
        rows = trips.placed(placed)
        notes = table.notes + table.bad.settle(reading.skip_bad_rows)
    return rows, [f"{from_system(source.name)}: {note}" for note in notes]
