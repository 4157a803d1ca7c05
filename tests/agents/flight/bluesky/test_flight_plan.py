"""What BlueSky could not fly is refused before it starts."""

import pytest

from tests.cities import city, vertiports_at
from tests.support import shuttle
from vertisync.agents.flight import bluesky
from vertisync.agents.flight.bluesky.flight_plan import flight_plans
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario


def shuttle_over(degrees, **tables):
    ports = [{"id": "A", "pads": 2, "lat": 0, "lon": 0}, {"id": "B", "pads": 2, "lat": 0, "lon": degrees}]
    return shuttle(vertiports=ports, **tables)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lambda: load_scenario("single-route"), "'A' has no coordinates"),
        (lambda: shuttle_over(1), "from 'A' to 'B' would have to fly at 1,236 m/s"),
        (lambda: shuttle_over(0.001, time={"start": "06:00", "duration_min": 1, "step_s": 5}), "climb at 30 m/s"),
        (lambda: shuttle_over(0.03, wind={"speed_mps": 64}), "wind.speed_mps is 64.* expected at most 63"),
        (lambda: city(vertiports_at([(0, 0), (0, 9_000)], centre=(88, 0))), "flies up to 85"),
    ],
)
def test_what_cannot_be_flown_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        bluesky.check(scenario().system)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(bluesky, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="--extra bluesky"):
        bluesky.check(load_scenario("la-morning").system)


def test_the_planned_speeds_cost_the_routes_energy():
    plan = flight_plans(shuttle_over(0.06).system)["A", "B"]
    cruise_mps = 6_371_000 * 0.06 / 57.29578 / 90
    assert plan.cruise_mps == pytest.approx(cruise_mps)
    assert plan.energy_kwh(cruise_mps / 2, 60) + plan.energy_kwh(cruise_mps, 60) == pytest.approx(50)
