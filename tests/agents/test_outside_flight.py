"""A flight simulator's reports decide when vehicles land and what they have left."""

from itertools import cycle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.policies import Scripted
from tests.strategies import scenarios
from tests.support import shuttle, simulate_into
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import Track, Tracks
from vertisync.core.errors import RunError
from vertisync.core.operations import Slot
from vertisync.planner.policies import BUILT_IN


def simulator(system, late_steps):
    """Lands each takeoff `late_steps(takeoff)` late, having used a tenth more than the route's energy."""
    flights = {}

    def fly(state):
        for takeoff in state.takeoffs:
            route, late = system.network.route[takeoff.origin, takeoff.destination], late_steps(takeoff)
            flights[takeoff.vehicle] = state.step + route.flight_steps + late, 1.1 * route.energy_kwh, 30 * late
        tracks = [Track(vehicle, step <= state.step + 1, *rest) for vehicle, (step, *rest) in flights.items()]
        for track in tracks:
            if track.landed:
                del flights[track.vehicle]
        return Tracks(state.step, tuple(tracks))

    return fly


def test_a_late_vehicle_lands_with_what_it_has_left_and_misses_its_next_slot(tmp_path):
    battery = {"capacity_kwh": 200, "reserve_kwh": 20, "recharge_min": 10}
    scenario = shuttle({"fleet.battery": battery})
    policy = Scripted(Slot(1, "A", "B", 1), Slot(1, "B", "A", 10))
    history = simulate_into(tmp_path, scenario, policy, simulator(scenario.system, lambda _: 4))
    (first,) = history.flights
    assert [refusal.reason for _, refusal in history.refusals] == ["turnaround"]
    assert (first.landing_step, first.landing_kwh, first.timing_error_s) == (9, pytest.approx(145), 120)
    assert summarise(history)["flight_simulator"]["late_landings"] == 1
    assert verify_folder(tmp_path) == []


def test_an_arrival_with_no_free_pad_holds(tmp_path):
    scenario = shuttle(vertiports=[{"id": "A", "pads": 2}, {"id": "B", "pads": 1}])
    policy = Scripted(Slot(1, "A", "B", 1), Slot(2, "A", "B", 5))
    history = simulate_into(tmp_path, scenario, policy, simulator(scenario.system, lambda t: -2 * (t.vehicle == 2)))
    assert [flight.landing_step for flight in history.flights] == [5, 9]
    assert "holding" in [state.status for _, state in history.states[2]]


def test_a_simulator_that_never_lands_a_vehicle_ends_the_run(tmp_path):
    with pytest.raises(RunError, match="has not landed vehicle 1"):
        simulate_into(tmp_path, shuttle(), Scripted(Slot(1, "A", "B", 1)), lambda state: Tracks(state.step))


@pytest.mark.parametrize("policy", BUILT_IN)
@settings(max_examples=8)
@given(scenario=scenarios(), errors=st.lists(st.sampled_from([0, -1, 1, 5]), min_size=1, max_size=7))
def test_every_policy_re_plans_around_random_timing_errors(tmp_path_factory, policy, scenario, errors):
    folder, in_turn = tmp_path_factory.mktemp("run"), cycle(errors)
    flight = simulator(scenario.system, lambda _: next(in_turn))
    summary = summarise(simulate_into(folder, scenario, policy, flight))
    assert verify_folder(folder) == []
    assert summary["served"] == summary["requests"]
