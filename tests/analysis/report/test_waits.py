"""A scenario that lacks one thing must be told that it lacks that thing."""

import numpy as np
import pytest
from hypothesis import given, settings

from tests.analysis.report.folders import hostile_scenario
from tests.policies import Scripted
from tests.strategies import scenarios
from tests.support import CASES, shuttle, simulate, waiting
from vertisync.analysis.history import History
from vertisync.analysis.report import ground
from vertisync.analysis.report.causes import Cause
from vertisync.analysis.report.limits import find_limit
from vertisync.analysis.report.waits import share_out, waits_by_cause
from vertisync.analysis.summary import summarise
from vertisync.core.operations import Slot
from vertisync.scenarios.loading import load_scenario
from vertisync.simulation import simulated_history


def attributed(scenario, policy="fcfs"):
    history = History.from_messages(simulate(scenario, policy))
    return history, waits_by_cause(history, ground.periods(history))


def steps_by_cause(row):
    return {Cause(index).name.lower(): round(steps, 6) for index, steps in enumerate(row) if steps}


def pads(count):
    return [{"id": "A", "pads": count}, {"id": "B", "pads": count}]


SLOW_BATTERY = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 30}
LACKING = {
    "notice": {"demand": waiting(1)},
    "fleet": {"demand": waiting(8), "fleet": {"start": {"A": 1}}},
    "positioning": {"demand": waiting(1), "fleet": {"start": {"B": 4}}},
    "charge": {"demand": waiting(4), "fleet": {"start": {"A": 1}, "battery": SLOW_BATTERY}},
    "pad": {"demand": waiting(8), "fleet": {"start": {"A": 8}}, "vertiports": pads(1)},
    "airspace": {"demand": waiting(8), "fleet": {"start": {"A": 8}}, "vertiports": pads(20)},
    "closure": {"demand": waiting(2), "closures": [{"link": "lane", "end": "06:20"}]},
    "delay": {"demand": waiting(1), "fleet": {"start": {"A": 1}}, "outages": [{"vehicles": [1], "end": "06:20"}]},
    "min_load": {
        "demand": waiting(1),
        "fleet": {"seats": 4, "start": {"A": 1}},
        "rules": {"min_load": 3, "max_hold_min": 10},
    },
    "stand": {
        "demand": waiting(6),
        "fleet": {"start": {"B": 12}},
        "vertiports": [{"id": "A", "pads": 2, "stands": 1}, {"id": "B", "pads": 2}],
        "rules": {"pad_separation_min": 1, "turnaround_min": 10},
    },
    "power": {
        "demand": waiting(6),
        "fleet": {"start": {"A": 2}, "battery": {"capacity_kwh": 120, "reserve_kwh": 20, "charge_kw": 600}},
        "vertiports": [{"id": "A", "pads": 2, "power_kw": 100}, {"id": "B", "pads": 2, "chargers": 0}],
    },
    "type": {
        "demand": waiting(6),
        "fleet": {
            "types": [
                {"name": "far", "seats": 1, "start": {"A": 1}},
                {"name": "near", "seats": 1, "start": {"A": 3}, "battery": SLOW_BATTERY, "energy_factor": 2},
            ]
        },
    },
}


@pytest.mark.parametrize("cause", LACKING)
def test_what_a_scenario_lacks_is_named_as_its_limit(cause):
    main, *_ = (limit := find_limit(*attributed(shuttle(**LACKING[cause])))).shares
    assert main.key == cause
    assert main.steps > limit.steps / 2


def test_the_heading_says_what_was_waited_for_and_promises_nothing():
    limit = find_limit(*attributed(shuttle(demand=waiting(1), rules={"notice_min": 20})))
    assert limit.title == "Passengers waited mostly for the notice to pass"
    assert limit.text == "100% of all waiting came from the notice that every takeoff needs."


@pytest.mark.parametrize("policy", ["fcfs", "fcfs-rebalancing", "vertisync-rolling"])
def test_a_lack_of_chargers_is_not_blamed_on_the_policy(policy):
    title = find_limit(*attributed(load_scenario(CASES / "hard" / "few-chargers.toml"), policy)).title
    assert "mostly for vehicles to charge" in title or "above all for vehicles to charge" in title
    assert "policy" not in title


@pytest.mark.slow
@pytest.mark.parametrize(("case", "is_busy"), [("trunk-delays", True), ("pad-rush", False)])
def test_the_heading_does_not_hide_that_the_fleet_was_busy_too(case, is_busy):
    limit = find_limit(*attributed(load_scenario(CASES / "hard" / f"{case}.toml"), "vertisync-rolling"))
    assert limit.title.endswith("with few vehicles to spare") == is_busy


