"""Flying takeoffs in a real simulator, with no world and no planner."""

from importlib.util import find_spec

import numpy as np
import pytest
from msgspec.structs import replace

from tests.separation import on_the_ground
from vertisync.agents.flight.bridge import Bridge
from vertisync.agents.flight.simulators import start_simulator
from vertisync.bus.messages import State, Takeoff
from vertisync.core.wind import Wind


def needs(simulator):
    return pytest.mark.skipif(not find_spec(simulator), reason=f"needs the {simulator} extra")


SIMULATORS = [pytest.param(name, marks=needs(name)) for name in ("bluesky", "jsbsim")]


def bridge(simulator, system, aircraft=None, imperfections=None):
    return Bridge(system, start_simulator(simulator, aircraft)(system), imperfections)


def fly(simulator, system, takeoffs, wind=None, *, aircraft=None, revision=None, news=None, **takeoff):
    """The answers to these `(step, pair)`, flown by vehicles 1, 2, ... whatever the rules say.

    `news` has more fields for the states of some steps, and `takeoff` for every takeoff.
    """
    flying, answers = bridge(simulator, replace(system, wind=wind or Wind()), aircraft), []
    news = {1: {"revisions": (revision,)}} if revision else news or {}
    for step in range(500):
        now = (Takeoff(number, *pair, 1, 0) for number, (at, pair) in enumerate(takeoffs, 1) if at == step)
        state = State(step, takeoffs=tuple(replace(each, **takeoff) for each in now), **news.get(step, {}))
        answers.append(flying.fly(state))
        if len(landings(answers)) == len(takeoffs):
            return answers
    raise AssertionError("a vehicle never landed")


def every_route(system):
    return [(0, route.pair) for route in system.network.routes]


def landings(answers):
    return [track for answer in answers for track in answer.tracks if track.landed]


def apart_m(track, point):
    here, there = on_the_ground(np.array([track.lat, point[0]]), np.array([track.lon, point[1]]))
    return np.linalg.norm(here - there)
