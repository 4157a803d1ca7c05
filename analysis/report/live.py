"""The present of a run as a frame for the map."""

from collections.abc import Collection
from typing import Any

from vertisync.analysis.report.ground import Period, activities
from vertisync.analysis.report.page import render
from vertisync.analysis.report.scene import Scene
from vertisync.bus.picture import Picture
from vertisync.core.operations import Telemetry, VehicleState
from vertisync.core.quantities import VehicleId


def live_page() -> str:
    return render("live", "live_page", None, name="Live view")


def live_frame(scene: Scene, picture: Picture, carrying: Collection[VehicleId]) -> dict[str, Any]:
    queues = [0] * len(scene.vertiport)
    for (origin, _), queue in picture.waiting.items():
        queues[scene.vertiport[origin]] += len(queue)
    telemetry = {each.vehicle: each for each in picture.telemetry}
    return {
        "step": picture.step,
        "vehicles": [
            {"id": number} | _vehicle(scene, picture, state, telemetry.get(number), number in carrying)
            for number, state in picture.vehicles.items()
        ],
        "queues": queues,
        "closures": list(map(scene.closure, picture.closures)),
        "longestWait": max((picture.step - queue[0].step for queue in picture.waiting.values()), default=0),
        "boarded": picture.boarded,
        "droppedOut": picture.dropped_out,
    }


def _vehicle(
    scene: Scene, picture: Picture, state: VehicleState, telemetry: Telemetry | None, is_carrying: bool
) -> dict[str, Any]:
    step, flight = picture.step, picture.airborne.get(state.id)
    if flight is None or state.status == "holding":
        activity = "holding" if flight else next(activities(scene.system, Period(step, step + 1, state)))[1]
        return {"activity": activity, "vertiport": scene.vertiport[state.stay.vertiport]}
    progress = step - flight.takeoff_step if telemetry is None or telemetry.sector is None else telemetry.sector
    return {"activity": "carrying" if is_carrying else "empty", "route": scene.route[flight.pair], "progress": progress}
