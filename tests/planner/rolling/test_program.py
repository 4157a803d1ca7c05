"""The pieces of the program that can be checked against a calculation of their own."""

import numpy as np
import pytest

from tests.planner.runs import los_angeles
from tests.support import shuttle
from vertisync.planner.rolling.cycles import Takeoff
from vertisync.planner.rolling.dispatch import rounded
from vertisync.planner.rolling.program.chains import _after_arrivals
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.queues import expected_boarders

DRAWS = 200_000


@pytest.mark.parametrize(("size", "mean"), [(0, 0.3), (3, 0.3), (2, 5), (6, 1), (1, 80)])
def test_a_chain_moves_as_a_queue_does_under_poisson_arrivals(size, mean):
    full, rest = np.divmod(size + np.random.default_rng(0).poisson(mean, DRAWS), 4)
    chances = dict(_after_arrivals(4, size, mean))
    assert sum(chances.get(state, 0) for state in range(4)) == pytest.approx(1)
    assert sum(state * chance for state, chance in chances.items()) == pytest.approx(size + mean, rel=0.05)
    if mean < 50:
        drawn = [*np.bincount(rest, minlength=4) / DRAWS, full.mean()]
        assert [chances.get(state, 0) for state in range(5)] == pytest.approx(drawn, abs=0.02)


@pytest.mark.parametrize(("mean", "seats"), [(0.2, 1), (2, 3), (9, 4), (1, 0)])
def test_the_expected_boarders_are_the_mean_of_those_who_fit(mean, seats):
    drawn = np.minimum(seats, np.random.default_rng(0).poisson(mean, DRAWS))
    assert expected_boarders(mean, seats) == pytest.approx(drawn.mean(), abs=0.01)


def test_many_times_are_shared_out_as_each_is_by_itself():
    horizon = Horizon(los_angeles("tide-12").system)
    for steps in range(int(horizon.end) + 9):
        alone = np.zeros(len(horizon))
        for point, share in horizon.shares(steps):
            alone[point] = share
        assert horizon.count(np.array([1]), np.array([steps]), 2)[1] == pytest.approx(alone, abs=0.001)


@pytest.mark.parametrize(
    ("flights", "expected"),
    [([2.0, 0.3], [4, 4]), ([0.9, 0.0], [4]), ([0.3, 0.2], []), ([0.3, 0.5], [0]), ([1.0, 1.0], [4, 0])],
)
def test_the_fractions_on_a_route_add_up_to_the_larger(flights, expected):
    route = shuttle().system.network.routes[0]
    takeoffs = [Takeoff(route, None, share, passengers, 9) for share, passengers in zip(flights, (4, 0), strict=True)]
    assert [takeoff.passengers for takeoff in rounded(takeoffs)] == expected
