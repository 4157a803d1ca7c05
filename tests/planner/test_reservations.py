"""`Reservations`: whatever a policy asks of it, no slot is refused by a rule that the policy could know."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.planner.runs import Serving, history_of, takeoffs
from tests.strategies import scenarios
from tests.support import shuttle, simulate_into, waiting
from vertisync import InputError, Reservations, Simulation, load_scenario
from vertisync.analysis.verify import verify_folder

EXAMPLE = "examples.my_policy:LeaveNow"


class Whimsical:
    def __init__(self, system, seed):
        self.reservations, self.draw = Reservations(system), random.Random(seed)

    def decide(self, snapshot):
        reservations, draw = self.reservations, self.draw
        reservations.update(snapshot)
        vehicle = draw.choice(list(snapshot.vehicles))
        if draw.random() < 0.1:
            reservations.send(vehicle, draw.choice(snapshot.system.network.vertiports).id, by_step=snapshot.step + 9)
        for pair in reservations.waiting():
            if draw.random() < 0.3:
                reservations.serve(pair, vehicle=draw.choice([vehicle, None]), by_step=snapshot.step + 30)
        if draw.random() < 0.3:
            reservations.serve()
        return reservations.decision()


def foreseeable(scenario):
    """Without the random delays, the closures that come unannounced, and the queues for chargers."""
    document = scenario.document
    ports = [{"id": port.id, "pads": port.pads} for port in document.vertiports]
    return load_scenario(
        scenario, {"delays": {"probability": 0, "mean_min": 1}, "closures": [], "outages": [], "vertiports": ports}
    )


@given(scenarios(disturbed=True), st.integers(0, 999))
@settings(max_examples=40)
def test_no_slot_is_refused(scenario, seed):
    scenario = foreseeable(scenario)
    for policy in (EXAMPLE, Whimsical(scenario.system, seed)):
        assert history_of(scenario, policy).refusals == []


@given(scenarios(disturbed=True), st.integers(0, 999))
@settings(max_examples=25)
def test_under_any_disturbance_only_the_unforeseeable_is_refused(tmp_path_factory, scenario, seed):
    history = simulate_into(folder := tmp_path_factory.mktemp("run"), scenario, Whimsical(scenario.system, seed))
    assert verify_folder(folder) == []
    assert {each.reason for _, each in history.refusals} <= {"delayed", "closure", "out_of_service", "energy"}


def test_the_example_has_no_refusal_under_a_minimum_load():
    history = history_of(load_scenario("la-morning", {"fleet.seats": 4, "rules.min_load": 3}), EXAMPLE)
    assert history.refusals == []
    assert {request.outcome for request in history.requests.values()} == {"served"}


def test_serving_alone_is_first_come_first_served():
    scenario = load_scenario("la-morning", {"time.duration_min": 60})
    assert takeoffs(history_of(scenario, Serving)) == takeoffs(history_of(scenario, "fcfs"))


def test_it_books_what_it_is_asked_and_names_what_it_does_not_know():
    simulation = Simulation(shuttle(demand=waiting(2)), "fcfs", collect=False)
    reservations = Reservations(simulation.system)
    with pytest.raises(InputError, match=r"call update\(snapshot\) first"):
        reservations.waiting()
    reservations.update(simulation.snapshot())
    assert (reservations.idle_at("A"), reservations.idle_at("B")) == ([1, 2], [3, 4])
    assert reservations.serve(("A", "B"), vehicle=2, by_step=1) == 1
    assert (reservations.vehicles_at("B"), reservations.idle_at("B")) == ([2, 3, 4], [3, 4])
    assert reservations.send(3, "B") is None
    # The lane is two-way, and taken.
    assert reservations.send(3, "A", by_step=2) is None
    assert reservations.send(3, "A").step > 2
    assert [slot.vehicle for slot in reservations.decision().slots] == [2, 3]
    with pytest.raises(InputError, match="unknown vertiport 'C'"):
        reservations.send(1, "C")
    with pytest.raises(InputError, match="no vehicle 9; expected 1 to 4"):
        reservations.send(9, "A")
