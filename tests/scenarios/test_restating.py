"""A `Scenario` has one truth, however it was made or changed."""

import dataclasses
import tomllib

import pytest
from hypothesis import given, settings
from msgspec.structs import replace

import vertisync
from tests.planner.runs import history_of, takeoffs
from tests.strategies import scenarios
from tests.support import shuttle, waiting
from vertisync import InputError, load_scenario
from vertisync.scenarios.loading import BUNDLED, load_texts
from vertisync.scenarios.saving import scenario_texts


def with_rules(scenario, **rules):
    return dataclasses.replace(scenario, system=replace(scenario.system, rules=replace(scenario.system.rules, **rules)))


def test_a_replaced_system_is_the_one_that_is_run_saved_and_swept(tmp_path):
    plain = shuttle(name="Shuttle", demand=waiting(6))
    changed = with_rules(plain, turnaround_steps=30)
    result = vertisync.run(changed, "fcfs", tmp_path / "run")
    (row,) = vertisync.sweep(changed, policy="fcfs", seeds=1, out=tmp_path / "sweep").runs
    assert load_scenario(result.folder).system == changed.system
    assert row["mean_wait_min"] == result.summary["mean_wait_min"] > 5
    assert result.verify() == []
    assert load_scenario(changed, {"fleet.seats": 2}).system.rules.turnaround_steps == 30


@given(scenarios(disturbed=True))
@settings(max_examples=25)
def test_a_changed_scenario_flies_as_its_saved_file_does(scenario):
    changed = with_rules(scenario, turnaround_steps=scenario.system.rules.turnaround_steps + 1)
    changed = dataclasses.replace(changed, closures=changed.closures[1:])
    saved = load_texts(*scenario_texts(load_scenario(changed)))
    assert saved.system == changed.system
    assert takeoffs(history_of(saved, "fcfs")) == takeoffs(history_of(changed, "fcfs"))


def test_a_change_in_place_counts_too():
    scenario = shuttle()
    scenario.system.fleet.start["A"] = 5
    scenario.system.policy_options["mine"] = 1
    saved = load_texts(*scenario_texts(load_scenario(scenario)))
    assert (saved.system.fleet.start, saved.system.policy_options) == ({"A": 5, "B": 2}, {"mine": 1})


def test_a_change_that_no_file_could_hold_is_refused():
    with pytest.raises(InputError, match=r"the changed scenario.*min_load"):
        load_scenario(with_rules(shuttle(), min_load=9))


def test_a_dict_is_read_as_its_file_is_and_left_as_it_was():
    data = tomllib.loads((BUNDLED / "la-morning.toml").read_text(encoding="utf-8"))
    del data["format"]
    before, overrides = repr(data), {"fleet.size": 40}
    from_dict, from_file = load_scenario(data, overrides), load_scenario("la-morning", overrides)
    assert (from_dict.system, from_dict.requests()) == (from_file.system, from_file.requests())
    assert repr(data) == before
    with pytest.raises(InputError, match=r"rulez.*did you mean 'rules'"):
        load_scenario(data | {"rulez": {}})


def test_a_changed_scenario_keeps_its_costs():
    scenario = load_scenario("single-route", {"costs.fare": 90})
    changed = dataclasses.replace(scenario, system=replace(scenario.system, name="Other"))
    assert load_scenario(changed).document.costs.fare == 90
