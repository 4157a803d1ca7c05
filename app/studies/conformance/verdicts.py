"""What a participant must get right, judged from the messages of its trial."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from vertisync.analysis.flown import FlownRun
from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog
from vertisync.analysis.results import write_results
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import Tracks
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import BusMessage
from vertisync.core.battery import TOLERANCE_KWH
from vertisync.core.errors import InputError
from vertisync.studies.conformance.trial import NO_SUCH_VEHICLE, Bench, Trial

SHOWN_FAULTS = 3


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check on a participant. `faults` is None if the duty could not be checked.

    The faults of a duty that is not binding are worth knowing, and fail nobody.
    """

    duty: str
    faults: list[str] | None
    is_binding: bool = True

    @property
    def word(self) -> str:
        return (
            "skipped" if self.faults is None else "ok" if not self.faults else "FAILED" if self.is_binding else "note"
        )


def examine(bench: Bench) -> Iterator[Verdict]:
    """Try a participant, and judge each of its duties. It stops at a failure that leaves nothing more to judge."""
    trial = bench.run()
    refused = list(dict.fromkeys(f"{error.code}: {error.text}" for error in trial.refused))
    yield Verdict("joins with a valid hello", [] if trial.joined else refused or [trial.failure])
    if not trial.joined:
        return
    yield _verdict("sends only valid messages, each in its turn", iter(refused))
    yield Verdict(
        "lasts the run, ignoring pings and unknown types and fields", [trial.failure] if trial.failure else []
    )
    if trial.failure:
        return
    history = History.from_messages(trial.messages)
    if bench.role == "planner":
        yield _verdict("announces only slots that can be flown", _unsafe_slots(history))
        yield _verdict("serves every request", _unserved(history))
        yield _restart_verdict(bench, history)
    elif history.flown:
        yield from _flight_verdicts(trial, history, history.flown)
    elif bench.role == "world":
        yield _verdict("refuses a slot for a vehicle that does not exist", _unrefused(history))
        yield _verdict("keeps the operating rules", _broken_rules(history))
    yield Verdict("exits with code 0 after the end", _exit_faults(trial) if bench.command else None)


def _verdict(duty: str, faults: Iterator[str], *, is_binding: bool = True) -> Verdict:
    shown = list(islice(faults, SHOWN_FAULTS))
    more = sum(1 for _ in faults)
    return Verdict(duty, [*shown, f"and {more:,} more"] if more else shown, is_binding)


def _exit_faults(trial: Trial) -> list[str]:
    if trial.exit_code is None:
        return ["it was still running"]
    return [f"it exited with code {trial.exit_code}"] if trial.exit_code else []


def _unsafe_slots(history: History) -> Iterator[str]:
    for step, refusal in history.refusals:
        slot = refusal.slot
        # No planner can know when the last request will have left.
        if refusal.reason != "run_over":
            yield (
                f"step {step}: vehicle {slot.vehicle} from {slot.origin!r} to {slot.destination!r} "
                f"at step {slot.step} was refused: {refusal.reason}"
            )


def _unserved(history: History) -> Iterator[str]:
    for request in history.requests.values():
        if request.outcome != "served":
            yield f"request {request.id} from {request.origin!r} to {request.destination!r}: {request.reason}"


