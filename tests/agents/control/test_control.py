"""Traffic control keeps late flights apart, learns what routes take, and copes with any mishap."""

import numpy as np
import pytest

from tests.cities import all_pairs, city, random_vertiports, vertiports_at
from tests.imperfect import Fate, Imperfect
from tests.policies import Scripted
from tests.strategies import random_scenario
from tests.support import shuttle, simulate, simulate_into, waiting
from vertisync import Simulation
from vertisync.analysis.summary import summarise
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State
from vertisync.core.operations import Slot
from vertisync.planner.policies import BUILT_IN

POLICIES = [*BUILT_IN, "examples.my_policy:LeaveNow"]
BATTERY = {"capacity_kwh": 200, "reserve_kwh": 20, "charge_kw": 600}


def busy_city(seed, count=5, minutes=12, per_hour=25):
    ports = random_vertiports(seed, count, 25_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", per_hour]]}]}
    return city(ports, demand=demand, time={"start": "06:00", "duration_min": minutes}, seed=seed)


def flown(folder, scenario, policy, fate_of, **manner):
    simulator = Imperfect(scenario.system, fate_of, **manner)
    history = simulate_into(folder, scenario, policy, simulator)
    summary = summarise(history)
    return simulator, history, summary | summary["flight_simulator"]


def slowing_the_first(simulator, step):
    def fly(state):
        if state.step == step:
            simulator.flights[0].fate.pace = 0.5
        return simulator(state)

    return fly


def slow_from_a(_, takeoff):
    return Fate(0.5, 1.5) if takeoff["origin"] == "A" else Fate()


def at_random_paces(seed):
    rng = np.random.default_rng(seed)
    return lambda *_: Fate(pace=rng.choice([1, 1, 1, 1, 0.9, 0.67, 0.5]))


@pytest.mark.slow
# With seed 8, a vehicle waits just inside a terminal zone while another crosses its way out.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 8])
def test_those_who_follow_revised_times_keep_apart_and_those_who_ignore_them_do_not(tmp_path, seed):
    scenario, losses = busy_city(seed), {}
    for obeys in (True, False):
        simulator, _, figures = flown(tmp_path, scenario, "fcfs", at_random_paces(seed), obeys=obeys, samples=10)
        losses[obeys] = simulator.separation()[0]
        assert figures["losses_of_separation"] == losses[obeys]
        assert figures["terminal_losses"] == 0 or not obeys
        assert figures["served"] == figures["requests"]
        assert verify_folder(tmp_path) == []
    assert losses[True] == 0 < losses[False]


def test_flights_that_keep_time_are_left_alone_and_fly_as_the_built_in_motion(tmp_path):
    scenario = busy_city(7)

    def as_planned(_, takeoff):
        route = scenario.system.network.route[takeoff["origin"], takeoff["destination"]]
        return Fate(energy=takeoff["energy_kwh"] / route.energy_kwh)

    _, history, figures = flown(tmp_path, scenario, "fcfs", as_planned, obeys=True)
    assert (figures["revised_flights"], figures["route_estimates"], figures["refused_slots"]) == (0, [], {})
    flights = [
        [(f.vehicle, f.takeoff_step, f.landing_step) for f in each.flights]
        for each in (history, simulate_into(tmp_path, scenario, "fcfs"))
    ]
    assert flights[0] == flights[1]


def test_a_flight_behind_a_slow_one_is_told_to_stay_behind_and_takeoffs_wait(tmp_path):
    scenario = city(vertiports_at([(0, 0), (0, 20_000)]), time={"start": "06:00", "duration_min": 20})
    policy = Scripted(*(Slot(vehicle, "V0", "V1", step) for vehicle, step in ((1, 1), (2, 2), (3, 5))))
    simulator = Imperfect(scenario.system, lambda *_: Fate(), obeys=True)
    history = simulate_into(tmp_path, scenario, policy, slowing_the_first(simulator, 2))
    slow, follower = history.flights
    assert [refusal.reason for _, refusal in history.refusals] == ["airspace"]
    assert (slow.flown.was_revised, follower.flown.was_revised) == (False, True)
    assert slow.landing_step < follower.landing_step <= slow.landing_step + 2
    assert simulator.separation()[1] > 500


@pytest.mark.parametrize(("lost_steps", "refusals"), [(0, []), (0.1, ["airspace"]), (0.4, ["airspace"]), (1.6, [])])
def test_no_takeoff_is_cleared_under_a_late_arrival(tmp_path, lost_steps, refusals):
    scenario = city(vertiports_at([(0, 0), (0, 9_000), (9_000, 9_000)]), time={"start": "06:00", "duration_min": 20})
    steps = scenario.system.network.route["V0", "V1"].flight_steps
    # Vehicle 11 leaves V1 in the step in which vehicle 1 is due there.
    policy = Scripted(Slot(1, "V0", "V1", 1), Slot(11, "V1", "V2", 1 + steps))
    simulator = Imperfect(scenario.system, lambda *_: Fate(), obeys=True, samples=10)

    def fly(state):
        if state.step in (3, 5):
            simulator.flights[0].fate.pace = 1 - lost_steps / 2 * (state.step == 3)
        return simulator(state)

    history = simulate_into(tmp_path, scenario, policy, fly)
    assert [refusal.reason for _, refusal in history.refusals] == refusals
    assert summarise(history)["near_collisions"] == 0


@pytest.mark.parametrize("obeys", [True, False])
def test_a_wait_for_a_pad_is_a_hold_that_costs_energy(tmp_path, obeys):
    scenario = shuttle(
        {"fleet.battery": BATTERY, "rules.pad_separation_min": 5},
        vertiports=[{"id": "A", "pads": 2}, {"id": "B", "pads": 1}],
        links=[{"id": "lane", "sectors": 15}],
    )
    policy = Scripted(Slot(1, "A", "B", 1), Slot(2, "A", "B", 11))
    simulator = Imperfect(scenario.system, lambda *_: Fate(), obeys=obeys)
    history = simulate_into(tmp_path, scenario, policy, slowing_the_first(simulator, 12))
    first, second = history.flights
    assert (first.landing_step, second.landing_step) == (22, 32)
    assert second.takeoff_kwh - second.landing_kwh == pytest.approx(50 * 21 / 16)
    assert summarise(history)["flight_simulator"]["holding_min"] >= 1.5
    assert verify_folder(tmp_path) == []


@pytest.mark.parametrize("policy", POLICIES)
def test_a_route_that_is_always_slow_and_costly_is_planned_so(tmp_path, policy):
    links = [{"id": name, "sectors": 3} for name in ("AB", "BA")]
    routes = [{"from": name[0], "to": name[1], "links": [name], "energy_kwh": 50} for name in ("AB", "BA")]
    scenario = shuttle({"fleet.battery": BATTERY}, demand=waiting(24), links=links, routes=routes)
    _, history, figures = flown(tmp_path, scenario, policy, slow_from_a)
    assert figures["route_estimates"] == [{"from": "A", "to": "B", "flight_min": 4, "energy_kwh": 150}]
    learned_step = min(flight.landing_step for flight in history.flights if flight.origin == "A")
    later = [flight for flight in history.flights if flight.takeoff_step > learned_step]
    assert min(flight.landing_kwh for flight in later) >= 20 - 1e-6
    assert [refusal for step, refusal in history.refusals if step > learned_step + 12] == []
    assert (figures["served"], verify_folder(tmp_path)) == (24, [])


def test_nobody_takes_off_into_a_lane_that_an_oncoming_flight_is_known_to_leave_late(tmp_path):
    scenario = shuttle(links=[{"id": "lane", "sectors": 11}])
    # By its sectors alone, the second flight from A would have left the lane at step 42.
    policy = Scripted(Slot(1, "A", "B", 1), Slot(2, "A", "B", 30), Slot(3, "B", "A", 44), Slot(4, "B", "A", 53))
    _, history, figures = flown(tmp_path, scenario, policy, slow_from_a, obeys=True)
    assert [(refusal.slot.vehicle, refusal.reason) for _, refusal in history.refusals] == [(3, "airspace")]
    assert (figures["flights"], figures["holding_min"]) == (3, 0)


def test_one_costly_flight_in_many_closes_no_route(tmp_path):
    scenario = shuttle({"fleet.battery": BATTERY}, demand=waiting(12))
    _, _, figures = flown(tmp_path, scenario, "fcfs", lambda number, _: Fate(energy=3.8 if number == 1 else 1))
    assert (figures["served"], figures["landings_below_reserve"], figures["empty_batteries"]) == (12, 1, 0)
    assert (figures["route_estimates"], verify_folder(tmp_path)) == ([], [])


def test_energy_that_is_not_reported_is_not_known(tmp_path):
    scenario = shuttle({"fleet.battery": BATTERY}, demand=waiting(2))
    _, _, figures = flown(tmp_path, scenario, "fcfs", lambda *_: Fate(), reports_energy=False)
    assert [figures[key] for key in ("landings_below_reserve", "empty_batteries", "flights_without_energy")] == [
        None,
        None,
        2,
    ]


def test_reported_energy_counts_without_a_battery_too(tmp_path):
    assert flown(tmp_path, shuttle(demand=waiting(2)), "fcfs", lambda *_: Fate(energy=2))[2]["energy_kwh"] == 200


def test_a_passenger_whose_flights_always_turn_back_stops_after_three(tmp_path):
    turns_back = Fate(leaves_at=0.5, lands_at="A", says_where=True)
    _, history, figures = flown(tmp_path, shuttle(demand=waiting(1)), "fcfs", lambda *_: turns_back)
    assert (figures["requests"], figures["unservable_reasons"]) == (1, {"the flight turned back": 1})
    assert (len(history.flights), verify_folder(tmp_path)) == (3, [])


def test_a_vehicle_that_is_down_off_any_vertiport_stands_there_for_good():
    scenario = city(vertiports_at([(0, 0), (0, 20_000)]), demand=waiting(1, "V0", "V1"))
    simulation = Simulation(scenario, "fcfs", flight=Imperfect(scenario.system, lambda *_: Fate(leaves_at=0.5)))
    while simulation.running:
        simulation.step()
    (stranded,) = (vehicle for vehicle in simulation.vehicles if vehicle.status == "out_of_service")
    assert stranded.vertiport is None
    assert stranded.position[0] == pytest.approx(48.19, abs=0.01)
    assert simulation.summary()["unservable_reasons"] == {"the flight landed off any vertiport": 1}


def test_the_datacollector_counts_a_passenger_who_queues_again_once():
    scenario = shuttle(demand=waiting(1))
    turns_back = Imperfect(scenario.system, lambda *_: Fate(leaves_at=0.5, lands_at="A", says_where=True))
    simulation = Simulation(scenario, "fcfs", flight=turns_back)
    simulation.run_model()
    last = simulation.datacollector.get_model_vars_dataframe().iloc[-1]
    assert list(last[["requests", "boarded", "unservable", "waiting"]]) == [1, 3, 1, 0]


def test_requests_on_the_bus_keep_rising_when_passengers_ask_again():
    scenario = shuttle(demand={"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", 30]]}]})
    fly = Imperfect(
        scenario.system,
        lambda n, takeoff: Fate(leaves_at=0.5, lands_at=takeoff["origin"], says_where=True) if n % 3 == 1 else Fate(),
    )
    made = [request for each in simulate(scenario, "fcfs", fly) if isinstance(each, State) for request in each.requests]
    assert [request.id for request in made] == list(range(1, len(made) + 1))
    assert [(each.step, each.pair) for each in made if each.again is None] == [
        (each.step, each.pair) for each in scenario.requests()
    ]
    assert len(made) > len(scenario.requests())


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 35))])
def test_any_mishaps_under_any_rules_leave_a_true_account(tmp_path, policy, seed):
    scenario, rng = random_scenario(seed, disturbed=bool(seed % 2), real=seed >= 25), np.random.default_rng(seed)
    ports = list(scenario.system.network.vertiport)

    def fate_of(*_):
        if rng.random() < 0.15:
            return Fate(
                leaves_at=0.4, lands_at=None if rng.random() < 0.15 else str(rng.choice(ports)), says_where=True
            )
        return Fate(pace=rng.choice([1, 1, 1.3, 0.6]), energy=rng.choice([1, 1, 0.8, 1.3]))

    simulator, _, figures = flown(tmp_path, scenario, policy, fate_of, obeys=seed % 3 > 0)
    arrived = (flight for flight in simulator.flights if flight.site == flight.route["destination"])
    assert figures["served"] == sum(len(flight.takeoff.get("requests", ())) for flight in arrived)
    assert (figures["requests"], figures["unsettled"]) == (len(scenario.requests()), 0)
    faults = verify_folder(tmp_path)
    assert [fault for fault in faults if "runs its battery empty" not in fault] == []
    # A battery that a hold for a stand has emptied gets a note instead.
    assert len(faults) == figures["empty_batteries"] or scenario.system.network.stands
