"""`advise`, with real runs in real workers."""

import json
from statistics import fmean

import pytest

from tests.app.command_line import in_this_process
from tests.app.studies.towns import town, written
from vertisync import InputError, advise, load_scenario
from vertisync.analysis.summary import summarise
from vertisync.simulation import simulated_history
from vertisync.studies.seeds import Day, on_day

LONG = {"time.duration_min": 120, "fleet.size": 8}
LACKING = {
    "vehicles": {"fleet.size": 2},
    "pads": LONG | {"vertiports.B.pads": 1, "rules.pad_separation_min": 12, "vertiports.A.pads": 9},
    "chargers": LONG | {"vertiports.*.chargers": 1, "fleet.battery.charge_kw": 80},
    "power": {"time.duration_min": 90, "fleet.size": 4, "vertiports.*.power_kw": 80},
    "stands": LONG | {"vertiports.B.stands": 1, "rules.turnaround_min": 12},
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LACKING)
def test_what_a_scenario_lacks_comes_first_with_the_wait_that_it_gives(kind):
    advice = advise(town(), policy="fcfs", seeds=4, overrides=LACKING[kind])
    first = advice["changes"][0]
    assert (first["kind"], first["within_noise"], advice["failed"]) == (kind, False, [])
    assert [each["saved_min"] for each in advice["changes"]] == sorted(
        (each["saved_min"] for each in advice["changes"]), reverse=True
    )
    changed = load_scenario(load_scenario(town(), LACKING[kind]), first["settings"])
    runs = [summarise(simulated_history(on_day(changed, Day(seed)), "fcfs")) for seed in advice["seeds"]]
    assert first["mean_wait_min"] == pytest.approx(fmean(run["mean_wait_min"] for run in runs), abs=1e-5)
    assert "added_cost" not in first


@pytest.mark.slow
def test_with_costs_changes_also_rank_by_the_price_of_an_hour_saved(tmp_path):
    scenario = town(folder=tmp_path, costs={"vehicle_per_day": 300, "pad_per_day": 5})
    command = "advise", written(tmp_path / "town.toml", scenario), "--policy", "fcfs", "--set", "fleet.size=2"
    advice = json.loads(in_this_process(*command, "--json").stdout)
    first = advice["changes"][0]
    assert (advice["seeds"], advice["shifted_days"], first["settings"]) == ([0], 4, {"fleet.size": 4})
    assert first["added_cost"] == 600
    assert first["cost_per_hour_saved"] == pytest.approx(600 / (first["saved_min"] * 24 / 60))
    ranked = sorted((each for each in advice["changes"] if each["cost_rank"]), key=lambda each: each["cost_rank"])
    assert [each["cost_per_hour_saved"] for each in ranked] == sorted(each["cost_per_hour_saved"] for each in ranked)
    assert any(each["within_noise"] and each["cost_rank"] is None for each in advice["changes"])
    text = in_this_process(*command).stdout
    assert ("--set fleet.size=4" in text, "noise" in text, max(map(len, text.splitlines())) <= 80) == (True,) * 3


@pytest.mark.slow
def test_losing_passengers_saves_no_waiting():
    advice = advise(town(), policy="fcfs", seeds=3, overrides={"fleet.size": 1, "rules.patience_min": 4})
    first, baseline = advice["changes"][0], advice["baseline"]
    assert (first["kind"], first["gave_up"] < baseline["gave_up"]) == ("vehicles", True)
    assert first["saved_min"] > baseline["mean_wait_min"]


def test_no_demand_is_refused():
    with pytest.raises(InputError, match="has no demand"):
        advise(town(demand={}))


def test_a_shifted_day_keeps_every_party_and_booking_and_moves_them_a_little(tmp_path):
    rows = "".join(f"{60 * minute},A,B,{1 + minute % 2},{60 * minute - 300}\n" for minute in range(0, 60, 5))
    (tmp_path / "parties.csv").write_text("time_s,from,to,passengers,booked_s\n" + rows)
    scenario = load_scenario(town(demand={"file": str(tmp_path / "parties.csv")}), {"rules.keep_parties": True})
    before, after = (list(each.demand.listed_rows()) for each in (scenario, on_day(scenario, Day(1, shifted=True))))
    assert [row[1:] for row in before] == [row[1:] for row in after]
    assert 0 < max(abs(old.step - new.step) for old, new in zip(before, after, strict=True)) <= 4
    assert after[0].step >= 0
