"""The agents enforce stands, pad times, site power, bookings, parties and types, whatever a planner announces."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.policies import Reckless, Scripted
from tests.strategies import scenarios
from tests.support import shuttle, simulate, simulate_into
from vertisync.analysis.history import History
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State
from vertisync.core.operations import Booking, Slot
from vertisync.core.policy import Decision

FULL = {"vertiports.A.stands": 2, "vertiports.B.stands": 2}
PAD_TIMES = {"rules.pad_takeoff_min": 1, "rules.pad_landing_min": 1.5, "vertiports.B.pads": 1}
TWO_LANES = {
    "links": [{"id": "out", "sectors": 3}, {"id": "back", "sectors": 3}],
    "routes": [
        {"from": "A", "to": "B", "links": ["out"], "energy_kwh": 20},
        {"from": "B", "to": "A", "links": ["back"], "energy_kwh": 20},
    ],
}
BATTERY = {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 240, "taper_from": 1}
TYPES = [
    {"name": "large", "seats": 4, "start": {"A": 1}, "battery": BATTERY},
    {"name": "small", "seats": 2, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 1.5},
    {"name": "weak", "seats": 2, "start": {"A": 1}, "battery": BATTERY, "energy_factor": 4.5},
]
OUT = Slot(1, "A", "B", 1)


def fly(overrides, *slots, later=None, **tables):
    return History.from_messages(simulate(shuttle(overrides, **TWO_LANES, **tables), Scripted(*slots, later=later)))


def causes(history):
    return [(refusal.slot.vehicle, refusal.reason) for _, refusal in history.refusals]


def landings(history):
    return {flight.vehicle: flight.landing_step for flight in history.flights}


def parties(*sizes):
    return {"waiting": [{"from": "A", "to": "B", "count": size} for size in sizes]}


@pytest.mark.parametrize(("back_step", "refused"), [(1, []), (5, []), (6, [(1, "stand")])])
def test_a_flight_counts_on_the_departures_up_to_its_landing(back_step, refused):
    history = fly(FULL | {"vertiports.A.stands": 3}, OUT, Slot(3, "B", "A", back_step))
    assert causes(history) == refused
    assert landings(history).get(1) == (None if refused else 5)


def test_two_vehicles_swap_between_full_vertiports():
    assert landings(fly(FULL, OUT, Slot(3, "B", "A", 1))) == {1: 5, 3: 5}


def test_a_flight_that_is_inbound_has_taken_the_last_stand():
    assert causes(fly({"vertiports.B.stands": 3}, OUT, Slot(2, "A", "B", 2))) == [(2, "stand")]


def test_a_departure_that_cannot_happen_frees_no_stand():
    history = fly(FULL, OUT, Slot(3, "B", "A", 3), outages=[{"vehicles": [3], "end": "06:10"}])
    assert causes(history) == [(1, "stand"), (3, "out_of_service")]


def test_a_vehicle_whose_stand_is_taken_away_holds_at_the_cost_of_flying():
    back = Slot(3, "B", "A", 4)
    later = {2: Decision([Slot(3, "B", "A", 9)], cancel=[back])}
    history = fly(FULL | {"fleet.battery": BATTERY}, OUT, back, later=later)
    assert (history.flights[0].landing_step, history.flights[0].landing_kwh) == (9, 100 - 20 - 4 * 5)
    assert [step for step, state in history.states[1] if state.status == "holding"] == [5, 6, 7, 8]


def test_a_vehicle_that_no_stand_will_ever_take_comes_down_on_a_pad_and_the_run_ends(tmp_path):
    scenario = shuttle(FULL, **TWO_LANES, outages=[{"vehicles": [3, 4], "start": "06:01"}])
    history = simulate_into(tmp_path, scenario, Scripted(OUT, Slot(3, "B", "A", 4)))
    assert (history.status, history.states[1][-1][1].blocks_pad) == ("done", True)
    assert verify_folder(tmp_path) == []


@pytest.mark.parametrize(("back_step", "refused"), [(3, []), (4, [(3, "pad")]), (7, [(3, "pad")]), (8, [])])
def test_under_pad_times_a_movement_has_its_pad_to_itself(back_step, refused):
    assert causes(fly(PAD_TIMES, OUT, Slot(3, "B", "A", back_step))) == refused


def test_the_first_to_land_gets_the_power_and_the_next_what_is_left():
    overrides = {"fleet.battery": BATTERY, "vertiports.B.power_kw": 300}
    history = fly(overrides, OUT, Slot(2, "A", "B", 2), Slot(1, "B", "A", 11), Slot(2, "B", "A", 13))
    # 2 kWh a step for the first; for the second 0.5 until step 11, and then 2.
    assert [flight.takeoff_kwh for flight in history.flights[2:]] == pytest.approx([80 + 12, 80 + 2.5 + 4])


def test_a_booking_is_told_ahead_and_its_request_comes_at_its_own_step():
    rates = [{"pairs": [["A", "B"]], "per_hour": [["06:00", 40]]}]
    scenario = shuttle(demand={"rates": rates, "booked_share": 1, "lead_min": 10})
    states = [message for message in simulate(scenario, "fcfs") if isinstance(message, State)]
    steps = [request.step for request in scenario.requests()]
    assert [state.step for state in states for _ in state.requests] == steps
    told = [(state.step, booking) for state in states for booking in state.bookings]
    assert told == [(max(0, step - 20), Booking("A", "B", step)) for step in steps if step]
    assert told


@pytest.mark.parametrize(("sizes", "wanted", "aboard"), [((3, 2, 1), 4, 3), ((2, 2, 1), 4, 4), ((3, 1), 1, 3)])
def test_whole_parties_board_from_the_head_while_they_fit(sizes, wanted, aboard):
    history = fly({"rules.keep_parties": True, "fleet.seats": 4}, Slot(1, "A", "B", 1, wanted), demand=parties(*sizes))
    assert history.flights[0].requests == tuple(range(1, aboard + 1))


def test_no_minimum_load_holds_a_flight_that_has_no_room_for_the_next_party():
    overrides = {"rules.keep_parties": True, "fleet.seats": 4, "rules.min_load": 3}
    assert causes(fly(overrides, Slot(1, "A", "B", 1, 2), demand=parties(2, 3))) == []
    assert causes(fly(overrides, Slot(1, "A", "B", 1, 2), demand=parties(2, 2))) == [(1, "min_load")]


def test_each_type_has_its_own_seats_and_energy():
    slots = Slot(1, "A", "B", 1, 4), Slot(2, "A", "B", 2, 3), Slot(2, "A", "B", 6, 2), Slot(3, "A", "B", 11)
    history = fly({}, *slots, fleet={"types": TYPES})
    assert causes(history) == [(2, "seats"), (3, "energy")]
    assert [flight.landing_kwh for flight in history.flights] == [80, 70]


def test_a_party_that_no_vehicle_left_can_seat_does_not_block_the_others(tmp_path):
    scenario = shuttle(
        {"rules.keep_parties": True},
        **TWO_LANES,
        fleet={"types": TYPES},
        demand=parties(4) | {"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", 20]]}]},
        outages=[{"vehicles": [1]}],
    )
    outcomes = [request.outcome for request in simulate_into(tmp_path, scenario, "fcfs").requests.values()]
    assert (set(outcomes[:4]), set(outcomes[4:])) == ({"unservable"}, {"served"})
    assert verify_folder(tmp_path) == []


@pytest.mark.slow
@settings(max_examples=15)
@given(scenarios(disturbed=True, real=True), st.integers(0, 999))
def test_no_planner_can_break_a_rule_of_the_ground_or_lose_a_request(tmp_path_factory, scenario, seed):
    folder = tmp_path_factory.mktemp("run")
    history = simulate_into(folder, scenario, Reckless(seed))
    assert verify_folder(folder) == []
    assert len(history.requests) == len(scenario.requests())
