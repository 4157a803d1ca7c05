"""What each vehicle did between its flights."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from vertisync.analysis.history import History
from vertisync.core.operations import VehicleState
from vertisync.core.stay import steps_to_full
from vertisync.core.system import System

GroundActivity: TypeAlias = Literal[
    "charging", "turnaround", "awaiting_charger", "delayed", "out_of_service", "on_pad", "idle"
]


class Period(NamedTuple):
    """A stretch of a vehicle's day. A vehicle was in `state` from `start_step` up to, but not at, `end_step`."""

    start_step: int
    end_step: int
    state: VehicleState


def periods(history: History) -> list[Period]:
    """Every period of a run, vehicle by vehicle, in time order."""
    return [Period(*each) for each in history.state_periods(history.last_step + 1)]


def activities(system: System, period: Period) -> Iterator[tuple[int, GroundActivity]]:
    """Each activity of a period on the ground, with its first step. Charging during a turnaround is charging."""
    start, end, state = period
    if state.blocks_pad:
        yield start, "on_pad"
        return
    if state.status == "delayed" or state.status == "out_of_service":
        yield start, state.status
        return
    stay, to_full = state.stay, steps_to_full(system, state.stay)
    phases: list[tuple[int, GroundActivity]] = [(stay.ready_step, "turnaround"), (end, "idle")]
    if to_full:
        has_chargers = system.network.vertiport[stay.vertiport].chargers != 0
        phases[:0] = [
            (min(stay.ready_step, stay.charger_step), "turnaround"),
            (stay.charger_step, "awaiting_charger" if has_chargers else "idle"),
            (stay.charger_step + to_full, "charging"),
        ]
    for until, activity in phases:
        if start < until and start < end:
            yield start, activity
            start = until
