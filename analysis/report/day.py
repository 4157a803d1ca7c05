"""The page of a run or a plan, and the tables that its scripts read. They go by column, which compresses best."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.logs import FlightLog
from vertisync.analysis.report.ground import Period, activities, periods
from vertisync.analysis.report.limits import WORDS, find_limit
from vertisync.analysis.report.page import render
from vertisync.analysis.report.scene import Backdrop, Scene, on_the_map
from vertisync.analysis.report.waits import Waits, waits_by_cause
from vertisync.analysis.summary import summarise
from vertisync.core.quantities import NEVER

MOST_POINTS = 1500


def run_page(history: History) -> str:
    """The page of a run, as far as it went."""
    return day_page("run", history, summary=summarise(history))


def day_page(template: str, history: History, **context: Any) -> str:
    """A page with the map, the charts and the account of the waiting. Its template is also given the `context`."""
    all_periods = periods(history)
    waited = waits_by_cause(history, all_periods)
    return render(
        template,
        "day_page",
        _day_data(history, all_periods, waited),
        charts=history.last_step > 0,
        name=history.system.name,
        system=history.system,
        limit=find_limit(history, waited),
        **context,
    )


def _day_data(history: History, all_periods: Sequence[Period], waited: Waits) -> dict[str, Any]:
    """All that the map and the charts of a run or a plan are drawn from."""
    scene, ground = Scene(history.system), GroundUse.from_history(history)
    return {
        "system": scene.describe(),
        "backdrop": Backdrop.from_recorded(history.source.scenario_toml).describe(),
        "lastStep": max(history.last_step, 0),
        "causes": cause_labels(),
        "requests": request_table(history, waited),
        "flights": _table(
            "vehicle route takeoff landing takeoffPad landingPad takeoffKwh landingKwh errorS track passengers site "
            "diverted onward padWait",
            (_flight_row(scene, flight) for flight in history.takeoffs),
        ),
        "spans": _table(
            "vehicle start activity vertiport kwh chargerFrom chargerTo", _span_rows(scene, history, all_periods)
        ),
        "throttled": _table("vehicle start kwh", _throttled_rows(ground)),
        "ground": _ground_curves(history, ground),
        "closures": list(map(scene.closure, history.closures)),
        "refusals": _table(
            "step vehicle reason",
            ((step, each.slot.vehicle, each.reason) for step, each in history.refusals if each.reason != "run_over"),
        ),
        "cycles": _table(
            "start end requests status",
            ((step, cycle.end_step, cycle.requests, cycle.status) for step, cycle in history.cycles),
        ),
        "decisions": _decisions(history),
        "losses": _table("step vehicles", history.flown.losses if history.flown else ()),
    }


def cause_labels() -> list[dict[str, str]]:
    """The key and the label of each `Cause`, in its order."""
    return [{"key": cause.name.lower(), "label": words.label} for cause, words in WORDS.items()]


def request_table(history: History, waited: Waits) -> dict[str, Any]:
    """Every request, with the steps that it waited for each cause."""
    route = Scene(history.system).route
    rows = (
        (
            each.id,
            route[each.pair],
            each.step,
            each.settled_step,
            each.outcome,
            each.reason,
            each.booked_step,
            each.party,
        )
        + ((each.flight.vehicle, each.flight.landing_step) if each.flight else (None, None))
        for each in history.requests.values()
    )
    names = "id route made settled outcome reason booked party vehicle landing"
    return _table(names, rows) | {"waited": waited.round(2).tolist()}


def _flight_row(scene: Scene, flight: FlightLog) -> Sequence[object]:
    reported = flight.flown.track.items() if flight.flown else ()
    track = [(step - flight.takeoff_step, *on_the_map(point)) for step, point in reported]
    return (
        *(flight.vehicle, scene.route[flight.pair], flight.takeoff_step, flight.landing_step),
        *(flight.takeoff_pad, flight.landing_pad),
        *(value and round(value, 2) for value in (flight.takeoff_kwh, flight.landing_kwh, flight.timing_error_s)),
        *(track or None, len(flight.requests), scene.vertiport.get(flight.site or "")),
        *(flight.diverted_step, scene.route.get((flight.destination, flight.alternate or "")), flight.pad_wait_steps),
    )


def _span_rows(scene: Scene, history: History, all_periods: Iterable[Period]) -> Iterator[Sequence[object]]:
    """All but flying. A span lasts until the vehicle's next span or flight; `kwh` is the charge it landed with."""
    flown = {(each.vehicle, each.takeoff_step): each.flown for each in history.takeoffs if each.flown}
    latest = None
    for period in all_periods:
        state, stay = period.state, period.state.stay
        latest = flown.get((state.id, period.start_step), latest)
        if state.status == "holding":
            # A hold on the way is part of its flight. Only one after arriving is drawn at the vertiport.
            start_step = max(period.start_step, latest.arrival_step or NEVER) if latest else period.start_step
            if start_step < period.end_step:
                yield state.id, start_step, "holding", scene.vertiport[stay.vertiport], None, None, None
        elif state.status != "flying":
            facts = scene.vertiport[stay.vertiport], round(stay.charge_kwh, 2), stay.charger_step
            unplugged = stay.unplug_step if stay.unplug_step < NEVER else None
            for step, activity in activities(scene.system, period):
                yield state.id, step, activity, *facts, unplugged


def _throttled_rows(ground: GroundUse) -> Iterator[Sequence[object]]:
    """The charges that a site's power held back, which leave the battery's own curve."""
    for charges in ground.charges.values():
        for vehicle, start_step, end_step, _, stay in charges:
            if throttled := stay.throttled_kwh[: end_step - start_step]:
                yield vehicle, start_step, [round(kwh, 2) for kwh in throttled]


def _ground_curves(history: History, ground: GroundUse) -> dict[str, Any]:
    """For each vertiport, the most vehicles and the most power in every `stride` steps, so that no peak is lost."""
    stride = max(1, math.ceil(history.last_step / MOST_POINTS))

    def peaks(by_step: Sequence[float] | None) -> list[float] | None:
        if not by_step:
            return None
        most: list[float] = np.maximum.reduceat(by_step, np.arange(0, len(by_step), stride)).round(1).tolist()
        return most

    ports = history.system.network.vertiport
    return {
        "stride": stride,
        "parked": [peaks(ground.parked(port)) for port in ports],
        "powerKw": [peaks(ground.power_kw(port)) for port in ports],
    }


def _decisions(history: History) -> dict[str, Any]:
    """The planner's time in each step. Rounding them one by one would be slow, as idle steps count too."""
    table = _table("step ms", history.solve_times_s)
    return table and table | {"ms": (1000 * np.array(table["ms"])).round(2).tolist()}


def _table(names: str, rows: Iterable[Sequence[object]]) -> dict[str, Any]:
    return dict(zip(names.split(), zip(*rows, strict=True), strict=False))
