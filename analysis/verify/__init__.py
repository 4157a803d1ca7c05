"""Judging a result folder by the operating rules.

The checks work from named pads and single sectors, and share nothing with the timetable that planners and
vertiports use, so that a fault there shows here.
"""

from pathlib import Path

from vertisync.analysis.verify import flights, requests, vehicles
from vertisync.analysis.verify.evidence import Evidence


def verify_folder(folder: Path) -> list[str]:
    """Each broken rule, in words."""
    evidence = Evidence.read(folder)
    if impossible := list(flights.impossible(evidence)):
        return impossible
    return [
        *flights.airspace(evidence),
        *flights.pads(evidence),
        *flights.closures(evidence),
        *flights.notice(evidence),
        *vehicles.tours(evidence),
        *vehicles.delays(evidence),
        *vehicles.energy(evidence),
        *requests.accounting(evidence),
        *requests.boarding(evidence),
        *requests.order(evidence),
        *requests.patience(evidence),
        *requests.figures(evidence),
    ]