def test_one_idle_vehicle_in_ten_is_no_spare_fleet():
    lanes = {"links": [{"id": "lane", "sectors": 3}, {"id": "back", "sectors": 3}], "routes.B-A.links": ["back"]}
    tables = {"demand": waiting(30), "fleet": {"start": {"A": 9, "B": 1}}}
    scenario = shuttle(lanes, **tables, rules={"pad_separation_min": 1, "turnaround_min": 30})
    # Nine vehicles leave and turn around; the tenth stands at B throughout.
    slots = [Slot(number, "A", "B", 2 * number, 1) for number in range(1, 10)]
    history = simulated_history(scenario, Scripted(*slots), last_step=60)
    waited = waits_by_cause(history, ground.periods(history)).sum(axis=0)
    assert (waited[Cause.POSITIONING], waited.argmax()) == (0, Cause.FLEET)


def test_no_limit_is_singled_out_where_several_share_the_waiting():
    limit = find_limit(*attributed(hostile_scenario()))
    assert limit.shares[0].steps < limit.steps / 3
    assert limit.title.startswith("Passengers waited for several things")


def test_a_slot_given_late_for_no_reason_is_the_policys_doing_even_with_one_pad():
    _, waited = attributed(shuttle(demand=waiting(1), vertiports=pads(1)), Scripted(Slot(1, "A", "B", 20, 1)))
    assert steps_by_cause(waited[0]) == {"notice": 1, "policy": 19}


def test_a_booking_uses_up_the_notice_before_the_wait_begins(tmp_path):
    (trips := tmp_path / "trips.csv").write_text("time_s,from,to,booked_s\n600,A,B,0\n")
    scenario = shuttle({"rules.notice_min": 5}, demand={"file": str(trips)})
    _, waited = attributed(scenario, Scripted(Slot(1, "A", "B", 26, 1)))
    assert steps_by_cause(waited[0]) == {"notice": 1, "policy": 5}


def test_closing_all_pads_is_a_closure_and_not_a_lack_of_pads():
    closures = [{"vertiport": "A", "pads": [1, 2], "end": "06:10"}]
    _, waited = attributed(shuttle(demand=waiting(1), closures=closures))
    # Closed pads are also kept free for one step less than the separation.
    assert steps_by_cause(waited[0]) == {"notice": 1, "closure": 19 + 3}


def test_a_closure_on_the_vehicles_way_in_is_named():
    closures = [{"vertiport": "B", "end": "06:20"}]
    scenario = shuttle(demand=waiting(1), fleet={"start": {"B": 2}}, closures=closures)
    assert find_limit(*attributed(scenario)).shares[0].key == "closure"


def test_the_backlog_after_a_closure_is_charged_to_the_closure():
    # Closed for 20 steps; then a pad lets one leave every 4 steps, which is also how often they come.
    causes = np.array([Cause.CLOSURE] * 20 + [Cause.PAD] * 40)
    starts = 4 * np.arange(10)
    waited = share_out(causes, starts, starts + 20)
    assert steps_by_cause(waited[0]) == {"closure": 20}
    assert steps_by_cause(waited[-1]) == {"closure": 16, "pad": 4}


def test_a_queue_that_lost_no_time_keeps_its_causes():
    waited = share_out(np.full(40, Cause.PAD), np.zeros(10, int), 4 * np.arange(10))
    assert [steps_by_cause(row) for row in waited[1:]] == [{"pad": 4 * place} for place in range(1, 10)]


@pytest.mark.parametrize(("vehicles", "cause"), [(32, "fleet"), (80, "positioning")])
def test_the_morning_needs_vehicles_until_it_has_enough(vehicles, cause):
    # Beyond 56 vehicles, more do not help and the airspace is nearly full; yet moving them early gives 4 minutes.
    scenario = load_scenario(CASES / "la" / "morning-56.toml", {"fleet.size": vehicles})
    assert find_limit(*attributed(scenario)).shares[0].key == cause


@given(scenarios(disturbed=True))
@settings(max_examples=40)
def test_the_parts_of_each_wait_add_up_to_it(scenario):
    history, waited = attributed(scenario)
    assert waited.min() > -1e-9
    assert waited.sum(axis=1) == pytest.approx([each.settled_step - each.step for each in history.requests.values()])
    summary = summarise(history)
    if summary["served"] == summary["requests"]:
        minutes = sum(share.minutes_per_request for share in find_limit(history, waited).shares)
        assert minutes == pytest.approx(summary["mean_wait_min"], abs=1e-3)


@given(scenarios())
@settings(max_examples=20)
def test_nothing_is_blamed_that_the_scenario_does_not_have(scenario):
    _, waited = attributed(scenario)
    absent = [Cause.CLOSURE, Cause.DELAY, Cause.MIN_LOAD, Cause.STAND, Cause.POWER, Cause.TYPE]
    absent += [Cause.CHARGE] * (scenario.system.fleet.battery is None)
    assert not waited[:, absent].any()
