"""The report finds obstacles for all steps at once; the answers must be those of the timetable that clears takeoffs."""

import dataclasses

import numpy as np
from hypothesis import given, settings
from msgspec.structs import replace

from tests.strategies import scenarios
from tests.support import simulate
from vertisync.analysis.history import History
from vertisync.analysis.report.obstacles import Obstacle, Obstacles
from vertisync.core.timetable import Timetable


def flown(scenario):
    # A timetable knows neither stands nor ranges.
    network = scenario.system.network
    network = replace(
        network,
        vertiports=tuple(replace(port, stands=None) for port in network.vertiports),
        routes=tuple(replace(route, energy_kwh=route.energy_kwh / 2) for route in network.routes),
    )
    scenario = dataclasses.replace(scenario, system=replace(scenario.system, network=network))
    history = History.from_messages(simulate(scenario, "fcfs"))
    # A timetable has no notion of when a closure became known.
    history.closures = [replace(closure, known_step=0) for closure in history.closures]
    timetable = Timetable(history.system, history.closures)
    for flight in history.takeoffs:
        timetable.add(history.system.network.route[flight.pair], flight.takeoff_step, flight.landing_step)
    return history, timetable


def agrees(found, expected):
    """Where several things are in the way the two may name different ones, but only in these ways."""
    allowed = {
        None: {Obstacle.NONE},
        "closure": {Obstacle.CLOSURE},
        "pad": {Obstacle.PAD, Obstacle.CLOSURE},
        "airspace": {Obstacle.AIRSPACE, Obstacle.PAD, Obstacle.CLOSURE},
    }
    return found in allowed[expected]


@given(scenarios(disturbed=True) | scenarios(disturbed=True, real=True))
@settings(max_examples=25)
def test_every_step_is_judged_as_the_timetable_judges_it(scenario):
    history, timetable = flown(scenario)
    obstacles = Obstacles(history)
    for route in history.system.network.routes:
        for step, found in enumerate(obstacles.by_step(route, np.arange(history.last_step + 1))[:200]):
            assert agrees(found, timetable.obstacle(route, step)), (route.pair, step)


@given(scenarios(disturbed=True) | scenarios(disturbed=True, real=True))
@settings(max_examples=25)
def test_a_flight_is_not_in_its_own_way(scenario):
    history, timetable = flown(scenario)
    obstacles = Obstacles(history)
    for flight in history.takeoffs[:: 1 + len(history.takeoffs) // 6]:
        route, takeoff = history.system.network.route[flight.pair], flight.takeoff_step
        found = obstacles.by_step(route, np.arange(history.last_step + 1), np.full(history.last_step + 1, takeoff))
        timetable.remove(route, takeoff)
        for step in range(max(0, takeoff - 25), takeoff):
            assert agrees(found[step], timetable.obstacle(route, step)), (route.pair, step)
        timetable.add(route, takeoff)
