"""`size`, with real runs in real workers."""

import json
from itertools import product

import pytest

from tests.app.command_line import in_this_process
from tests.app.processes import children, eventually, finished, interrupt, is_gone, started
from tests.app.studies.towns import PRICES, town, written
from tests.support import vertisync
from vertisync import InputError, Simulation, load_scenario, size, sweep
from vertisync.analysis.summary import summarise
from vertisync.simulation import simulated_history


def tried(scenario, settings, wait_min, policy="fcfs", seed=None):
    """The requests in time, all requests, and the summary; counted here, apart from `size`."""
    history = simulated_history(load_scenario(scenario, settings | ({} if seed is None else {"seed": seed})), policy)
    served = [each for each in history.requests.values() if each.outcome == "served"]
    in_time = sum((each.flight.takeoff_step - each.step) / 2 <= wait_min for each in served)
    return in_time, len(history.requests), summarise(history)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "policy", "tables"),
    [
        (1, "fcfs", {}),
        (2, "fcfs", {"costs": PRICES}),
        (3, "vertisync-rolling", {"costs": PRICES}),
    ],
)
def test_it_finds_the_design_that_trying_every_one_finds(tmp_path, seed, policy, tables):
    scenario, passing = town(seed, folder=tmp_path, **tables), []
    for fleet, at_a, at_b in product(range(1, 9), range(3), range(3)):
        settings = {"fleet.size": fleet, "vertiports.A.chargers": at_a, "vertiports.B.chargers": at_b}
        in_time, requests, summary = tried(scenario, settings, 6, policy)
        if in_time >= 0.85 * requests:
            passing.append(((round(summary.get("cost", 0), 4), fleet, at_a + at_b, at_a), settings, in_time / requests))
    _, best, share = min(passing)
    vary = {"fleet": (1, 8), "chargers": (0, 2)}
    result = size(scenario, 6, 0.85, vary=vary, policy=policy, out=tmp_path / "out")
    assert (result.summary["settings"], result.summary["search"]["exhaustive"]) == (best, True)
    assert result.summary["share_within"] == pytest.approx(share, abs=1e-6)
    assert 1 < len(passing) < 60
    assert tried(result.scenario(), {}, 6, policy)[0] == round(share * 24)


def test_whoever_gives_up_is_too_late(tmp_path):
    scenario = town(folder=tmp_path, rules={"pad_separation_min": 1, "turnaround_min": 3, "patience_min": 5})
    _, requests, alone = tried(scenario, {"fleet.size": 1}, 10)
    assert (alone["p95_wait_min"] <= 10, alone["gave_up"] > requests / 2) == (True, True)
    summary = size(scenario, 10, 0.9, policy="fcfs", seeds=2, workers=1, out=tmp_path / "out").summary
    assert (summary["status"], summary["gave_up"] <= 2, summary["vehicles"] > 3) == ("met", True, True)
    assert summary["shifted"]["days"] == 2
    assert "cost" not in summary


@pytest.mark.slow
def test_with_random_demand_the_share_is_that_of_seeds_which_the_search_did_not_choose_by(tmp_path):
    summary = size(town(5), 6, 0.9, policy="fcfs", seeds=3, out=tmp_path).summary
    assert (summary["search"]["seeds"], len(summary["seeds"]), min(summary["seeds"]) > 7) == ([5, 6, 7], 6, True)
    runs = [tried(town(), summary["settings"], 6, seed=seed) for seed in summary["seeds"]]
    share = sum(run[0] for run in runs) / sum(run[1] for run in runs)
    assert summary["share_low"] < summary["share_within"] == pytest.approx(share, abs=1e-6)
    assert summary["share_high"] > share >= 0.9


@pytest.mark.slow
def test_an_answer_that_was_luck_is_refuted(tmp_path):
    results = (size(town(seed), 4, 0.9, policy="fcfs", seeds=1, out=tmp_path / str(seed)) for seed in range(0, 200, 20))
    result = next(each for each in results if each.summary["search"]["refuted"])
    refuted = [row["vehicles"] for row in result.designs if row["status"] == "refuted"]
    assert (result.summary["status"], result.summary["vehicles"] > min(refuted)) == ("met", True)


