from types import SimpleNamespace

import numpy as np
import pytest

from tests.planner.runs import los_angeles
from vertisync import load_scenario
from vertisync.core.operations import Request
from vertisync.planner.forecast.rates import Forecast

SYSTEM = los_angeles("morning-rates").system
INBOUND = {("1", "3"): 0.4, ("2", "4"): 0.1}
OUTBOUND = {("3", "1"): 0.4, ("2", "4"): 0.1}


def draw(*periods):
    """Poisson requests, for periods of `(steps, rates)`."""
    generator, requests = np.random.default_rng(0), []
    for step, rates in enumerate(rates for steps, rates in periods for _ in range(steps)):
        for pair, rate in rates.items():
            requests += [Request(len(requests) + 1, *pair, step)] * generator.poisson(rate)
    return requests


def forecast(requests, steps):
    """The rates at the last of the steps, having looked at each."""
    forecast = Forecast(SYSTEM)
    for step in steps:
        rates = forecast.rates(SimpleNamespace(step=step, recent_requests=[r for r in requests if r.step <= step]))
    return {route.pair: rate for route, rate in zip(SYSTEM.network.routes, rates, strict=True) if rate}


def test_steady_rates_are_found():
    rates = forecast(draw((360, INBOUND)), range(0, 360, 5))
    assert {pair: rate for pair, rate in rates.items() if rate > 0.02} == pytest.approx(INBOUND, rel=0.3)


def test_a_turn_of_the_tide_is_followed_within_a_quarter_of_an_hour():
    rates = forecast(draw((360, INBOUND), (30, OUTBOUND)), range(0, 391, 5))
    assert rates["3", "1"] > 0.2 > rates["1", "3"]


def test_the_way_back_is_believed_sooner_than_a_place_that_nobody_went_to():
    def rate_after_three_requests(pair):
        morning = draw((360, {("1", "3"): 0.4}))
        turn = [Request(len(morning) + n, *pair, 360 + 2 * n) for n in (1, 2, 3)]
        return forecast(morning + turn, range(3, 368, 4))[pair]

    assert rate_after_three_requests(("3", "1")) > 1.3 * rate_after_three_requests(("4", "2"))


def test_a_planner_that_starts_late_comes_to_much_the_same_forecast():
    requests = draw((300, INBOUND))
    late, early = forecast(requests, [299]), forecast(requests, range(4, 300, 5))
    assert [late[pair] for pair in INBOUND] == pytest.approx([early[pair] for pair in INBOUND], rel=0.1)


def test_a_queue_at_the_start_is_no_flood():
    assert forecast([Request(1, "1", "3", 0)] * 500, [0]) == forecast([Request(1, "1", "3", 0)], [0])


def test_the_size_of_a_large_fleet_soon_ceases_to_count_if_hardly_anybody_comes():
    def rate(fleet_size):
        system = load_scenario("la-morning", {"fleet.size": fleet_size}).system
        requests = [Request(n, "1", "3", 10 * n) for n in (1, 2, 3)]
        return Forecast(system).rates(SimpleNamespace(step=30, recent_requests=requests)).sum()

    assert rate(1000) == pytest.approx(rate(200), rel=0.15)


def test_demand_that_has_stopped_is_forgotten():
    assert forecast(draw((60, INBOUND)), range(0, 3000, 20)) == {}
