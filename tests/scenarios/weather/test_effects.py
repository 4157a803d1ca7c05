"""From rows of weather to winds and closures. The sample starts at 06:00, with steps of 30 s."""

import random
from dataclasses import replace

import pytest
from msgspec import structs

from tests.scenarios.samples import refusal, sample
from vertisync.core.quantities import NEVER
from vertisync.core.wind import Wind, Winds
from vertisync.scenarios.loading import load_scenario, load_texts
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Weather
from vertisync.scenarios.timestamps import clock_text

NOWHERE = {"vertiports.*.lat": None, "vertiports.*.lon": None}
FOG = [{"time": "07:00", "visibility_m": 300}]


def closed(scenario, port="007"):
    own = (closure for closure in scenario.weather.closures if closure.vertiport == port)
    return [(closure.known_step, closure.start_step, closure.end_step) for closure in own]


def test_each_rows_closure_comes_when_the_row_is_known():
    seen = {"06:00": 100, "06:30": 200, "07:30": 100, "08:00": 100, "08:30": 4800, "09:00": 100}
    scenario = sample({"weather.rows": [{"time": time, "visibility_m": metres} for time, metres in seen.items()]})
    assert closed(scenario) == [(0, 0, 180), (60, 180, 240), (120, 240, 300), (240, 360, NEVER)]
    assert all(closure.weather for closure in scenario.weather.closures)


def test_a_closed_period_covers_every_step_that_it_touches():
    rows = [{"time": "06:00:40", "gust_mps": 16}, {"time": "06:00:50"}]
    assert closed(sample({"weather.rows": rows, "weather.forecast_min": 0})) == [(1, 1, 2)]


@pytest.mark.parametrize(
    ("key", "quantity", "at", "past"),
    [
        ("max_wind_mps", "wind_mps", 10.3, 10.4),
        ("max_gust_mps", "gust_mps", 15.5, 15.6),
        ("min_visibility_m", "visibility_m", 4800, 4799),
        ("min_ceiling_m", "ceiling_m", 300, 299),
    ],
)
def test_each_limit_closes_only_past_it_and_can_be_turned_off(key, quantity, at, past):
    rows = {"weather.rows": [{"time": "06:00", quantity: at}, {"time": "07:00", quantity: past}]}
    assert closed(sample(rows)) == [(0, 120, NEVER)]
    assert not closed(sample(rows | {f"weather.{key}": "off"}))


def test_a_steady_wind_closes_only_under_a_weather_table_and_gives_no_reports():
    assert sample({"wind.speed_mps": 30}).weather == Weather()
    scenario = sample({"wind.speed_mps": 30, "weather.max_wind_mps": 20})
    assert (closed(scenario), scenario.weather.winds, scenario.system.wind) == ([(0, 0, NEVER)], (), Wind(30))


def test_notes_say_what_was_assumed():
    scenario = sample({"weather.rows": [{"time": "07:00", "wind_mps": 3}], "weather.min_ceiling_m": 100})
    assert scenario.notes == (
        "weather: until a vertiport's first row, at 07:00 at the latest, it is taken to be calm and clear",
        "weather: until a row gives a direction, the wind is taken to blow from wind.from_deg, 270",
        "weather: no row has ceiling_m for weather.min_ceiling_m to limit",
    )


