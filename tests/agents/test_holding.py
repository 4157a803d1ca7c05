"""Rule 14: a hold ends on a pad or at another vertiport, and no battery runs empty."""

import random

import pytest

from tests.policies import Reckless, Scripted
from tests.strategies import random_scenario
from tests.support import CASES, simulate, simulate_into
from vertisync.analysis.verify import verify_folder
from vertisync.bus.messages import State
from vertisync.core.operations import Slot
from vertisync.planner.policies import BUILT_IN
from vertisync.scenarios.loading import load_scenario, scenario_from_data

# Vehicles 1 and 2 count on the takeoffs of 3 and 4, which are then kept on the ground until 06:30, step 60.
OUT = Slot(1, "A", "B", 1, passengers=1), Slot(2, "A", "B", 3, passengers=1)
NEVER_FLOWN = Slot(3, "B", "C", 5), Slot(4, "B", "C", 7)


def triangle(overrides=None):
    """Every flight takes 6 steps and 18 kWh. B has one pad, and both its stands are taken."""
    pairs = ["AB", "BA", "AC", "CA", "BC", "CB"]
    data = {
        "format": 1,
        "vertiports": [
            {"id": "A", "pads": 2, "stands": 2},
            {"id": "B", "pads": 1, "stands": 2},
            {"id": "C", "pads": 2},
        ],
        "links": [{"id": pair, "sectors": 5} for pair in pairs],
        "routes": [{"from": pair[0], "to": pair[1], "links": [pair], "energy_kwh": 18} for pair in pairs],
        "outages": [{"vehicles": [3, 4], "start": "06:02", "end": "06:30"}],
        "time": {"start": "06:00", "duration_min": 40},
        "rules": {"pad_takeoff_min": 0.5, "pad_landing_min": 0.5, "turnaround_min": 1},
        "fleet": {"start": {"A": 2, "B": 2}, "battery": {"capacity_kwh": 100, "reserve_kwh": 30, "charge_kw": 240}},
        "demand": {"waiting": [{"from": "A", "to": "B", "count": 2}]},
    }
    return scenario_from_data(data, overrides=overrides)


def states(scenario, *slots):
    return [message for message in simulate(scenario, Scripted(*slots)) if isinstance(message, State)]


def landings(run):
    return {landing.vehicle: (state.step, landing) for state in reversed(run) for landing in state.landings}


def test_a_hold_ends_on_the_pad_before_the_reserve_and_the_next_diverts_with_half_of_it():
    run = states(triangle(), *OUT, *NEVER_FLOWN)
    (first_step, first), (second_step, second) = landings(run)[1], landings(run)[2]
    # It arrives in step 7 with 82 kWh, and each step of holding costs 3.
    assert (first_step, first.charge_kwh, first.diverted_to) == (23, 34, None)
    assert (second.diverted_to, second.charge_kwh) == ("A", 16)
    assert second_step == 9 + 16 + 6
    (again,) = run[second_step].requests
    assert (again.origin, again.destination, again.again) == ("A", "B", 2)


def test_a_vehicle_on_a_pad_cannot_charge_until_a_takeoff_frees_a_stand(tmp_path):
    history = simulate_into(tmp_path, triangle(), Scripted(OUT[0], NEVER_FLOWN[0], Slot(3, "B", "C", 60)))
    on_the_ground = [(step, state) for step, state in history.states[1] if step > 1 and not state.airborne]
    assert [step for step, state in on_the_ground if state.status == "charging"] == [60]
    assert all(state.blocks_pad == (step < 60) for step, state in on_the_ground)
    assert verify_folder(tmp_path) == []


def test_with_nowhere_to_go_it_lands_off_the_vertiport_before_its_battery_is_empty():
    no_pads = [{"vertiport": port, "pads": [1, 2], "start": "06:03", "end": "06:39"} for port in "AC"]
    run = states(triangle({"closures": no_pads}), *OUT, *NEVER_FLOWN)
    last = landings(run)[2][1]
    assert last.off_vertiport
    assert 0 <= last.charge_kwh < 3


@pytest.mark.parametrize(("stands", "refused"), [(2, ["energy"]), (3, [])])
def test_a_flight_that_may_have_to_hold_needs_the_energy_to_fly_on(stands, refused):
    far = {"routes.B-A.energy_kwh": 70, "routes.B-C.energy_kwh": 65, "routes.A-B.energy_kwh": 40}
    run = states(triangle(far | {"vertiports.B.stands": stands, "outages": []}), OUT[0], NEVER_FLOWN[0])
    assert [refusal.reason for state in run for refusal in state.refusals] == refused


def least_charge_kwh(messages):
    run = [message for message in messages if isinstance(message, State)]
    charges = [each.charge_kwh for state in run for each in (*state.landings, *state.telemetry)]
    return min(charge for charge in charges if charge is not None)


@pytest.mark.parametrize("policy", BUILT_IN)
def test_a_long_closure_of_a_full_vertiport_empties_no_battery(policy):
    assert least_charge_kwh(simulate(load_scenario(CASES / "faults" / "hold-until-empty.toml"), policy)) > 0


def with_long_holds(seed):
    """A random scenario with a battery, few stands, delays, and closures that come without warning and last."""
    draw, scenario = random.Random(seed), random_scenario(seed, disturbed=True, real=True)
    ports = scenario.system.network.vertiports
    closures = [
        {
            "vertiport": draw.choice(ports).id,
            "start": f"06:{(minute := draw.randint(2, 25)):02}",
            "end": f"07:{minute:02}",
        }
        for _ in range(2)
    ]
    changes = {"closures": closures, "delays": {"probability": 0.4, "mean_min": 8}, "demand.scale": 4}
    changes |= {f"vertiports.{port.id}.stands": max(1, scenario.system.fleet.start.get(port.id, 0)) for port in ports}
    changes[f"vertiports.{draw.choice(ports).id}.stands"] += 1
    battery = {"capacity_kwh": 130, "reserve_kwh": draw.choice([0, 10, 25]), "charge_kw": 600}
    owners = [f"fleet.types.{kind.name}" for kind in scenario.system.fleet.types] or ["fleet"]
    return load_scenario(scenario, changes | {f"{owner}.battery": battery for owner in owners})


@pytest.mark.parametrize("policy", [*BUILT_IN, "reckless"])
@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 2)) for seed in range(8)])
def test_no_charge_falls_below_zero_and_no_rule_is_broken(tmp_path, seed, policy):
    history = simulate_into(tmp_path, with_long_holds(seed), Reckless(seed) if policy == "reckless" else policy)
    assert min((flight.landing_kwh for flight in history.flights), default=0) >= -1e-6
    assert verify_folder(tmp_path) == []
