"""A worker parses a scenario once, whatever the number of its seeds."""

import pytest

from tests.app.studies.towns import PRICES, town
from tests.support import simulate
from vertisync import load_scenario
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.studies import measurement
from vertisync.studies.seeds import Day


def test_a_run_of_a_kept_scenario_is_the_run_of_a_fresh_one():
    base = measurement.BaseCase.pack(load_scenario(town(delays={"probability": 0.2, "mean_min": 2})), "fcfs")
    jobs = [base.job({"fleet.size": size}, Day(seed)) for seed in (1, 2) for size in (2, 4)]
    fresh = []
    for job in jobs:
        measurement._load_once.cache_clear()
        fresh.append(job())
    measurement._load_once.cache_clear()
    assert [job() for job in jobs] == fresh
    assert measurement._load_once.cache_info().misses == 2
    assert len({run.all_wait_min for run in fresh}) == 4


@pytest.mark.parametrize("prices", [{}, PRICES | {"currency": "€", "kwh": 0.2}], ids=["free", "priced"])
def test_its_figures_are_those_of_the_runs_own_summary(prices):
    """A study is handed the prices, and a history made from messages parses them from the recorded scenario."""
    scenario = load_scenario(town(costs=prices))
    figures = measurement.BaseCase.pack(scenario, "fcfs").job({}, Day(scenario.seed))().figures
    assert "cost" in figures
    assert figures.items() <= summarise(History.from_messages(simulate(scenario, "fcfs"))).items()
