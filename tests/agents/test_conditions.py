"""Rules 15 and 16 in a run: a flight's energy follows from its load and the wind, and weather closes things."""

import pytest

from tests.policies import Scripted
from tests.support import CASES, simulate
from vertisync import build, load_scenario
from vertisync.analysis.history import History
from vertisync.bus.messages import State
from vertisync.core.operations import Slot
from vertisync.planner.policies import BUILT_IN

TABLES = CASES / "weather"


@pytest.fixture(scope="module")
def windy(tmp_path_factory):
    """Calm from 06:00, a west wind from 07:00, and fog from 08:00 to 09:00, on 25 km from W to E."""
    out = tmp_path_factory.mktemp("weather") / "windy.toml"
    return build(TABLES / "vertiports.csv", TABLES / "rates.csv", weather=TABLES / "weather.csv", out=out)


def states(scenario, policy):
    return [message for message in simulate(scenario, policy) if isinstance(message, State)]


def one_flight_kwh(scenario, passengers, origin="W", destination="E", **overrides):
    demand = {"waiting": [{"from": origin, "to": destination, "count": passengers}]}
    calm = load_scenario(scenario, {"weather": None, "demand": demand, "fleet.start": {origin: 1}, **overrides})
    (takeoff,) = states(calm, Scripted(Slot(1, origin, destination, 1, passengers)))[1].takeoffs
    return takeoff.energy_kwh


def test_a_route_states_the_energy_of_a_full_flight_and_an_empty_one_costs_less(windy):
    stated_kwh = windy.system.network.route["W", "E"].energy_kwh
    assert one_flight_kwh(windy, 4) == pytest.approx(stated_kwh)
    assert 0.75 * stated_kwh < one_flight_kwh(windy, 0) < 0.85 * stated_kwh
    assert one_flight_kwh(windy, 4, **{"aircraft.mass_kg": 2400}) > 1.1 * stated_kwh


@pytest.mark.parametrize("policy", BUILT_IN)
def test_the_headwind_costs_energy_nothing_leaves_in_the_fog_and_no_slot_is_refused(windy, policy):
    # So little energy that vehicles leave as soon as they have enough.
    run = states(load_scenario(windy, {"fleet.battery.capacity_kwh": 85, "fleet.size": 3}), policy)
    takeoffs = [(state.step, takeoff) for state in run for takeoff in state.takeoffs]
    assert not [step for step, _ in takeoffs if 240 <= step < 360]
    assert not [refusal for state in run for refusal in state.refusals]
    assert min(each.charge_kwh for state in run for each in state.landings) >= 50 - 1e-6
    into_the_wind = [each for step, each in takeoffs if each.origin == "E" and 120 <= step < 220]
    assert into_the_wind
    for each in into_the_wind[:2]:
        assert each.energy_kwh > 1.05 * one_flight_kwh(windy, len(each.requests), "E", "W")


def test_the_planner_hears_of_the_wind_as_far_ahead_as_the_forecast_reaches(windy):
    run = states(load_scenario(windy, {"weather.forecast_min": 20}), "fcfs")
    assert [state.step for state in run if state.winds] == [80, 200, 320]
    (against,) = (estimate for estimate in run[80].estimates if estimate.pair == ("E", "W"))
    assert against.energy_kwh > 1.05 * windy.system.network.route["E", "W"].energy_kwh


@pytest.mark.parametrize("limit", [{"aircraft.top_speed_mps": 65}, {"fleet.battery.capacity_kwh": 76}])
def test_a_route_is_closed_while_the_wind_asks_too_much_of_the_aircraft(windy, limit):
    scenario = load_scenario(windy, limit | {"weather.min_visibility_m": "off"})
    history = History.from_messages(simulate(scenario, "fcfs"))
    assert not [
        flight for flight in history.flights if flight.pair == ("E", "W") and 120 <= flight.landing_step < 240 + 16
    ]
    assert [flight for flight in history.flights if flight.pair == ("W", "E") and 120 <= flight.takeoff_step < 240]
    assert {request.outcome for request in history.requests.values()} == {"served"}


def test_wind_changes_the_energy_of_a_scenario_without_an_aircraft_and_calm_does_not():
    def used_kwh(overrides):
        history = History.from_messages(
            simulate(load_scenario("la-morning", {"time.duration_min": 20} | overrides), "fcfs")
        )
        first = history.flights[0]
        return first.takeoff_kwh - first.landing_kwh, history.system.network.route[first.pair].energy_kwh

    calm_kwh, stated_kwh = used_kwh({})
    assert calm_kwh == pytest.approx(stated_kwh)
    assert used_kwh({"wind.speed_mps": 15, "wind.from_deg": 60})[0] > 1.05 * stated_kwh
