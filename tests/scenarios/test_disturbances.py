import tomllib

import pytest

from tests.scenarios.samples import TEXT, refusal, sample
from vertisync.core.quantities import NEVER
from vertisync.scenarios.loading import scenario_from_data
from vertisync.scenarios.overrides import parse_settings

NIGHT = {"time.start": "22:00", "time.duration_min": 480}
TWO_DAYS = {"time.duration_min": 2880}


@pytest.mark.parametrize(
    ("time", "period", "steps"),
    [
        ({}, {}, (0, 0, NEVER)),
        ({}, {"start": "06:30", "end": "07:00"}, (60, 60, 120)),
        ({}, {"start": "06:30:10", "end": "06:30:20", "announced": "06:10"}, (20, 60, 61)),
        ({}, {"start": "05:00", "end": "06:10"}, (0, 0, 20)),
        (NIGHT, {"start": "23:30", "end": "00:30"}, (180, 180, 300)),
        (NIGHT, {"start": "01:00", "end": "02:00", "announced": "23:00"}, (120, 360, 480)),
        (NIGHT, {"start": "05:00", "end": "09:00"}, (840, 840, 1320)),
        (TWO_DAYS, {"start": "31:00", "end": "32:00", "announced": "05:00"}, (2760, 3000, 3120)),
        (TWO_DAYS, {"start": "07:00", "announced": "05:00"}, (0, 120, NEVER)),
        ({"time.start": "2030-05-17 06:00"} | TWO_DAYS, {"start": "2030-05-18 07:00"}, (3000, 3000, NEVER)),
    ],
)
def test_periods_in_steps(time, period, steps):
    (closure,) = sample(time | {"closures": [{"link": "a"} | period]}).closures
    assert (closure.known_step, closure.start_step, closure.end_step) == steps


@pytest.mark.parametrize(
    ("key", "entry", "words"),
    [
        ("closures", {"vertiport": "Zurich"}, "closures.1.vertiport: unknown vertiport 'Zurich'; did you mean"),
        ("closures", {"link": "c"}, "closures.1.link: unknown link 'c'"),
        ("closures", {}, "neither"),
        ("closures", {"link": "a", "vertiport": "007"}, "both"),
        ("closures", {"link": "a", "pads": [1]}, "pads only with a vertiport"),
        ("closures", {"vertiport": "007", "pads": [3]}, "has no pad 3"),
        ("closures", {"link": "a", "start": "07:00", "end": "06:30"}, "after its start"),
        ("closures", {"link": "a", "start": "07:00", "announced": "07:30"}, "no later than its start"),
        ("closures", {"link": "a", "start": "2030-05-17 07:00"}, "time.start has none"),
        ("outages", {"vehicles": [5]}, "no vehicle 5; expected numbers 1 to 4"),
        ("outages", {"vehicles": [1], "end": "soon"}, "outages.1.end is 'soon'"),
    ],
)
def test_faults(key, entry, words):
    assert words in refusal(sample, {key: [entry]})


def test_an_outage_closes_each_of_its_vehicles():
    closures = sample({"outages": [{"vehicles": [2, 4], "end": "06:30"}]}).closures
    assert [(closure.vehicle, closure.start_step, closure.end_step) for closure in closures] == [(2, 0, 60), (4, 0, 60)]


def test_a_star_closes_every_vertiport_unless_it_is_the_id_of_one():
    setting = parse_settings(['closures=[{ vertiport = "*", start = "07:00" }]'])
    closed = [(closure.vertiport, closure.start_step) for closure in sample(setting).closures]
    assert closed == [("Zürich", 120), ("007", 120), ("=C", 120)]
    assert "'=C' has no pad 2" in refusal(sample, setting | {"closures.1.pads": [2]})
    with_star = scenario_from_data(tomllib.loads(TEXT.replace("=C", "*")), overrides=setting)
    assert [closure.vertiport for closure in with_star.closures] == ["*"]
