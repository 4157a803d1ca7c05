import json

import pytest

import vertisync as api
from tests.support import shuttle, vertisync, waiting

SHORT = ("single-route", "--set", "time.duration_min=20")

POLICIES = """
from vertisync.planner.fcfs import FcfsPolicy as Mine

class Broken(Mine):
    def decide(self, snapshot):
        return super().decide(snapshot) if snapshot.step < 5 else 1 / 0
"""


def test_every_policy_and_ones_own_get_the_same_requests_and_none_beats_the_bound(tmp_path):
    (tmp_path / "mine.py").write_text(POLICIES)
    done = vertisync("compare", *SHORT, "--policy", "mine:Mine", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    names = [run["policy"] for run in summary["policies"]]
    assert names == ["fcfs", "vertisync", "vertisync-rolling", "fcfs-rebalancing", "vertisync-rebalancing", "mine:Mine"]
    results = [api.read_result(tmp_path / "out" / name.replace(":", "-")) for name in names]
    assert len({tuple(request["request_step"] for request in result.requests) for result in results}) == 1
    lines = {line.split("  ")[0]: line.split() for line in done.stdout.splitlines()}
    for name, result in zip(names, results, strict=True):
        assert result.verify() == []
        assert lines[name][1] == f"{result.summary['mean_wait_min']:.2f}"
        assert result.summary["mean_wait_min"] >= summary["foresight_wait_min"] > 0
    assert lines["foresight bound"][2] == f"{summary['foresight_wait_min']:.2f}"
    assert "mine:Mine" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_policy_that_fails_does_not_stop_the_others(tmp_path):
    (tmp_path / "mine.py").write_text(POLICIES)
    choice = ("--only", "--policy", "mine:Broken", "--policy", "fcfs", "--no-bound")
    done = vertisync("compare", *SHORT, *choice, "--out", "out", cwd=tmp_path)
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stdout
    assert "it was not asked for" in done.stdout
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert [run["status"] for run in summary["policies"]] == ["failed", "done"]


@pytest.mark.slow
def test_an_earlier_comparison_is_replaced_whole_and_only_when_asked(tmp_path):
    scenario = shuttle(demand=waiting(3))
    api.compare(scenario, ["fcfs"], tmp_path)
    with pytest.raises(api.InputError, match="already holds"):
        api.compare(scenario, ["vertisync-rolling"], tmp_path)
    comparison = api.compare(scenario, ["vertisync-rolling"], tmp_path, overwrite=True)
    assert comparison.runs["vertisync-rolling"].summary["served"] == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "summary.json", "vertisync-rolling"]


@pytest.mark.parametrize(
    ("policies", "message"),
    [(["fcfs", "fcsf"], "did you mean 'fcfs'"), (["../x:y"], "module:name"), ([], "a list"), ("fcfs", "a list")],
)
def test_a_bad_policy_is_refused_before_anything_is_written(tmp_path, policies, message):
    with pytest.raises(api.InputError, match=message):
        api.compare(shuttle(), policies, tmp_path / "out")
    assert not (tmp_path / "out").exists()
