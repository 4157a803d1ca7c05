"""No vertiport has more vehicles than stands, and no flight holds in the air or blocks a pad without cause."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from vertisync.analysis.legs import AnyFlight, Leg
from vertisync.analysis.verify.result_files import ResultFiles, Stop, label
from vertisync.core.quantities import NEVER

# After holding this long a flight may give up, even if a stand comes free later.
LONG_HOLD_MIN = 6 * 60
_by_step = attrgetter("step")


class Overlaps:
    """How many of some periods hold a step. A period runs from its first step up to, but not including, its second."""

    def __init__(self, periods: Iterable[tuple[int, int]]) -> None:
        lasting = [(start, end) for start, end in periods if start < end]
        self._starts, self._ends = sorted(start for start, _ in lasting), sorted(end for _, end in lasting)

    def at(self, step: int) -> int:
        return bisect_right(self._starts, step) - bisect_right(self._ends, step)

    def peak(self) -> tuple[int, int]:
        """The most at once, and the first step with so many."""
        return max(((self.at(step), step) for step in self._starts), key=lambda each: each[0], default=(0, 0))


class Movement(NamedTuple):
    """A claim on a pad at `step` for `length` steps, which stands in the way of others during `counts`."""

    step: int
    length: int
    counts: range
    flight: AnyFlight


class PadUse:
    """What could keep a holding flight from the pads of one vertiport: it gives way to all that was cleared."""

    def __init__(self, files: ResultFiles, port: str) -> None:
        rules = files.system.rules
        # Under the pad separation, a landing may follow a takeoff at once.
        takeoff_steps, self._landing_steps = rules.pad_times or (0, rules.pad_separation_steps)
        self._reach, self._pads = rules.pad_separation_steps, files.system.network.vertiport[port].pads
        self._closures = [closure for closure in files.scenario.closures if closure.vertiport == port]
        self._blocked = Overlaps((stop.start_step, stop.stand_step + 1) for stop in _on_pads(files, port))
        movements = []
        for leg in _all_legs(files):
            flight, start_step = leg.flight, leg.start_step
            if leg.route.origin == port and not leg.is_diversion:
                movements.append(Movement(start_step, takeoff_steps, range(start_step, NEVER), flight))
            if leg.route.destination == port:
                movements.append(
                    Movement(leg.due_step, self._landing_steps, range(start_step, leg.due_step + 1), flight)
                )
                if leg.lands:
                    landed = range(max(leg.end_step, leg.due_step + 1), NEVER)
                    movements.append(Movement(leg.end_step, self._landing_steps, landed, flight))
        self._movements = sorted(movements, key=_by_step)

    def bar(self, flight: AnyFlight, step: int) -> bool:
        """Whether other movements and closures may have left a holding flight no pad at this step."""
        first, end = step - self._reach, step + self._reach
        near = self._movements[slice(*(bisect_left(self._movements, each, key=_by_step) for each in (first, end)))]
        others = (each for each in near if each.flight is not flight and step in each.counts)
        busy = Overlaps((each.step, each.step + each.length) for each in others)
        closed = {
            pad for each in self._closures if each.start_step < end and first < each.end_step for pad in each.pads
        }
        in_use = max(map(busy.at, range(step, step + self._landing_steps)))
        return in_use + len(closed) + self._blocked.at(step) >= self._pads


def limits(files: ResultFiles) -> Iterator[str]:
    """No vertiport ever has more vehicles than stands, beside those that wait on a pad."""
    for port, stands in files.system.network.stands.items():
        # An unfinished run's tables lack the last takeoffs, so a vehicle's last stop may have ended at any time.
        stops = (stop for stop in files.stops[port] if stop.departure or not files.unfinished)
        most, step = Overlaps((stop.stand_step, stop.end_step) for stop in stops).peak()
        if most > stands:
            yield f"stands: vertiport {port!r} has {most} vehicles on {stands} stands at step {step}"


def holds(files: ResultFiles) -> Iterator[str]:
    """A hold begins at full stands, and lasts while they are full or the pads are in use.

    An unfinished run's tables lack the flights in the air, for which pads were kept.
    """
    if files.simulated_flight or files.unfinished:
        return
    late = [leg for leg in _all_legs(files) if leg.held_steps or not leg.lands]
    for port, stands in files.system.network.stands.items():
        if not (upset := [leg for leg in late if leg.route.destination == port]):
            continue
        stops, pads = files.stops[port], PadUse(files, port)
        parked = Overlaps((stop.stand_step, stop.end_step) for stop in stops)
        # A stand that is left in some step was still taken when that step's flights arrived.
        met = Overlaps((stop.stand_step, stop.end_step + 1) for stop in stops)
        for leg in upset:
            flight, steps = leg.flight, range(leg.due_step, leg.end_step)
            idle = (step for step in steps if parked.at(step) < stands and not pads.bar(flight, step))
            if met.at(leg.due_step) < stands:
                yield f"holding: {label(flight)} does not land at step {leg.due_step}, though a stand is free"
            elif (step := next(idle, None)) is not None:
                yield f"holding: {label(flight)} is still in the air at step {step}, with a stand and a pad free"
            elif flight.site is None and leg.end_step == flight.landing_step and not _has_no_choice(files, leg, stands):
                yield f"holding: {label(flight)} lands off the vertiport, where a stand was free or about to be"


def pad_waits(files: ResultFiles) -> Iterator[str]:
    """A vehicle waits on its pad only while the stands are full. Nobody else uses that pad until a takeoff frees it."""
    for port, stops in files.stops.items():
        if not (waits := _on_pads(files, port)):
            continue
        parked, stands = (
            Overlaps((each.stand_step, each.end_step) for each in stops),
            files.system.network.stands.get(port),
        )
        uses = [(each.start_step, each.arrival.landing_pad) for each in stops if each.arrival]
        uses += [(each.end_step, each.departure.takeoff_pad) for each in stops if each.departure]
        takeoff_steps = {each.end_step for each in stops}
        for stop in waits:
            assert stop.arrival
            flight, pad = label(stop.arrival), stop.arrival.landing_pad
            steps = (step for step in (stop.start_step, *takeoff_steps) if stop.start_step <= step < stop.stand_step)
            if stands is None or any(parked.at(step) < stands for step in steps):
                yield f"stands: {flight} waits on its pad, though a stand is free"
            if used := [step for step, each in uses if each == pad and stop.start_step < step < stop.stand_step]:
                yield f"pads: pad {pad} of {port!r} is used at step {min(used)}, while {flight} blocks it"
            if stop.stand_step > stop.end_step or not (stop.stand_step in {*takeoff_steps, NEVER} or files.unfinished):
                yield f"stands: the wait of {flight} on its pad does not end with a takeoff"


def _on_pads(files: ResultFiles, port: str) -> list[Stop]:
    return [stop for stop in files.stops[port] if stop.stand_step > stop.start_step]


def _all_legs(files: ResultFiles) -> Iterator[Leg]:
    return (leg for flight in files.flights for leg in files.legs[flight])


def _has_no_choice(files: ResultFiles, leg: Leg, stands: int) -> bool:
    """Whether its battery would not last another step, or no stand would come free."""
    left_kwh = leg.flight.landing_kwh
    if left_kwh is not None and left_kwh < files.planned_kwh(leg) / leg.route.flight_steps + 1e-5:
        return True
    there = [stop for stop in files.stops[leg.route.destination] if stop.stand_step <= leg.end_step < stop.end_step]
    is_long = files.system.clock.minutes(leg.held_steps) >= LONG_HOLD_MIN
    return len(there) >= stands and (is_long or not any(stop.departure for stop in there))
