"""A scenario's closures, outages and delays, checked and in steps."""

from collections.abc import Collection, Iterator

from vertisync.core.closures import Closure
from vertisync.core.errors import InputError, suggest
from vertisync.core.limits import MAX_STEPS, MAX_VEHICLES
from vertisync.core.network import Network
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.scenarios.faults import gathered, refuse
from vertisync.scenarios.scenario import Delays
from vertisync.scenarios.schema import ClosureTable, OutageTable, PeriodTable, ScenarioFile
from vertisync.scenarios.timeline import Timeline

MAX_CLOSURES = 5 * MAX_VEHICLES


def to_closures(document: ScenarioFile, system: System, timeline: Timeline) -> tuple[Closure, ...]:
    """A document's closures and outages. One that covers no step is left out."""
    count = sum(len(_closed_vertiports(table, system.network)) for table in document.closures)
    count += sum(len(outage.vehicles) for outage in document.outages)
    if count > MAX_CLOSURES:
        raise InputError(f"closures and outages: found {count:,}; the limit is {MAX_CLOSURES:,}")
    closures: list[Closure] = []
    faults: list[str] = []
    for position, table in enumerate(document.closures, 1):
        faults += _closure_faults(f"closures.{position}", table, system)
        with gathered(faults):
            period = _period(f"closures.{position}", table, timeline)
            pads = tuple(sorted(set(table.pads)))
            ports = _closed_vertiports(table, system.network)
            closures += (Closure(*period, vertiport=port, pads=pads, link=table.link) for port in ports)
    for position, outage in enumerate(document.outages, 1):
        faults += _outage_faults(f"outages.{position}", outage, system)
        with gathered(faults):
            period = _period(f"outages.{position}", outage, timeline)
            closures += (Closure(*period, vehicle=vehicle) for vehicle in dict.fromkeys(outage.vehicles))
    refuse(faults)
    return tuple(closure for closure in closures if closure.start_step < closure.end_step)


def to_delays(document: ScenarioFile) -> Delays | None:
    """A document's random delays; None if it has none."""
    table, step_s = document.delays, document.time.step_s
    if table is None:
        return None
    mean_steps = table.mean_min * 60 / step_s
    if not 1 <= round(mean_steps, 3) <= MAX_STEPS:
        raise InputError(f"delays.mean_min is {table.mean_min:g}; expected 1 to {MAX_STEPS:,} steps of {step_s:g} s")
    return Delays(table.probability, max(1.0, mean_steps))


def is_every_vertiport(name: str | None, network: Network) -> bool:
    """Whether a name stands for all vertiports, as "*" does unless it is the id of one."""
    return name == "*" and name not in network.vertiport


def missing_coordinates(network: Network) -> str:
    """The end of a message on why wind cannot take effect in a network; empty if it can."""
    port = next((port.id for port in network.vertiports if port.position is None), None)
    return "" if port is None else f"which needs lat and lon for every vertiport to take effect; {port!r} has none"


def idle_wind(system: System) -> str:
    """Why the steady wind cannot take effect; empty if it can, or if there is none."""
    fault = missing_coordinates(system.network) if system.wind.speed_mps else ""
    return fault and f"wind.speed_mps is {system.wind.speed_mps:g}, {fault}"


def _closed_vertiports(table: ClosureTable, network: Network) -> Collection[str | None]:
    return network.vertiport.keys() if is_every_vertiport(table.vertiport, network) else [table.vertiport]


def _closure_faults(key: str, table: ClosureTable, system: System) -> Iterator[str]:
    network = system.network
    if (table.vertiport is None) == (table.link is None):
        yield f"{key} names {'both' if table.link else 'neither'} of vertiport and link; expected one of them"
    elif table.link is not None:
        links = [link.id for link in network.links]
        if table.link not in links:
            yield f"{key}.link: unknown link {table.link!r}; {suggest(table.link, links)}"
        if table.pads:
            yield f"{key} closes a link and has pads; expected pads only with a vertiport"
    else:
        for name in filter(None, _closed_vertiports(table, network)):
            if (port := network.vertiport.get(name)) is None:
                yield f"{key}.vertiport: unknown vertiport {name!r}; {suggest(name, network.vertiport)}"
            elif max(table.pads, default=0) > port.pads:
                yield f"{key}.pads: vertiport {name!r} has no pad {max(table.pads)}; expected numbers 1 to {port.pads}"


def _outage_faults(key: str, table: OutageTable, system: System) -> Iterator[str]:
    if not table.vehicles or max(table.vehicles) > system.fleet.size:
        found = f"there is no vehicle {max(table.vehicles)}" if table.vehicles else "found none"
        yield f"{key}.vehicles: {found}; expected numbers 1 to {system.fleet.size}"


def _period(key: str, table: PeriodTable, timeline: Timeline) -> tuple[int, int, int]:
    """The steps at which it becomes known, begins and ends. It covers every step that it touches."""
    start_s = known_s = 0.0
    if table.start is not None:
        start_s = known_s = timeline.next_elapsed_s(timeline.moment(f"{key}.start", table.start))
    if table.announced is not None:
        moment = timeline.moment(f"{key}.announced", table.announced)
        known_s = timeline.next_elapsed_s(moment)
        known_s = known_s if known_s <= start_s else timeline.elapsed_s(moment)
        if known_s > start_s:
            raise InputError(f"{key}.announced is {table.announced!r}; expected no later than its start")
    end_step = NEVER
    if table.end is not None:
        moment = timeline.moment(f"{key}.end", table.end)
        end_s = timeline.next_elapsed_s(moment)
        if moment.day is None and table.start is not None and timeline.passes_midnight(start_s, end_s):
            end_s = timeline.later_elapsed_s(moment, 1 + (end_s != timeline.elapsed_s(moment)))
        if table.start is not None and end_s <= start_s and not timeline.follows_change(start_s):
            raise InputError(
                f"{key}.end is {table.end!r}; expected a time after its start, {table.start!r} "
                "(on a later day, count the hours on past 24)"
            )
        end_step = min(NEVER, timeline.step_from(end_s))
    return min(NEVER, timeline.step_at(known_s)), min(NEVER, timeline.step_at(start_s)), end_step
