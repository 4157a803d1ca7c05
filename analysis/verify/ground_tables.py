"""charging.csv and vertiports.csv agree with the flights, with the sites' limits and with the recording."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from msgspec.structs import astuple

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.results import charging_rows, vertiport_rows
from vertisync.analysis.tables import ChargeRow, VertiportRow
from vertisync.analysis.verify.energy import TOLERANCE_KWH
from vertisync.analysis.verify.result_files import ResultFiles, Stop
from vertisync.analysis.verify.stands import Overlaps
from vertisync.core.network import VertiportSite


def charging(files: ResultFiles) -> Iterator[str]:
    """Each charge lies within a stop, gives what the vehicle gained between its flights, and is not too quick."""
    if files.charging is None:
        return
    left: dict[tuple[str, int], list[ChargeRow]] = defaultdict(list)
    for row in sorted(files.charging, key=lambda row: (row.start_step, row.end_step), reverse=True):
        left[row.vertiport, row.vehicle].append(row)
    for port, stops in files.stops.items():
        for stop in stops:
            rows, given_kwh, steps = left[port, stop.vehicle], 0.0, 0
            while rows and stop.stand_step <= rows[-1].start_step <= rows[-1].end_step <= stop.end_step:
                row = rows.pop()
                given_kwh, steps = given_kwh + row.energy_kwh, steps + row.end_step - row.start_step
            battery = files.system.fleet.type_of(stop.vehicle).battery
            landing_kwh = stop.arrival.landing_kwh if stop.arrival else None
            if battery and landing_kwh is not None:
                most_kwh = battery.charged(landing_kwh, steps) - landing_kwh
                if given_kwh > most_kwh + 100 * TOLERANCE_KWH:
                    yield (
                        f"charging: vehicle {stop.vehicle} gets {given_kwh:g} kWh in {steps} steps at {port!r} from "
                        f"step {stop.start_step}; its battery takes {most_kwh:g}"
                    )
            if (gained_kwh := _gained_kwh(stop)) is not None and abs(gained_kwh - given_kwh) > TOLERANCE_KWH:
                yield (
                    f"charging: vehicle {stop.vehicle} gains {gained_kwh:g} kWh at {port!r} from step "
                    f"{stop.start_step}, but charging.csv gives it {given_kwh:g}"
                )
    for row in (rows[-1] for rows in left.values() if rows):
        yield f"charging: vehicle {row.vehicle} is not at {row.vertiport!r} in steps {row.start_step}-{row.end_step}"


def sites(files: ResultFiles) -> Iterator[str]:
    """No vertiport uses more chargers or power than it has, and its figures are those of the other tables."""
    charges = _by_vertiport(files.charging or ())
    for port in files.system.network.vertiports:
        if port.chargers is not None:
            most, step = Overlaps((row.start_step, row.end_step) for row in charges[port.id]).peak()
            if most > port.chargers:
                yield f"charging: {most} vehicles are on the {port.chargers} chargers of {port.id!r} at step {step}"
    if files.vertiports is None:
        return
    if [row.vertiport for row in files.vertiports] != list(files.system.network.vertiport):
        yield "vertiports.csv: expected one row for each vertiport, in the scenario's order"
        return
    for port, row in zip(files.system.network.vertiports, files.vertiports, strict=True):
        if port.power_kw is not None and (row.peak_kw or 0) > port.power_kw + 1e-3:
            yield f"power: vertiport {port.id!r} draws {row.peak_kw:g} kW, and has {port.power_kw:g}"
        # An unfinished run's figures count takeoffs that flights.csv lacks.
        yield from () if files.unfinished else _figures(files, port, row, charges[port.id])


def as_recorded(files: ResultFiles) -> Iterator[str]:
    """The tables are those that the recording gives.

    Only the recording has the power in each step, and the bookings among random requests. Reading it takes longer than
    all the other checks, so it is left shut where the scenario limits neither and no simulator flew.
    """
    if files.recording is None or not (_has_ground_rules(files) or files.simulated_flight):
        return
    if (history := files.history) is None:
        yield f"recording: {files.recorded}"
        return
    if not _has_ground_rules(files):
        return
    ground = GroundUse(history)
    recorded = [
        (each.id, each.step if each.booked_step is None else each.booked_step, each.party)
        for each in history.requests.values()
    ]
    requests = [(row.request, row.booked_step, row.party) for row in files.requests]
    yield from _first_difference("requests.csv", requests, recorded)
    yield from _first_difference("charging.csv", list(map(astuple, files.charging or ())), charging_rows(ground))
    yield from _first_difference("vertiports.csv", list(map(astuple, files.vertiports or ())), vertiport_rows(ground))


def _has_ground_rules(files: ResultFiles) -> bool:
    system, demand = files.system, files.scenario.demand
    is_limited = any(port.stands or port.power_kw for port in system.network.vertiports) or system.rules.pad_times
    return bool(is_limited or system.fleet.types or system.rules.keep_parties or demand.rows or demand.booked_share)


def _first_difference(
    name: str, found: Sequence[Sequence[object]], recorded: Sequence[Sequence[object]]
) -> Iterator[str]:
    for number, (row, expected) in enumerate(zip_longest(map(tuple, found), map(tuple, recorded)), 2):
        if row != expected:
            yield f"recording: row {number} of {name} has {row or 'nothing'}; the recording gives {expected or 'none'}"
            return


def _figures(files: ResultFiles, port: VertiportSite, row: VertiportRow, charges: list[ChargeRow]) -> Iterator[str]:
    stops = files.stops[port.id]
    figures: list[tuple[str, float, float]] = [
        ("takeoffs", row.takeoffs, sum(stop.departure is not None for stop in stops)),
        ("landings", row.landings, sum(stop.arrival is not None for stop in stops)),
        ("peak_parked", row.peak_parked, Overlaps((stop.start_step, stop.end_step) for stop in stops).peak()[0]),
    ]
    if files.charging is not None:
        figures.append(("energy_kwh", row.energy_kwh or 0, math.fsum(charge.energy_kwh for charge in charges)))
    for column, stated, value in figures:
        if not abs(stated - value) <= TOLERANCE_KWH * (1 + len(charges) / 10):
            yield f"vertiports.csv: {column} of {port.id!r} is {stated:g}, but the other tables give {value:g}"


def _by_vertiport(rows: Sequence[ChargeRow]) -> dict[str, list[ChargeRow]]:
    charges = defaultdict(list)
    for row in rows:
        charges[row.vertiport].append(row)
    return charges


def _gained_kwh(stop: Stop) -> float | None:
    """None unless the charge is on record at both ends."""
    before = stop.arrival.landing_kwh if stop.arrival else None
    after = stop.departure.takeoff_kwh if stop.departure else None
    return None if before is None or after is None else after - before
