"""What a participant must get right, judged from the messages of its trial."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import Tracks
from vertisync.bus.run_state import RunState
from vertisync.core.errors import InputError
from vertisync.studies.conformance.trial import NO_SUCH_VEHICLE, Bench, Trial

SHOWN_FAULTS = 3


@dataclass(frozen=True)
class Verdict:
    """The outcome of one check on a participant. `faults` is None if the duty could not be checked."""

    duty: str
    faults: list[str] | None


def examine(bench: Bench) -> Iterator[Verdict]:
    """It stops at a failure that leaves nothing more to judge."""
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
    history = History.of(trial.messages)
    if bench.role == "planner":
        yield _verdict("announces only slots that can be flown", _unsafe_slots(history))
        yield _verdict("serves every request", _unserved(history))
        yield _restart_verdict(bench, history)
    elif bench.role == "flight":
        yield _verdict("tracks every vehicle in the air, and no other", _stray_tracks(trial, history))
        yield _verdict("takes at least half of a route's time to fly it", _hasty_flights(history))
    elif bench.role == "world":
        yield _verdict("refuses a slot for a vehicle that does not exist", _unrefused(history))
        yield _verdict("keeps the operating rules", _broken_rules(history))
    yield Verdict("exits with code 0 after the end", _exit_faults(trial) if bench.command else None)


def _verdict(duty: str, faults: Iterator[str]) -> Verdict:
    shown = list(islice(faults, SHOWN_FAULTS))
    more = sum(1 for _ in faults)
    return Verdict(duty, [*shown, f"and {more:,} more"] if more else shown)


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
    history = History.of(trial.messages)
    return _verdict(duty, iter([*_unsafe_slots(history), *_unserved(history)]))


def _stray_tracks(trial: Trial, history: History) -> Iterator[str]:
    run_state = RunState(history.system)
    arrived: set[tuple[int, int]] = set()
    for message in trial.messages:
        run_state.apply([message])
        if isinstance(message, Tracks):
            tracked = {track.vehicle for track in message.tracks}
            flights = {(flight.vehicle, flight.takeoff_step) for flight in run_state.airborne.values()}
            for vehicle in sorted(tracked - run_state.airborne.keys()):
                yield f"step {message.step}: vehicle {vehicle} has a track, but is on the ground"
            for vehicle in sorted({vehicle for vehicle, _ in flights - arrived} - tracked):
                yield f"step {message.step}: vehicle {vehicle} is in the air, but has no track"
            landed = {track.vehicle for track in message.tracks if track.landed}
            arrived |= {flight for flight in flights if flight[0] in landed}


def _hasty_flights(history: History) -> Iterator[str]:
    for flight in history.flights:
        planned, took = (
            history.system.network.route[flight.pair].flight_steps,
            flight.landing_step - flight.takeoff_step,
        )
        if 2 * took < planned:
            yield f"vehicle {flight.vehicle}, which left at step {flight.takeoff_step}, took {took} steps of {planned}"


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
