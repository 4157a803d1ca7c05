"""A history as the tables that the page's scripts read. Tables go by column, which compresses best."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog
from vertisync.analysis.report.ground import Period, activities
from vertisync.analysis.report.limits import WORDS
from vertisync.analysis.report.scene import Scene, on_the_map
from vertisync.analysis.report.waits import Waits
from vertisync.core.quantities import NEVER


def day_data(history: History, periods: Sequence[Period], waited: Waits) -> dict[str, Any]:
    scene = Scene(history.system)
    return {
        "system": scene.describe(),
        "lastStep": max(history.last_step, 0),
        "causes": cause_labels(),
        "requests": request_table(history, waited),
        "flights": _table(
            "vehicle route takeoff landing takeoffPad landingPad takeoffKwh landingKwh errorS track passengers site",
            (_flight_row(scene, flight) for flight in history.takeoffs),
        ),
        "spans": _table("vehicle start activity vertiport kwh chargerFrom", _span_rows(scene, history, periods)),
        "closures": list(map(scene.closure, history.closures)),
        "refusals": _table(
            "step vehicle reason",
            ((step, each.slot.vehicle, each.reason) for step, each in history.refusals if each.reason != "run_over"),
        ),
        "cycles": _table(
            "start end requests status",
            ((step, cycle.end_step, cycle.requests, cycle.status) for step, cycle in history.cycles),
        ),
        "decisions": _table("step ms", ((step, round(1000 * took_s, 2)) for step, took_s in history.solve_times_s)),
        "losses": _table("step vehicles", history.flown.losses if history.flown else ()),
    }


def cause_labels() -> list[dict[str, str]]:
    return [{"key": cause.name.lower(), "label": words.label} for cause, words in WORDS.items()]


def request_table(history: History, waited: Waits) -> dict[str, Any]:
    route = Scene(history.system).route
    rows = (
        (each.id, route[each.pair], each.step, each.settled_step, each.outcome, each.reason)
        + ((each.flight.vehicle, each.flight.landing_step) if each.flight else (None, None))
        for each in history.requests.values()
    )
    return _table("id route made settled outcome reason vehicle landing", rows) | {"waited": waited.round(2).tolist()}


def _flight_row(scene: Scene, flight: FlightLog) -> Sequence[object]:
    reported = flight.flown.track.items() if flight.flown else ()
    track = [(step - flight.takeoff_step, *on_the_map(point)) for step, point in reported]
    return (
        *(flight.vehicle, scene.route[flight.pair], flight.takeoff_step, flight.landing_step),
        *(flight.takeoff_pad, flight.landing_pad),
        *(value and round(value, 2) for value in (flight.takeoff_kwh, flight.landing_kwh, flight.timing_error_s)),
        *(track or None, len(flight.requests), scene.vertiport.get(flight.site or "")),
    )


def _span_rows(scene: Scene, history: History, periods: Iterable[Period]) -> Iterator[Sequence[object]]:
    """All but flying. A span lasts until the vehicle's next span or flight; `kwh` is the charge it landed with."""
    flown = {(each.vehicle, each.takeoff_step): each.flown for each in history.takeoffs if each.flown}
    latest = None
    for period in periods:
        state, stay = period.state, period.state.stay
        latest = flown.get((state.id, period.start_step), latest)
        if state.status == "holding":
            # A hold on the way is part of its flight. Only one after arriving is drawn at the vertiport.
            start_step = max(period.start_step, latest.arrival_step or NEVER) if latest else period.start_step
            if start_step < period.end_step:
                yield state.id, start_step, "holding", scene.vertiport[stay.vertiport], None, None
        elif state.status != "flying":
            facts = scene.vertiport[stay.vertiport], round(stay.charge_kwh, 2), stay.charger_step
            for step, activity in activities(scene.system, period):
                yield state.id, step, activity, *facts


def _table(names: str, rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    return dict(zip(names.split(), zip(*rows, strict=True), strict=False))
