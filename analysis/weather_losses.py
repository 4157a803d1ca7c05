"""The hours and the passengers that a run lost to closures by the weather."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from vertisync.analysis.history import History
from vertisync.core.closures import Closure, barred_takeoffs
from vertisync.core.quantities import Pair, VertiportId


def weather_figures(history: History) -> dict[str, Any]:
    """The summary's figures on weather.

    Hours are those in which requests are made. A passenger counts who could have left in a step in which the weather
    barred takeoffs on their route: as delayed if they flew later, and as lost if they gave up or were unservable.
    """
    clock, places = history.system.clock, defaultdict[VertiportId | Pair, list[Closure]](list)
    for closure in history.closures:
        if closure.weather:
            places[closure.route or closure.vertiport or ""].append(closure)
    end_step = min(clock.duration_steps, history.last_step + 1) if history.status != "done" else clock.duration_steps

    def hours(closures: Iterable[Closure]) -> float:
        periods = _joined(range(each.start_step, min(each.end_step, end_step)) for each in closures)
        return round(clock.minutes(sum(map(len, periods))) / 60, 4)

    outcomes = _outcomes_of_barred(history, places) if places else []
    return {
        "weather_hours": hours(closure for closures in places.values() for closure in closures),
        "weather_delayed": outcomes.count("served"),
        "weather_lost": outcomes.count("gave_up") + outcomes.count("unservable"),
        "weather_closed": [
            ({"vertiport": place} if isinstance(place, str) else {"from": place[0], "to": place[1]}) | {"hours": closed}
            for place, closures in places.items()
            if (closed := hours(closures))
        ],
    }


def _outcomes_of_barred(history: History, places: dict[VertiportId | Pair, list[Closure]]) -> list[str]:
    network, barred, outcomes = history.system.network, dict[Pair, list[range]](), list[str]()
    for request in history.requests.values():
        if (pair := request.pair) not in barred:
            closures = (closure for place in (pair, *pair) for closure in places.get(place, ()))
            periods = ((each.known_step, barred_takeoffs(network, each, network.route[pair])) for each in closures)
            barred[pair] = _joined(range(max(known, period.start), period.stop) for known, period in periods)
        first, left = request.step + 1, request.left_step or 0
        # One who is turned away at once would have met the next step.
        last = left - 1 if request.flight or request.missed else max(first, left)
        later = bisect_right(barred[pair], first, key=attrgetter("stop"))
        if later < len(barred[pair]) and max(first, barred[pair][later].start) <= last:
            outcomes.append(request.outcome)
    return outcomes


def _joined(periods: Iterable[range]) -> list[range]:
    """In order, and without overlaps."""
    joined: list[range] = []
    for period in sorted(filter(None, periods), key=attrgetter("start")):
        if joined and period.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, period.stop))
        else:
            joined.append(period)
    return joined