@pytest.mark.slow
def test_shifted_days_are_searched_and_confirmed_like_seeds(tmp_path):
    result = size(town(folder=tmp_path), 5, 0.9, policy="fcfs", seeds=3, shifted=True, out=tmp_path / "out")
    summary = result.summary
    assert (summary["seeds_shift_min"], summary["shifted"], summary["requests"]) == (2, None, 24)
    assert summary["share_low"] < summary["share_high"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "obstacle"),
    [
        (["vertiports.*.power_kw=60", "time.duration_min=120"], "with no limit on site power"),
        (["rules.pad_separation_min=12", "vertiports.*.pads=1"], "with twice the pads"),
        (["rules.notice_min=20"], "with one step of notice"),
        (["vertiports.*.chargers=0", "time.duration_min=180"], "unservable"),
    ],
)
def test_where_no_design_will_do_it_says_what_is_in_the_way(tmp_path, settings, obstacle):
    options = [each for setting in settings for each in ("--set", setting)]
    options += "--wait-min", 8, "--vary", "fleet=6..8", "--policy", "fcfs", "--seeds", 2, "--out", tmp_path / "out"
    done = in_this_process("size", written(tmp_path / "town.toml", town()), *options)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (done.returncode, summary["status"], summary["share_within"] < 0.95) == (3, "not_met", True)
    assert obstacle in summary["obstacles"][0]
    assert "In the way" in done.stdout
    assert max(len(line) for line in done.stdout.splitlines() if not line.startswith("Results")) <= 80
    assert Simulation(tmp_path / "out").system.fleet.size == summary["settings"]["fleet.size"]


@pytest.mark.slow
def test_an_interrupted_search_carries_on_to_the_same_files_with_other_workers(tmp_path):
    command = "size", written(tmp_path / "town.toml", town(costs=PRICES)), "--wait-min", 6, "--seeds", 2
    command += "--vary", "fleet=1..9", "--vary", "vertiports.A.chargers=0..3", "--policy", "fcfs"
    assert vertisync(*command, "--workers", 2, "--out", tmp_path / "whole").returncode == 0
    journal = tmp_path / "parts" / "finished.jsonl"
    with started(*command, "--workers", 1, "--out", journal.parent) as process:
        eventually(lambda: journal.exists() and journal.read_text().count("\n") > 3)
        workers = children(process).values()
        interrupt(process)
        code, stderr = finished(process)
    assert (code, "To carry on" in stderr, len(workers), all(map(is_gone, workers))) == (130, True, 1, True)
    done = vertisync(*command, "--workers", 1, "--out", journal.parent)
    assert (done.returncode, "Resuming" in done.stderr) == (0, True)
    for name in ("summary.json", "results.csv", "scenario.toml"):
        assert (journal.parent / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert (
        journal.read_text().count("\n") == json.loads((journal.parent / "summary.json").read_text())["search"]["runs"]
    )

    other = in_this_process(*command, "--share", 0.9, "--out", journal.parent)
    assert (other.returncode, "holds the search for another" in other.stderr) == (2, True)
    with pytest.raises(InputError, match="not those of `sweep`"):
        sweep(town(), out=journal.parent)


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({}, {"share": 95}, "at most 1, such as 0.95 for 95%"),
        ({}, {"share": 0}, "expected above 0"),
        ({}, {"share": float("nan")}, "expected above 0"),
        ({}, {"wait_min": -1}, "expected a number of minutes above 0"),
        ({"demand": {}}, {}, "has no demand"),
        ({}, {"vary": ["charger"]}, "did you mean 'chargers'"),
        ({}, {"vary": ["vertiports.C.pads"]}, "unknown vertiport 'C'"),
        ({}, {"vary": {"pads": (0, 2)}}, "both from 1 to 1,000"),
        ({}, {"vary": {"fleet": (9, 2)}}, "the lower first"),
        ({}, {"vary": {"fleet": (9, 12), "stands": (1, 2)}}, "no more vehicles than stands"),
        ({"fleet": {"start": {"A": 1}}}, {"vary": "chargers"}, "no battery"),
        ({}, {"shifted": True}, "no times to shift"),
        ({}, {"seeds": 0}, "expected 1 to 1,000"),
        ({}, {"max_designs": 0}, "expected at least 1"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused_before_anything_is_written(tmp_path, tables, options, message):
    with pytest.raises(InputError, match=message):
        size(town(**tables), **{"wait_min": 10} | options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
