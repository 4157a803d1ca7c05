"""Judging a result folder by the operating rules.

The checks work from named pads and single sectors, and share nothing with the timetable that planners and
vertiports use, so that a fault there shows here.
"""

from pathlib import Path

from vertisync.analysis.verify import energy, flights, ground_tables, parties, physics, requests, stands
from vertisync.analysis.verify.result_files import ResultFiles


def verify_folder(folder: Path) -> list[str]:
    """Read a result folder, and return its `broken_rules`."""
    return broken_rules(ResultFiles.read(folder))


def broken_rules(files: ResultFiles) -> list[str]:
    """Each broken rule, in words. Flights that are impossible come alone, since nothing else can be judged then."""
    if impossible := list(flights.impossible(files)):
        return impossible
    return [
        *flights.airspace(files),
        *flights.pads(files),
        *flights.closures(files),
        *flights.notice(files),
        *flights.tours(files),
        *flights.delays(files),
        *flights.types(files),
        *stands.limits(files),
        *stands.holds(files),
        *stands.pad_waits(files),
        *physics.tracks(files),
        *physics.near_collisions(files),
        *energy.use(files),
        *energy.charges(files),
        *requests.accounting(files),
        *requests.boarding(files),
        *requests.order(files),
        *requests.patience(files),
        *parties.bookings(files),
        *parties.as_stated(files),
        *parties.whole(files),
        *parties.in_turn(files),
        *requests.figures(files),
        *ground_tables.charging(files),
        *ground_tables.sites(files),
        *ground_tables.as_recorded(files),
    ]
