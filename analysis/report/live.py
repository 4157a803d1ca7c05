"""A run in progress, as the JSON that the live page asks for."""

from typing import Any

import msgspec

from vertisync.analysis.report.ground import Period, activities
from vertisync.analysis.report.page import render
from vertisync.analysis.report.scene import Backdrop, Scene
from vertisync.bus.messages import End, Setup, State
from vertisync.bus.run_state import RunState
from vertisync.core.operations import Telemetry, VehicleState
from vertisync.core.quantities import VehicleId


class FinalReport(msgspec.Struct, frozen=True):
    """A run's report for the live page to keep, and where its file is."""

    page: str
    path: str


def live_page() -> str:
    """The page of the live map, which asks its server for all else."""
    return render("live", "live_page", {}, charts=False, name="Live view")


def frame_json(frame: dict[str, Any] | None = None, end: End | None = None) -> bytes:
    """The latest frame and, once the run is over, how it ended."""
    return msgspec.json.encode({"frame": frame, "end": end and {"status": end.status, "reason": end.reason}})


def outcome_json(last_frame_json: bytes, report: FinalReport | None) -> bytes:
    """What the page is told last: the final frame, and the report if there is one."""
    return msgspec.json.encode({"last": msgspec.Raw(last_frame_json), "report": report})


class LiveView:
    """The frames of the live map, made from a run's messages."""

    def __init__(self, setup: Setup) -> None:
        self._scene = Scene(setup.system)
        self._policy = setup.policy
        # By route, the takeoffs that this observer has heard of.
        self._traffic = [0] * len(self._scene.route)
        # The run's state does not say who is on board, so it is unknown for a takeoff that this observer missed.
        self._last_takeoff: dict[VehicleId, tuple[int, str]] = {}

    def system_json(self, backdrop: Backdrop) -> bytes:
        """What stays the same throughout the run: the system, the backdrop and the policy."""
        about = {"system": self._scene.describe(), "backdrop": backdrop.describe(), "policy": self._policy}
        return msgspec.json.encode(about)

    def hear(self, state: State) -> None:
        """Note a step's takeoffs."""
        for takeoff in state.takeoffs:
            self._traffic[self._scene.route[takeoff.origin, takeoff.destination]] += 1
            self._last_takeoff[takeoff.vehicle] = state.step, "carrying" if takeoff.requests else "empty"

    def frame(self, run_state: RunState) -> dict[str, Any] | None:
        """The vehicles, queues and closures of the present step; None before the first."""
        if run_state.step < 0:
            return None
        queues = [0] * len(self._scene.vertiport)
        for (origin, _), queue in run_state.waiting.items():
            queues[self._scene.vertiport[origin]] += len(queue)
        telemetry = {each.vehicle: each for each in run_state.telemetry}
        return {
            "step": run_state.step,
            "vehicles": [
                self._vehicle(run_state, state, telemetry.get(state.id)) for state in run_state.vehicles.values()
            ],
            "queues": queues,
            "traffic": list(self._traffic),
            "closures": list(map(self._scene.closure, run_state.closures)),
            "longestWait": max((run_state.step - queue[0].step for queue in run_state.waiting.values()), default=0),
            "boarded": run_state.boarded,
            "droppedOut": run_state.dropped_out,
        }

    def _vehicle(self, run_state: RunState, state: VehicleState, telemetry: Telemetry | None) -> dict[str, Any]:
        step, flight = run_state.step, run_state.airborne.get(state.id)
        pair = flight.pair if flight else None
        if flight and state.diverted_step and (flight.destination, state.stay.vertiport) in self._scene.route:
            pair = flight.destination, state.stay.vertiport
        sectors = pair and len(run_state.system.network.sectors[pair])
        is_on_the_way = telemetry and telemetry.sector and sectors and telemetry.sector < sectors
        if flight is None or pair is None or state.awaits_stand or (state.status == "holding" and not is_on_the_way):
            doing = "holding" if flight else next(activities(run_state.system, Period(step, step + 1, state)))[1]
            return {"id": state.id, "activity": doing, "vertiport": self._scene.vertiport[state.stay.vertiport]}
        heard_step, activity = self._last_takeoff.get(state.id, (-1, ""))
        return {
            "id": state.id,
            "activity": activity if heard_step == flight.takeoff_step else "flying",
            "route": self._scene.route[pair],
            "progress": (telemetry and telemetry.sector) or step - (state.diverted_step or flight.takeoff_step),
        }
