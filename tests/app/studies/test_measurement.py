"""A worker parses a scenario once, whatever the number of its seeds."""

from tests.app.studies.towns import town
from vertisync import load_scenario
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