@pytest.mark.parametrize("seed", range(30))
def test_random_rows_give_what_reading_them_step_by_step_does(seed):
    draw, ports = random.Random(seed), ("Zürich", "007", "=C")
    choices = {"wind_mps": (0, 5, 12), "from_deg": (0, 90), "gust_mps": (9, 20), "visibility_m": (100, 9999, 9999)}
    steps = draw.sample(range(-40, 300), 25)
    stated = {
        step: {"vertiport": draw.choice((None, *ports)) if step != steps[0] else None}
        | {name: draw.choice(values) for name, values in choices.items() if draw.random() < 0.5}
        for step in steps
    }
    rows = [{"time": clock_text(6 * 3600 + 30 * step)} | row for step, row in stated.items()]
    forecast = draw.choice((0, 20, 120))
    scenario = sample({"weather.rows": rows, "weather.forecast_min": forecast / 2})
    weather, winds = scenario.weather, Winds(Wind(), scenario.weather.winds)
    for port in ports:
        now, since = {"wind_mps": 0, "from_deg": 270, "gust_mps": 0, "visibility_m": 9999}, 0
        for step in range(-40, 310):
            if step in stated and stated[step]["vertiport"] in (None, port):
                now, since = now | {"gust_mps": 0} | stated[step], step
            if step >= 0:
                is_closed = now["wind_mps"] > 10.3 or now["gust_mps"] > 15.5 or now["visibility_m"] < 4800
                known = [each.known_step for each in weather.closures if each.vertiport == port and each.covers(step)]
                assert known == [max(0, since - forecast)] * is_closed
                assert winds.at(port, step) == Wind(now["wind_mps"], now["from_deg"]).velocity
    assert [each.known_step for each in weather.winds] == sorted(max(0, e.start_step - forecast) for e in weather.winds)
    assert load_texts(*scenario_texts(scenario)).weather == weather


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"weather.max_wind_mps": 5}, "[weather] has limits and no weather"),
        ({"wind.speed_mps": 5, "weather.min_ceiling_m": 9}, "weather.min_ceiling_m has no effect on a steady wind"),
        ({"wind.speed_mps": 5} | NOWHERE, "wind.speed_mps is 5, which needs lat and lon for every vertiport"),
        ({"weather.rows": [{"time": "06:00", "wind_mps": 5}]} | NOWHERE, "the weather has wind, which needs lat"),
        ({"weather.rows": [{"time": "06:00", "wind_mps": 0}], "wind.speed_mps": 5}, "wind.speed_mps has no effect"),
        ({"weather.rows": [{"time": "06:00", "vertiport": "008"}]}, "rows.1.vertiport: unknown vertiport '008'"),
        ({"weather.rows": [{"time": "noon"}]}, "weather.rows.1.time is 'noon'"),
        ({"weather.rows": FOG, "time.duration_min": 30}, "lies outside the run"),
        ({"weather.rows": FOG, "weather.max_gust_mps": -1}, "max_gust_mps is -1.0; expected a number from 0"),
        ({"weather.rows": FOG, "weather.max_gust_mps": "never"}, ', or "off"'),
        ({"weather.rows": FOG, "weather.forecast_min": 0.7}, "expected a whole number of steps"),
        (
            {"weather.rows": [{"time": "06:00", "vertiport": port} for port in ("007", "=C")]} | NOWHERE,
            "no rows for vertiport 'Zürich'",
        ),
    ],
)
def test_settings_that_cannot_take_effect_are_refused(overrides, cause):
    assert cause in refusal(sample, overrides)


def test_fog_needs_no_coordinates():
    assert closed(sample({"weather.rows": FOG} | NOWHERE)) == [(0, 120, NEVER)]


def test_a_result_with_wind_and_no_coordinates_still_opens(tmp_path):
    text = scenario_texts(sample(NOWHERE))[0] + "[wind]\nspeed_mps = 9\n"
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    assert "needs lat and lon" in refusal(load_scenario, tmp_path)
    (tmp_path / "flights.csv").touch()
    for scenario in (load_scenario(tmp_path), load_texts(text, None)):
        assert load_scenario(scenario, {"seed": 1}).system.wind == Wind(9)
        assert "needs lat and lon" in scenario.notes[0]
    assert "needs lat and lon" in refusal(load_scenario, tmp_path, {"wind.speed_mps": 3})


def test_a_scenario_changed_in_python_keeps_its_weather():
    scenario = sample({"weather.rows": FOG})
    renamed = load_scenario(replace(scenario, system=structs.replace(scenario.system, name="other")))
    assert (renamed.document.name, renamed.weather) == ("other", scenario.weather)
    assert load_scenario(replace(scenario, weather=Weather())).document.weather is None
    assert "no file can state its weather" in refusal(load_scenario, replace(scenario, weather=Weather((), (), 3)))
