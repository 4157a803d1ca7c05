"""The agents act on slots, and refuse any that break a rule."""

import gc
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.policies import Reckless, Scripted
from tests.strategies import scenarios
from tests.support import shuttle, simulate, simulate_into, waiting
from vertisync.agents.world import World
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State
from vertisync.core.operations import Slot
from vertisync.core.policy import Decision

BATTERY = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 5}
OUT = Slot(1, "A", "B", 1)


def fly(scenario, *slots, later=None):
    return History.from_messages(simulate(scenario, Scripted(*slots, later=later)))


@pytest.mark.parametrize(
    ("reason", "scenario", "slots"),
    [
        ("unknown_vehicle", shuttle(), [Slot(9, "A", "B", 1)]),
        ("unknown_route", shuttle(), [Slot(1, "A", "C", 1)]),
        ("seats", shuttle(), [Slot(1, "A", "B", 1, 2)]),
        ("notice", shuttle({"rules.notice_min": 1}), [OUT]),
        ("elsewhere", shuttle(), [Slot(3, "A", "B", 1)]),
        ("elsewhere", shuttle(), [OUT, Slot(1, "B", "A", 4)]),
        ("turnaround", shuttle(), [OUT, Slot(1, "B", "A", 6)]),
        ("energy", shuttle({"fleet.battery": BATTERY}), [OUT, Slot(1, "B", "A", 14)]),
        ("airspace", shuttle(), [OUT, Slot(2, "A", "B", 1)]),
        ("airspace", shuttle(), [OUT, Slot(3, "B", "A", 2)]),
        ("pad", shuttle(vertiports=[{"id": "A", "pads": 2}, {"id": "B", "pads": 1}]), [OUT, Slot(2, "A", "B", 4)]),
        ("pad", shuttle(closures=[{"vertiport": "A", "pads": [1]}]), [OUT, Slot(2, "A", "B", 4)]),
        ("closure", shuttle(closures=[{"vertiport": "B", "start": "06:02", "announced": "06:00"}]), [OUT]),
        ("out_of_service", shuttle(outages=[{"vehicles": [1], "end": "06:10"}]), [OUT]),
        ("delayed", shuttle(delays={"probability": 1, "mean_min": 2}), [OUT]),
        ("min_load", shuttle({"fleet.seats": 2, "rules.min_load": 2}, demand=waiting(1)), [Slot(1, "A", "B", 1, 2)]),
    ],
)
def test_a_slot_that_breaks_a_rule_is_refused_and_not_flown(reason, scenario, slots):
    history = fly(scenario, *slots)
    assert [(refusal.slot, refusal.reason) for _, refusal in history.refusals] == [(slots[-1], reason)]
    assert len(history.flights) == len(slots) - 1


@settings(max_examples=25)
@given(scenarios(disturbed=True), st.integers(0, 999))
def test_no_planner_can_make_a_run_unsafe_or_lose_a_request(tmp_path_factory, scenario, seed):
    folder = tmp_path_factory.mktemp("run")
    history = simulate_into(folder, scenario, Reckless(seed))
    assert verify_folder(folder) == []
    assert len(history.requests) == len(scenario.requests())


def test_a_vehicle_reports_its_place_charge_and_status_through_a_flight():
    ports = [{"id": "A", "pads": 1, "lat": 0, "lon": 0}, {"id": "B", "pads": 1, "lat": 0, "lon": 0.04}]
    messages = list(simulate(shuttle({"fleet.battery": BATTERY}, vertiports=ports), Scripted(OUT)))
    halfway = next(message for message in messages if isinstance(message, State) and message.step == 3).telemetry[0]
    assert (halfway.sector, halfway.charge_kwh, halfway.lon) == (2, 75, pytest.approx(0.02))
    assert halfway.alt_m > 0
    statuses = [(step, state.status) for step, state in History.from_messages(messages).states[1]]
    assert statuses == [(0, "parked"), (1, "flying"), (5, "turning_around"), (7, "charging"), (15, "parked")]


def test_with_no_turnaround_a_vehicle_leaves_in_the_step_it_lands():
    history = fly(shuttle({"rules.turnaround_min": 0}), OUT, Slot(1, "B", "A", 5))
    assert [(flight.takeoff_step, flight.landing_step) for flight in history.flights] == [(1, 5), (5, 9)]


def test_free_seats_can_be_taken_without_new_notice_and_slots_can_be_cancelled():
    first, second = Slot(1, "A", "B", 6), Slot(2, "A", "B", 7)
    later = {5: Decision([Slot(1, "A", "B", 6, 1)], cancel=[second])}
    history = fly(shuttle({"rules.notice_min": 2}, demand=waiting(1)), first, second, later=later)
    assert [(flight.announced_step, flight.requests) for flight in history.flights] == [(0, (1,))]


def test_one_charger_goes_to_the_first_to_land_and_passes_on_when_it_is_full():
    ports = [{"id": "A", "pads": 2}, {"id": "B", "pads": 2, "chargers": 1}]
    history = fly(shuttle({"fleet.battery": BATTERY}, vertiports=ports), OUT, Slot(2, "A", "B", 2))
    statuses = [(step, state.status) for step, state in history.states[2]][-3:]
    assert statuses == [(8, "awaiting_charger"), (15, "charging"), (25, "parked")]
    assert summarise(history)["charger_wait_min"] == 4.5


def test_a_short_stop_on_a_power_charger_gives_a_part_charge():
    battery = {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 600}
    history = fly(shuttle({"fleet.battery": battery}), OUT, Slot(1, "B", "A", 9))
    assert history.flights[1].takeoff_kwh == pytest.approx(70)


def test_a_flight_under_way_finishes_at_a_vertiport_that_closes_without_warning():
    history = fly(shuttle(closures=[{"vertiport": "B", "pads": [1, 2], "start": "06:01"}]), OUT)
    assert [flight.landing_step for flight in history.flights] == [5]


@pytest.mark.parametrize(
    ("tables", "outcome", "reason", "step"),
    [
        ({"rules": {"patience_min": 3}}, "gave_up", "waited too long", 6),
        ({"closures": [{"vertiport": "B", "start": "06:05"}]}, "unservable", "the route is closed for good", 10),
        ({"outages": [{"vehicles": [1, 2, 3, 4], "start": "06:02"}]}, "unservable", "no vehicle can come", 4),
        ({}, "unservable", "the planner found no slot", 60 + 720 + 1),
    ],
)
def test_a_request_that_never_flies_ends_with_a_reason(tables, outcome, reason, step):
    request = fly(shuttle(demand=waiting(1), **tables)).requests[1]
    assert (request.outcome, request.reason, request.settled_step) == (outcome, reason, step)


def test_no_requests_is_a_valid_empty_run():
    summary = summarise(fly(shuttle()))
    assert (summary["status"], summary["requests"], summary["mean_wait_min"]) == ("done", 0, None)


def test_a_closed_world_frees_its_agents_so_that_many_runs_do_not_grow_a_process():
    world = World(shuttle())
    parts = [weakref.ref(part) for part in (world.vehicle(1), world.vertiport("A"), world.traffic)]
    world.close()
    gc.collect()
    assert [part() for part in parts] == [None] * 3
