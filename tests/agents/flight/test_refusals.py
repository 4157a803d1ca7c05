"""What a flight simulator could not fly is refused before it starts."""

import pytest

from tests.cities import city, vertiports_at
from tests.support import shuttle
from vertisync import run
from vertisync.agents.flight import bluesky, jsbsim
from vertisync.core.errors import InputError
from vertisync.scenarios.loading import load_scenario


def shuttle_over(degrees, **tables):
    ports = [{"id": "A", "pads": 2, "lat": 0, "lon": 0}, {"id": "B", "pads": 2, "lat": 0, "lon": degrees}]
    return shuttle(vertiports=ports, **tables)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lambda: load_scenario("single-route"), "'A' has no coordinates"),
        (lambda: shuttle_over(1), "from 'A' to 'B' would have to fly at 1,237 m/s"),
        (lambda: shuttle_over(0.001, time={"start": "06:00", "duration_min": 1, "step_s": 5}), "climb at 30 m/s"),
        (lambda: city(vertiports_at([(0, 0), (0, 9_000)], centre=(88, 0))), "flies up to 85"),
    ],
)
def test_what_cannot_be_flown_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        bluesky.check(scenario().system, None)


@pytest.mark.parametrize(("simulator", "extra"), [(bluesky, "bluesky"), (jsbsim, "jsbsim")])
def test_a_missing_extra_is_named(monkeypatch, simulator, extra):
    monkeypatch.setattr(simulator, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=f"--extra {extra}"):
        simulator.check(load_scenario("la-morning").system, None)


@pytest.mark.parametrize(
    ("choice", "complaint"),
    [({"flight": "jsbsin"}, "did you mean 'jsbsim'"), ({"aircraft": "EC35"}, "goes with `flight`")],
)
def test_a_wrong_choice_is_refused_before_anything_is_written(tmp_path, choice, complaint):
    with pytest.raises(InputError, match=complaint):
        run(policy="fcfs", out=tmp_path / "out", **choice)
    assert list(tmp_path.iterdir()) == []
