"""A user's policy is treated alike by `run`, `sweep` and `Simulation`."""

import json

import numpy as np
import pytest
from structlog.testing import capture_logs

import vertisync
from tests.planner.runs import history_of, takeoffs
from tests.support import shuttle, waiting
from vertisync import Decision, InputError, RunError, Simulation, Slot
from vertisync.planner.fcfs import FcfsPolicy

ONE_WAITING = shuttle({"rules.patience_min": 10}, demand=waiting(1))
FAULTY = """import json


class Faulty:
    def __init__(self, system):
        pass

    def decide(self, snapshot):
        json.loads("{")
"""


def announcing(*fields):
    class Announcing:
        def decide(self, snapshot):
            return Decision([] if snapshot.step else [Slot(*fields)])

    return Announcing


def outcome(way, policy, folder):
    """The mean wait, or the reason for failing."""
    try:
        if way == "sweep":
            (row,) = vertisync.sweep(ONE_WAITING, policy=policy, seeds=1, out=folder).runs
            return row["error"] or row["mean_wait_min"]
        if way == "run":
            return vertisync.run(ONE_WAITING, policy, folder).summary["mean_wait_min"]
        (simulation := Simulation(ONE_WAITING, policy)).run_model()
        return simulation.summary()["mean_wait_min"]
    except RunError as error:
        return str(error)


@pytest.mark.parametrize("way", ["run", "sweep", "Simulation"])
def test_a_whole_float_is_a_step_and_a_fraction_is_not(way, tmp_path):
    assert outcome(way, announcing(np.int64(1), "A", "B", 5.0, 1.0), tmp_path / "whole") == 2.5
    reason = outcome(way, announcing(1, "A", "B", 5.5, 1), tmp_path / "fraction")
    assert "cannot be announced" in reason
    assert "slots[0].step" in reason


@pytest.mark.parametrize("fields", [(1, "A", 2, 5, 1), (None, "A", "B", 5, 1), (1, "A", "B", float("nan"), 1)])
def test_a_slot_of_the_wrong_types_ends_the_run_with_a_reason(fields, tmp_path):
    assert "cannot be announced" in outcome("Simulation", announcing(*fields), tmp_path)


def test_a_policy_cannot_change_the_run_through_its_snapshot_nor_the_run_a_snapshot():
    kept = []

    class Vandal(FcfsPolicy):
        def decide(self, snapshot):
            decision = super().decide(snapshot)
            for queue in snapshot.waiting.values():
                queue.clear()
            for name in ("vehicles", "waiting", "slots", "flights", "closures", "recent_requests"):
                getattr(snapshot, name).clear()
            snapshot.system.policy_options["spoilt"] = True
            return decision

    class Keeper(FcfsPolicy):
        def decide(self, snapshot):
            kept.append((snapshot, repr(snapshot)))
            return super().decide(snapshot)

    scenario = shuttle(demand=waiting(7))
    assert takeoffs(history_of(scenario, Vandal)) == takeoffs(history_of(scenario, Keeper))
    assert scenario.system.policy_options == {}
    assert [repr(snapshot) for snapshot, _ in kept] == [then for _, then in kept]


@pytest.mark.parametrize("way", ["child", "thread", "Simulation"])
def test_an_exception_names_the_users_line_and_is_chained(way, tmp_path, monkeypatch):
    (tmp_path / f"faulty_{way}.py").write_text(FAULTY)
    monkeypatch.syspath_prepend(tmp_path)
    policy = f"faulty_{way}:Faulty" if way == "child" else __import__(f"faulty_{way}").Faulty
    start = Simulation(ONE_WAITING, policy).step if way == "Simulation" else None
    with pytest.raises(RunError, match=rf"JSONDecodeError.*faulty_{way}.py\W+(line )?9") as raised:
        start() if start else vertisync.run(ONE_WAITING, policy, tmp_path / "out")
    if way == "child":
        assert 'json.loads("{")' in str(raised.value.__cause__)
    else:
        assert isinstance(raised.value.__cause__, json.JSONDecodeError)


@pytest.mark.parametrize("key", ["deadline_s", "empty_costs", "deadline"])
def test_ones_own_policy_may_have_any_setting(key):
    simulation = Simulation(shuttle({f"policy.{key}": 30}), announcing(1, "A", "B", 5))
    assert simulation.snapshot().system.policy_options == {key: 30}


def test_with_built_in_policies_alone_a_slip_is_refused_and_another_key_is_pointed_out():
    with pytest.raises(InputError, match=r"policy\.empty_costs; did you mean 'empty_cost'"):
        Simulation(shuttle({"policy.empty_costs": 1}))
    scenario = shuttle({"policy.deadline_s": 30})
    with capture_logs() as lines:
        Simulation(scenario)
    assert ["policy.deadline_s is not used" in line["event"] for line in lines] == [True]
