"""A scenario's `demand.file`."""

from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.network import Network
from vertisync.scenarios.demand import RowFields
from vertisync.scenarios.faults import located
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import DemandTable
from vertisync.scenarios.tables.anchoring import all_elapsed_s, anchored, has_real_date, in_table_zone
from vertisync.scenarios.tables.bookings import drop_bookings
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.demand_roles import read_demand_table
from vertisync.scenarios.tables.periods import periods_note, take_periods
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.reader import check_named_columns
from vertisync.scenarios.tables.trips import holds_rates, read_trips
from vertisync.scenarios.timeline import Timeline


def read_demand_file(
    folder: Path, reading: DemandTable, network: Network, timeline: Timeline
) -> tuple[list[RowFields], Timeline, list[str]]:
    """The requests of `demand.file`; the timeline, with the table's date if it had none; and notes for the user."""
    assert reading.file is not None
    source, places = folder / reading.file, Places(network.vertiports, Crs.of_user(reading.crs))
    with located(str(source)):
        table = read_demand_table(source, reading, places)
        check_named_columns(reading, [table])
        if holds_rates(table):
            raise InputError("holds rates; expected a list of trips. `vertisync build` turns rates into demand.rates")
        if periods_s := take_periods(table, reading, timeline):
            table.notes.append(periods_note(periods_s))
            drop_bookings(table, "counts for periods have no bookings")
        trips = read_trips(
            table, reading, places, timeline, has_duration=True, routes=network.route, are_counts=bool(periods_s)
        )
        placed = anchored(in_table_zone(timeline, table), trips.times)
        if timeline.zone is None and placed.zone is not None:
            table.notes.append(f"its times are in {placed.zone}, so time.start is too; set time.zone if it is not")
        if table.is_inferred:
            table.notes.append(f"read as {table.account()}")
        if "passengers" not in table.columns:
            table.note_unused()
        rows = trips.placed(placed, all_elapsed_s(trips.times, placed), periods_s)
        notes = table.notes + table.settle_bad_rows(reading.skip_bad_rows, has_rest=bool(rows), chose_time=True)
    return (
        rows,
        placed if timeline.day is None and has_real_date(placed, table) else timeline,
        [f"{from_system(source.name)}: {note}" for note in notes],
    )
