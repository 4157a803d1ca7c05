"""A run in progress, as the JSON that the live page asks for."""

from typing import Any

import msgspec

from vertisync.analysis.report.ground import Period, activities
from vertisync.analysis.report.page import render
from vertisync.analysis.report.scene import Scene
from vertisync.bus.messages import End, Setup, State
from vertisync.bus.picture import Picture
from vertisync.core.operations import Telemetry, VehicleState
from vertisync.core.quantities import VehicleId


def live_page() -> str:
    return render("live", "live_page", {}, charts=False, name="Live view")


def frame_json(frame: dict[str, Any] | None = None, end: End | None = None) -> bytes:
    return msgspec.json.encode({"frame": frame, "end": end and {"status": end.status, "reason": end.reason}})


class LiveView:
    def __init__(self, setup: Setup) -> None:
        self._scene = Scene(setup.system)
        self.system_json = msgspec.json.encode({"system": self._scene.describe(), "policy": setup.policy})
        # The picture does not say who is on board, so it is unknown for a takeoff that this observer missed.
        self._last_takeoff: dict[VehicleId, tuple[int, str]] = {}

    def hear(self, state: State) -> None:
        for takeoff in state.takeoffs:
            self._last_takeoff[takeoff.vehicle] = state.step, "carrying" if takeoff.requests else "empty"

    def frame(self, picture: Picture) -> dict[str, Any] | None:
        if picture.step < 0:
            return None
        queues = [0] * len(self._scene.vertiport)
        for (origin, _), queue in picture.waiting.items():
            queues[self._scene.vertiport[origin]] += len(queue)
        telemetry = {each.vehicle: each for each in picture.telemetry}
        return {
            "step": picture.step,
            "vehicles": [self._vehicle(picture, state, telemetry.get(state.id)) for state in picture.vehicles.values()],
            "queues": queues,
            "closures": list(map(self._scene.closure, picture.closures)),
            "longestWait": max((picture.step - queue[0].step for queue in picture.waiting.values()), default=0),
            "boarded": picture.boarded,
            "droppedOut": picture.dropped_out,
        }

    def _vehicle(self, picture: Picture, state: VehicleState, telemetry: Telemetry | None) -> dict[str, Any]:
        step, flight = picture.step, picture.airborne.get(state.id)
        if flight is None or state.status == "holding":
            doing = "holding" if flight else next(activities(picture.system, Period(step, step + 1, state)))[1]
            return {"id": state.id, "activity": doing, "vertiport": self._scene.vertiport[state.stay.vertiport]}
        heard_step, activity = self._last_takeoff.get(state.id, (-1, ""))
        return {
            "id": state.id,
            "activity": activity if heard_step == flight.takeoff_step else "flying",
            "route": self._scene.route[flight.pair],
            "progress": telemetry.sector if telemetry and telemetry.sector else step - flight.takeoff_step,
        }