def _restart_verdict(bench: Bench, first: History) -> Verdict:
    duty = "carries on from a snapshot after a restart"
    if not bench.command or any(_unsafe_slots(first)) or any(_unserved(first)):
        return Verdict(duty, None)
    trial = bench.run(restart_after_step=bench.scenario.system.clock.duration_steps // 2)
    if trial.failure:
        return Verdict(duty, [trial.failure])
    history = History.from_messages(trial.messages)
    return _verdict(duty, iter([*_unsafe_slots(history), *_unserved(history)]))


def _flight_verdicts(trial: Trial, history: History, flown: FlownRun) -> Iterator[Verdict]:
    yield _verdict("tracks every vehicle in the air, and no other", _stray_tracks(trial.messages, history))
    yield _verdict("takes at least half of a route's time to fly it", _hasty_flights(history))
    yield _verdict("lands each flight at its destination", _landings_elsewhere(history))
    yield _verdict("lands each flight in its planned step", _late_flights(history), is_binding=False)
    has_energy = any(flight.flown and flight.flown.energy_kwh is not None for flight in history.flights)
    if history.system.fleet.battery and has_energy:
        yield _verdict("runs no battery empty", _landings_below(history, reserve=False))
        yield _verdict("leaves the reserve", _landings_below(history, reserve=True), is_binding=False)
    else:
        yield Verdict("runs no battery empty (not measured: no energy was reported)", None)
    if flown.separation_from:
        yield _verdict("keeps vehicles apart", _losses_of_separation(flown))
    else:
        yield Verdict("keeps vehicles apart (not measured: no positions with heights were reported)", None)


def _unrefused(history: History) -> Iterator[str]:
    if not any(refusal.slot.vehicle == NO_SUCH_VEHICLE for _, refusal in history.refusals):
        yield f"the slot for vehicle {NO_SUCH_VEHICLE} that answered step 0 is in no state's refusals"


def _broken_rules(history: History) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        write_results(Path(folder), history)
        try:
            yield from verify_folder(Path(folder))
        except InputError as error:
            yield f"its `source` is no scenario that `verify` can read: {str(error).replace(folder + '/', '')}"


def _stray_tracks(messages: Sequence[BusMessage], history: History) -> Iterator[str]:
    """Tracks of vehicles on the ground, and vehicles in the air without one."""
    run_state = RunState(history.system)
    for message in messages:
        if isinstance(message, Tracks):
            tracked = {track.vehicle for track in message.tracks}
            arrived = {vehicle for vehicle, track in run_state.tracks.items() if track.landed}
            for vehicle in sorted(tracked - run_state.airborne.keys()):
                yield f"step {message.step}: vehicle {vehicle} has a track, but is on the ground"
            for vehicle in sorted(run_state.airborne.keys() - arrived - tracked):
                yield f"step {message.step}: vehicle {vehicle} is in the air, but has no track"
        run_state.apply([message])


def _hasty_flights(history: History) -> Iterator[str]:
    """Flights that arrived in less than half of their route's time."""
    for flight in history.flights:
        planned, took = history.system.network.route[flight.pair].flight_steps, _steps(flight)
        if 2 * took < planned and flight.site == flight.destination:
            yield f"{_label(flight)} took {took} steps of {planned}"


def _late_flights(history: History) -> Iterator[str]:
    """Flights that took longer than their route's time."""
    for flight in history.flights:
        planned, took = history.system.network.route[flight.pair].flight_steps, _steps(flight)
        if took > planned:
            yield f"{_label(flight)} took {took} steps for {planned}"


def _landings_elsewhere(history: History) -> Iterator[str]:
    """Flights that did not land at their destination."""
    for flight in history.flights:
        if flight.site != flight.destination:
            where = f"at {flight.site!r}" if flight.site else "off any vertiport"
            yield f"{_label(flight)} landed {where}, and not at {flight.destination!r}"


def _landings_below(history: History, *, reserve: bool) -> Iterator[str]:
    """Flights that landed with less than their battery's `reserve` or, without that, with less than nothing."""
    for flight in history.flights:
        battery = history.system.fleet.type_of(flight.vehicle).battery
        least_kwh = battery.reserve_kwh if battery and reserve else 0
        if flight.landing_kwh is not None and flight.landing_kwh < least_kwh - TOLERANCE_KWH:
            yield f"{_label(flight)} landed with {flight.landing_kwh:.1f} kWh"


def _losses_of_separation(flown: FlownRun) -> Iterator[str]:
    """Each time that two vehicles came too close."""
    for step, (one, other) in flown.losses:
        yield f"step {step}: vehicles {one} and {other} lost separation"


def _steps(flight: FlightLog) -> int:
    """Without any wait for a pad, which is not the simulator's doing."""
    return ((flight.flown and flight.flown.arrival_step) or flight.landing_step) - flight.takeoff_step


def _label(flight: FlightLog) -> str:
    return f"vehicle {flight.vehicle}, which left at step {flight.takeoff_step},"
